#include "output/video/logger_tie.h"

#include <math.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "store/events.h"
#include "store/sql.h"
#include "store/streams.h"

static void add_once(json_t *imports, int64_t import) {
    for (size_t i = 0; i < json_array_size(imports); i++)
        if (json_integer_value(json_array_get(imports, i)) == import)
            return;
    json_array_append_new(imports, json_integer(import));
}

static bool add_imports_of(Store *store, const StreamInfo *stream, UtcSpan span, json_t *imports) {
    for (const TrackInfo *t = stream->tracks; t < stream->tracks + stream->track_count; t++) {
        if (t->last.us < span.from.us || t->first.us >= span.to.us)
            continue;
        int64_t import =
            store_integer(store, "SELECT import FROM runs WHERE id = ?", sql_integer(t->run));
        if (!import)
            return false;
        add_once(imports, import);
    }
    return true;
}

static bool find_imports(Store *store, const char *device, UtcSpan span, json_t *imports,
                         Error *error) {
    json_t *streams = streams_list(store, device);
    bool found = true;
    for (size_t i = 0; found && i < json_array_size(streams); i++) {
        StreamInfo *stream =
            stream_open(store, device, json_get_text(json_array_get(streams, i), "stream"), error);
        found = stream &&
                (add_imports_of(store, stream, span, imports) ||
                 FAIL(error, ERROR_CONFLICT,
                      "%s was recorded live, so it is on the gateway's clock already", device));
        stream_close(stream);
    }
    json_decref(streams);
    return found;
}

/* Time `from` becomes `to`, and what lies around it is stretched by `rate`. */
static void move_run(Store *store, int64_t run, UtcTime from, UtcTime to, double rate) {
    store_run(store,
              "UPDATE knots SET ns = ns + (?2 - ?1) * 1000 + "
              "CAST(round((ns - ?1 * 1e3) * (?3 - 1)) AS INTEGER), "
              "ns_per_tick = ns_per_tick * ?3 WHERE run = ?4",
              sql_integer(from.us), sql_integer(to.us), sql_real(rate), sql_integer(run));
    store_run(store, "UPDATE runs SET ns_per_tick = ns_per_tick * ? WHERE id = ?", sql_real(rate),
              sql_integer(run));
    store_run(store,
              "UPDATE events SET fields = json_replace(fields, "
              "'$.taps_us[1]', CAST(round(json_extract(fields, '$.taps_us[1]') * ?1) AS INTEGER), "
              "'$.taps_us[2]', CAST(round(json_extract(fields, '$.taps_us[2]') * ?1) AS INTEGER)) "
              "WHERE run = ?2 AND type = 'tap'",
              sql_real(rate), sql_integer(run));
    events_retime(store, run, -INFINITY);
}

static void move_span(json_t *span, UtcTime from, UtcTime to, double rate) {
    static const char *const ends[] = {"from_us", "to_us"};
    for (size_t i = 0; i < COUNT_OF(ends); i++) {
        json_t *end = json_object_get(span, ends[i]);
        json_integer_set(end, to.us + llround((double)(json_integer_value(end) - from.us) * rate));
    }
}

/* Its fingerprint keeps the file's own times, so that the file is still known if it comes again. */
static void move_import(Store *store, int64_t import, UtcTime from, UtcTime to, double rate) {
    Statement *row = store_query(store, "SELECT id FROM runs WHERE import = ? AND parent IS NULL",
                                 sql_integer(import));
    while (store_next(store, row))
        move_run(store, row_integer(row, 0), from, to, rate);
    row = store_first(store, "SELECT details FROM imports WHERE id = ?", sql_integer(import));
    if (!row)
        return;
    json_t *details = row_json(row, 0), *streams = json_object_get(details, "streams");
    row_done(row);
    move_span(details, from, to, rate);
    for (size_t i = 0; i < json_array_size(streams); i++)
        move_span(json_array_get(streams, i), from, to, rate);
    store_run(store, "UPDATE imports SET details = ? WHERE id = ?", sql_json(details),
              sql_integer(import));
    json_decref(details);
}

json_t *logger_tie(Store *store, const char *device, UtcSpan span, const Alignment *own,
                   const Alignment *truth, Error *error) {
    json_t *imports = json_array();
    if (!find_imports(store, device, span, imports, error)) {
        json_decref(imports);
        return NULL;
    }
    /* With one burst the logger keeps its own rate, and is pinned where it was struck. */
    double rate = own->has_rate ? truth->rate / own->rate : 1;
    UtcTime from = alignment_utc(own, own->middle), to = alignment_utc(truth, own->middle);
    for (size_t i = 0; i < json_array_size(imports); i++)
        move_import(store, json_integer_value(json_array_get(imports, i)), from, to, rate);
    return json_pack("{ss so so so so}", "device", device, "imports", imports, "shift_s",
                     json_rounded((double)subtract_bounded(to.us, from.us) / 1e6, 6), "skew_ppm",
                     json_rounded(own->has_rate ? (1 / rate - 1) * 1e6 : NAN, 3), "residual_ms",
                     json_rounded(own->residual * 1e3, 2));
}
