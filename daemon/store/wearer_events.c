#include "store/wearer_events.h"

#include "base/json.h"
#include "store/sql.h"
#include "store/verdicts.h"
#include "store/wearer_spans.h"

void impacts_by_wearer(Store *store, const char *device, const char *wearer, UtcSpan span,
                       ImpactVisitor visit, void *context) {
    Statement *row = store_query(
        store,
        "SELECT " WEARER ", d.name, coalesce('+' || " WEARER ", '-' || d.name) AS owner, "
        "e.t_us, 4 * d.id + 2 * (r.import IS NULL) + e.derived, e.fields "
        "FROM visible_events e CROSS JOIN visible_runs r ON r.id = e.run "
        "CROSS JOIN devices d ON d.id = r.device "
        "WHERE e.type = 'impact' AND e.t_us >= ?1 AND e.t_us < ?2 AND (?3 IS NULL OR d.name = ?3) "
        "AND (?4 IS NULL OR " WEARER " = ?4) AND json_extract(" VERDICT_FIELDS
        ", '$.verdict') IS NOT 'false' ORDER BY owner, e.t_us, e.id",
        sql_integer(span.from.us), sql_integer(span.to.us), sql_text(device), sql_text(wearer));
    for (bool more = true; more && store_next(store, row);) {
        json_t *fields = row_json(row, 5);
        WornImpact impact = {.wearer = row_is_null(row, 0) ? NULL : row_text(row, 0),
                             .device = row_text(row, 1),
                             .owner = row_text(row, 2),
                             .time = {row_integer(row, 3)},
                             .reporter = row_integer(row, 4),
                             .fields = fields};
        more = visit(context, &impact);
        json_decref(fields);
    }
    row_done(row);
}

json_t *heart_rates_of(Store *store, const char *device, const char *wearer, UtcSpan span,
                       size_t limit) {
    Statement *row =
        store_query(store,
                    "SELECT e.t_us, d.name AS device, json_extract(e.fields, '$.bpm') AS bpm, "
                    "json_extract(e.fields, '$.quality') AS quality, "
                    "json_extract(e.fields, '$.source') AS source "
                    "FROM visible_events e CROSS JOIN visible_runs r ON r.id = e.run "
                    "CROSS JOIN devices d ON d.id = r.device "
                    "WHERE e.type = 'hr' AND e.t_us >= ?1 AND e.t_us < ?2 AND " WEARER
                    " IS ?4 AND (?4 NOT NULL OR d.name = ?3) ORDER BY e.t_us, e.id LIMIT ?5",
                    sql_integer(span.from.us), sql_integer(span.to.us), sql_text(device),
                    sql_text(wearer), sql_integer((int64_t)limit));
    json_t *rates = json_array();
    while (store_next(store, row))
        json_array_append_new(rates, row_object(row));
    return rates;
}
