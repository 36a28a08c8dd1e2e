#include "service/api/recordings.h"

#include <stdio.h>
#include <string.h>

#include "base/json.h"
#include "base/utc_text.h"
#include "store/recordings.h"

enum { MOST_NOTES_BYTES = 4000 };

static bool check_notes(const char *notes, Error *error) {
    json_t *text = json_string(notes);
    bool valid = text && strlen(notes) <= MOST_NOTES_BYTES;
    json_decref(text);
    return valid ||
           FAIL(error, ERROR_USAGE, "write at most %d bytes of UTF-8 text", MOST_NOTES_BYTES);
}

const SettingSpec recording_name_option = {
    .key = "name", .type = SETTING_NAME, .help = "the recording's name"};
const SettingSpec notes_option = {
    .key = "notes", .check = check_notes, .help = "free text about it"};
const SettingSpec recording_from_option = {
    .key = "from", .type = SETTING_TIME, .help = "its start, if not now"};
const SettingSpec recording_to_option = {.key = "to", .type = SETTING_TIME, .help = "its end"};

static Moment moment_of(const Call *call, const SettingSpec *option) {
    return (Moment){settings_time(call->options, option, UTC_EARLIEST),
                    !settings_has(call->options, option)};
}

static bool target_of(const Call *call, char name[NAME_SIZE], Error *error) {
    const char *given =
        settings_text(call->options, call->hub ? &recording_option : &recording_name_option);
    if (!given)
        return FAIL(error, ERROR_USAGE, "--name is missing (which recording)");
    text_copy(name, NAME_SIZE, given);
    return true;
}

/* Commits an edit unless the recording would end before it starts, and replies with the
 * recording. */
static bool conclude(const Call *call, bool edited, const char *name, Reply *reply, Error *error) {
    UtcSpan span;
    edited = edited && recording_span(call->store, name, &span, error) &&
             (span.from.us <= span.to.us ||
              FAIL(error, ERROR_USAGE, "\"%s\" would end before it starts", name));
    if (edited)
        reply->json = recording_get(call->store, name, error);
    return store_end(call->store, reply->json != NULL, error);
}

bool list_recordings(const Call *call, Reply *reply, Error *error) {
    return reply_json(call, reply, json_pack("{so}", "recordings", recordings_list(call->store)),
                      error);
}

bool show_recording(const Call *call, Reply *reply, Error *error) {
    char name[NAME_SIZE];
    return target_of(call, name, error) && (reply->json = recording_get(call->store, name, error));
}

/* Such as 2026-01-31T14-00-00Z, with a number after it if that is taken. */
static void name_after_start(Store *store, Moment from, char name[NAME_SIZE]) {
    char time[UTC_TEXT_SIZE];
    utc_format(from.is_now ? utc_now() : from.time, time);
    time[13] = time[16] = '-';
    snprintf(name, NAME_SIZE, "%.19sZ", time);
    UtcSpan span;
    Error unused;
    for (int number = 2; recording_span(store, name, &span, &unused); number++)
        snprintf(name, NAME_SIZE, "%.19sZ-%d", time, number);
}

bool add_recording(const Call *call, Reply *reply, Error *error) {
    char name[NAME_SIZE];
    const char *notes = settings_text(call->options, &notes_option);
    Moment from = moment_of(call, &recording_from_option),
           to = moment_of(call, &recording_to_option);
    if (!store_begin(call->store, error))
        return false;
    if (settings_has(call->options, &recording_name_option))
        text_copy(name, NAME_SIZE, settings_text(call->options, &recording_name_option));
    else
        name_after_start(call->store, from, name);
    bool added = recording_add(call->store, name, notes ? notes : "", from, error) &&
                 (to.is_now || recording_set_to(call->store, name, to, error));
    reply->status = 201;
    return conclude(call, added, name, reply, error);
}

static bool find_the_open_one(Store *store, char name[NAME_SIZE], Error *error) {
    json_t *recordings = recordings_list(store);
    size_t open = 0;
    for (size_t i = 0; i < json_array_size(recordings); i++) {
        const json_t *recording = json_array_get(recordings, i);
        if (json_is_true(json_object_get(recording, "open")) && open++ == 0)
            text_copy(name, NAME_SIZE, json_get_text(recording, "name"));
    }
    json_decref(recordings);
    return store_ok(store, error) &&
           (open == 1 || FAIL(error, ERROR_CONFLICT,
                              open ? "several recordings are open: say which with --name"
                                   : "no recording is open"));
}

bool stop_recording(const Call *call, Reply *reply, Error *error) {
    char name[NAME_SIZE] = "";
    UtcSpan span;
    if (!store_begin(call->store, error))
        return false;
    bool stopped =
        (target_of(call, name, error) || find_the_open_one(call->store, name, error)) &&
        recording_span(call->store, name, &span, error) &&
        (span.to.us == UTC_LATEST.us ||
         FAIL(error, ERROR_CONFLICT, "\"%s\" has already ended", name)) &&
        recording_set_to(call->store, name, moment_of(call, &recording_to_option), error);
    return conclude(call, stopped, name, reply, error);
}

bool change_recording(const Call *call, Reply *reply, Error *error) {
    char name[NAME_SIZE];
    if (!target_of(call, name, error) || !store_begin(call->store, error))
        return false;
    const char *notes = settings_text(call->options, &notes_option),
               *new_name = settings_text(call->options, &recording_name_option);
    Moment from = moment_of(call, &recording_from_option),
           to = moment_of(call, &recording_to_option);
    bool changed = (!notes || recording_set_notes(call->store, name, notes, error)) &&
                   (from.is_now || recording_set_from(call->store, name, from, error)) &&
                   (to.is_now || recording_set_to(call->store, name, to, error)) &&
                   (!new_name || recording_rename(call->store, name, new_name, error));
    return conclude(call, changed, new_name ? new_name : name, reply, error);
}

bool remove_recording(const Call *call, Reply *reply, Error *error) {
    (void)reply;
    char name[NAME_SIZE];
    return target_of(call, name, error) && store_begin(call->store, error) &&
           store_end(call->store, recording_remove(call->store, name, error), error);
}
