#include "store/rates.h"

#include "base/json.h"
#include "base/text.h"
#include "store/sql.h"
#include "store/wearer_spans.h"

#define RATES_FROM                                                                                 \
    "FROM visible_events e CROSS JOIN visible_runs r ON r.id = e.run "                             \
    "CROSS JOIN devices d ON d.id = r.device WHERE e.t_us >= ?1 AND e.t_us < ?2 AND "
/* A heart rate of an earlier release has only its quality to go by. */
#define IS_DOUBTFUL                                                                                \
    "coalesce(json_extract(e.fields, '$.doubtful'), "                                              \
    "e.type = 'hr' AND json_extract(e.fields, '$.quality') < 0.5, 0)"

json_t *heart_rates_of(Store *store, const char *device, const char *wearer, UtcSpan span,
                       size_t limit) {
    Statement *row = store_query(
        store,
        "SELECT e.t_us, d.name AS device, json_extract(e.fields, '$.bpm') AS bpm, "
        "json_extract(e.fields, '$.quality') AS quality, "
        "json_extract(e.fields, '$.source') AS source " RATES_FROM "e.type = 'hr' AND " WEARER
        " IS ?4 AND (?4 NOT NULL OR d.name = ?3) ORDER BY e.t_us, e.id LIMIT ?5",
        sql_integer(span.from.us), sql_integer(span.to.us), sql_text(device), sql_text(wearer),
        sql_integer((int64_t)limit));
    json_t *rates = json_array();
    while (store_next(store, row))
        json_array_append_new(rates, row_object(row));
    return rates;
}

void mean_rates_visit(Store *store, const EventFilter *filter,
                      void (*visit)(void *context, const MeanRate *rate), void *context) {
    Statement *row = store_query(
        store,
        "SELECT d.name, " WEARER " AS who, e.type = 'hr', avg(json_extract(e.fields, '$.bpm')) "
        "AS bpm " RATES_FROM "e.type IN ('hr', 'breath') AND coalesce(d.name = ?3, 1) AND "
        "(?4 IS NULL OR who = ?4) AND NOT " IS_DOUBTFUL " GROUP BY 1, 2, 3 HAVING bpm NOT NULL",
        sql_integer(filter->span.from.us), sql_integer(filter->span.to.us),
        sql_text(filter->device), sql_text(filter->wearer));
    while (store_next(store, row))
        visit(context, &(MeanRate){row_text(row, 0), row_text(row, 1), row_integer(row, 2),
                                   row_real(row, 3)});
}

UtcTime next_rate_time(Store *store, UtcSpan span) {
    int64_t us = store_integer(
        store,
        "SELECT min(coalesce((SELECT min(t_us) FROM events WHERE type = 'hr' AND t_us >= ?1), ?2), "
        "coalesce((SELECT min(t_us) FROM events WHERE type = 'breath' AND t_us >= ?1), ?2))",
        sql_integer(span.from.us), sql_integer(span.to.us));
    return us < span.to.us ? (UtcTime){us} : UTC_LATEST;
}

bool rate_is_doubtful(const json_t *event) {
    const json_t *doubtful = json_object_get(event, "doubtful"),
                 *quality = json_object_get(event, "quality");
    const char *type = json_get_text(event, "type");
    if (doubtful)
        return json_is_true(doubtful);
    return (!type || text_equal(type, "hr")) && json_is_number(quality) &&
           json_number_value(quality) < 0.5;
}
