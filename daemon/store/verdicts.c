#include "store/verdicts.h"

#include "base/json.h"
#include "base/text.h"
#include "store/events.h"
#include "store/sql.h"

static void add_verdict(Store *store, int64_t impact, const json_t *fields) {
    store_run(store,
              "INSERT INTO events (type, run, ticks, t_us, fields, derived, publish) "
              "SELECT 'verdict', run, ticks, t_us, json_set(?2, '$.event', id, '$.peak_us', "
              "coalesce(json_extract(fields, '$.peak_us'), 0)), 0, ?3 FROM events WHERE id = ?1",
              sql_integer(impact), sql_json(fields), sql_integer(EVENT_FOR_MQTT));
}

static bool has_same(const json_t *a, const json_t *b, const char *key) {
    return json_equal(json_object_get(a, key), json_object_get(b, key));
}

bool verdict_give(Store *store, int64_t id, const char *verdict, const char *note, Error *error) {
    json_t *event = event_get(store, id, error);
    if (!event)
        return false;
    json_t *fields = json_pack("{so so}", "verdict", json_text(verdict), "note",
                               json_text(note && note[0] ? note : NULL));
    const char *type = json_get_text(event, "type");
    bool is_impact =
        text_equal(type, "impact") ||
        FAIL(error, ERROR_INPUT, "event %lld is of the type %s; only an impact takes a verdict",
             (long long)id, type);
    bool is_news =
        !has_same(event, fields, "verdict") || (note && !has_same(event, fields, "note"));
    if (is_impact && is_news)
        add_verdict(store, id, fields);
    json_decref(fields);
    json_decref(event);
    return is_impact;
}

bool event_is_verdict(const json_t *event) {
    return text_equal(json_get_text(event, "type"), "verdict");
}

void event_add_attribution(Buffer *text, const json_t *event) {
    const char *wearer = json_get_text(event, "wearer"), *verdict = json_get_text(event, "verdict");
    if (verdict && text_equal(verdict, "false"))
        verdict = "struck out";
    if (wearer || verdict)
        buffer_printf(text, " (%s%s%s)", wearer ? wearer : "", wearer && verdict ? ", " : "",
                      verdict ? verdict : "");
}
