#include "service/api/event_detail.h"

#include <math.h>
#include <string.h>

#include "base/json.h"
#include "output/video/event_frames.h"
#include "service/hub/hub.h"
#include "store/events.h"
#include "store/rates.h"
#include "store/source.h"
#include "store/verdicts.h"

#define HEART_BEFORE_US (60 * US_PER_S)
#define HEART_AFTER_US (300 * US_PER_S)
enum {
    /* For an impact that a device reported with no window. */
    TRACE_BEFORE_US = 50000,
    TRACE_AFTER_US = 150000,
    REFIT_SLACK_US = 20, /* a refit can move the window's ends relative to their samples */
    MOST_TRACE_ROWS = 10000,
    MOST_HEART_RATES = 5000,
    MOST_NOTE_BYTES = 1000,
};

const SettingSpec event_id_option = {.key = "id",
                                     .type = SETTING_INTEGER,
                                     .least = 1,
                                     .most = 9e15,
                                     .required = true,
                                     .help = "the event's id"};

static bool check_note(const char *note, Error *error) {
    return (strlen(note) <= MOST_NOTE_BYTES && text_is_printable(note)) ||
           FAIL(error, ERROR_USAGE, "write at most %d bytes of UTF-8 text, on one line",
                MOST_NOTE_BYTES);
}

const SettingSpec verdict_option = {.key = "verdict",
                                    .type = SETTING_CHOICE,
                                    .choices = "confirmed, false, none",
                                    .required = true,
                                    .help = "whether it was a real hit"};
const SettingSpec note_option = {.key = "note", .check = check_note, .help = "what was seen"};

static UtcSpan window_of(const json_t *event) {
    int64_t time = json_get_integer(event, "t_us");
    int64_t from = json_get_integer(event, "from_us"), to = json_get_integer(event, "to_us");
    if (from >= to || from < UTC_EARLIEST.us || to > UTC_LATEST.us - REFIT_SLACK_US)
        return (UtcSpan){{time - TRACE_BEFORE_US}, {time + TRACE_AFTER_US}};
    return (UtcSpan){{from - REFIT_SLACK_US}, {to + REFIT_SLACK_US}};
}

static void add_rows(json_t *rows, const Samples *samples, size_t channels) {
    for (size_t i = 0; i < samples->count; i++) {
        json_t *row = json_pack("[I]", (json_int_t)samples->times[i].us);
        for (const double *value = samples->values + i * channels;
             value < samples->values + (i + 1) * channels; value++)
            json_array_append_new(row, isfinite(*value) ? json_real(*value) : json_null());
        json_array_append_new(rows, row);
    }
}

/* The trace is empty if the device has no such samples. */
static bool add_trace(Store *store, json_t *event, const char *key, const char *stream,
                      Error *error) {
    json_t *rows = json_array(), *names = json_array();
    json_object_set_new(
        event, key, json_pack("{ss so so}", "stream", stream, "channels", names, "samples", rows));
    Source *source = overview_source(store, json_get_text(event, "device"), stream,
                                     window_of(event), MOST_TRACE_ROWS, error);
    if (!source)
        return error->kind == ERROR_NOT_FOUND;
    for (size_t i = 0; i < source->channel_count; i++)
        json_array_append_new(names, json_text(source->channels[i].name));
    Samples samples;
    bool ok;
    while ((ok = source->next(source, &samples, error)) && samples.count > 0)
        add_rows(rows, &samples, source->channel_count);
    source_close(source);
    return ok;
}

static void add_heart_rate(Store *store, json_t *event) {
    int64_t time = json_get_integer(event, "t_us");
    UtcSpan around = {{time - HEART_BEFORE_US}, {time + HEART_AFTER_US + 1}};
    json_object_set_new(event, "heart_rate",
                        heart_rates_of(store, json_get_text(event, "device"),
                                       json_get_text(event, "wearer"), around, MOST_HEART_RATES));
}

static bool add_frames(Store *store, json_t *event, Error *error) {
    json_t *alone = json_pack("[O]", event);
    bool added = events_add_frames(store, alone, error);
    json_decref(alone);
    return added;
}

bool event_add_detail(Store *store, json_t *event, Error *error) {
    if (!add_frames(store, event, error))
        return false;
    if (!text_equal(json_get_text(event, "type"), "impact"))
        return true;
    add_heart_rate(store, event);
    return store_ok(store, error) && add_trace(store, event, "trace", "accel", error) &&
           add_trace(store, event, "gyro_trace", "gyro", error);
}

bool describe_event(const Call *call, int64_t id, Reply *reply, Error *error) {
    reply->json = event_get(call->store, id, error);
    return reply->json && event_add_detail(call->store, reply->json, error);
}

bool show_event(const Call *call, Reply *reply, Error *error) {
    return describe_event(call, settings_integer(call->options, &event_id_option), reply, error);
}

bool give_verdict(const Call *call, int64_t id, Reply *reply, Error *error) {
    const char *verdict = settings_text(call->options, &verdict_option),
               *note = settings_text(call->options, &note_option);
    if (!store_begin(call->store, error))
        return false;
    bool given =
        verdict_give(call->store, id, text_equal(verdict, "none") ? NULL : verdict, note, error);
    if (!store_end(call->store, given, error))
        return false;
    if (call->hub)
        hub_announce(call->hub, NEWS_COMMIT);
    reply->json = event_get(call->store, id, error);
    return reply->json && add_frames(call->store, reply->json, error);
}

bool review_event(const Call *call, Reply *reply, Error *error) {
    return give_verdict(call, settings_integer(call->options, &event_id_option), reply, error);
}
