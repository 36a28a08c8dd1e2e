#include "service/api/labels.h"

#include <string.h>

#include "base/json.h"
#include "output/video/labels.h"

static bool check_text(const char *text, Error *error) {
    return (text[0] && strlen(text) <= MOST_LABEL_BYTES && text_is_printable(text) &&
            !strstr(text, LABEL_JOIN)) ||
           FAIL(error, ERROR_USAGE,
                "a label is 1 to %d bytes of UTF-8 text on one line, without " LABEL_JOIN,
                MOST_LABEL_BYTES);
}

const SettingSpec label_id_option = {.key = "id",
                                     .type = SETTING_INTEGER,
                                     .least = 1,
                                     .most = 9e15,
                                     .required = true,
                                     .help = "the label's number"};
const SettingSpec label_text_option = {
    .key = "label", .check = check_text, .help = "what happens in the span, such as walking"};
const SettingSpec label_device_option = {
    .key = "device", .type = SETTING_NAME, .help = "the device it applies to, if not to all"};
const SettingSpec label_video_option = {
    .key = "video", .type = SETTING_NAME, .help = "the video, for a span of frames"};
const SettingSpec label_from_option = {
    .key = "from", .type = SETTING_TIME, .help = "its start, for a span of time"};
const SettingSpec label_to_option = {.key = "to", .type = SETTING_TIME, .help = "its end"};

bool list_labels(const Call *call, Reply *reply, Error *error) {
    UtcSpan span;
    if (!call_span(call, &span, error))
        return false;
    json_t *labels = labels_list(call->store, settings_text(call->options, &device_option), span);
    return reply_json(call, reply, json_pack("{so}", "labels", labels), error);
}

/* What is not given stays as it is in `old`. */
static bool set_frames(const Call *call, const json_t *old, Error *error) {
    const Settings *options = call->options;
    const char *name = settings_text(options, &label_video_option),
               *old_name = json_get_text(old, "video");
    bool has_first = settings_has(options, &first_frame_option),
         has_last = settings_has(options, &last_frame_option);
    bool same = old_name && (!name || text_equal(name, old_name));
    if (!same && !(name && has_first && has_last))
        return FAIL(error, ERROR_USAGE,
                    "a span of frames needs a video, a first frame and a last frame");
    Video *video = video_open(call->store, same ? old_name : name, error);
    bool set = video && label_set_frames(call->store, json_get_integer(old, "id"), video,
                                         has_first ? settings_integer(options, &first_frame_option)
                                                   : json_get_integer(old, "first_frame"),
                                         has_last ? settings_integer(options, &last_frame_option)
                                                  : json_get_integer(old, "last_frame"),
                                         error);
    video_close(video);
    return set;
}

static bool set_times(const Call *call, const json_t *old, Error *error) {
    if (json_is_null(json_object_get(old, "from_us")) &&
        !(settings_has(call->options, &label_from_option) &&
          settings_has(call->options, &label_to_option)))
        return FAIL(error, ERROR_USAGE,
                    "give from and to; or a video, a first frame and a last frame");
    UtcSpan span = {
        settings_time(call->options, &label_from_option,
                      (UtcTime){json_get_integer(old, "from_us")}),
        settings_time(call->options, &label_to_option, (UtcTime){json_get_integer(old, "to_us")})};
    return label_set_times(call->store, json_get_integer(old, "id"), span, error);
}

/* Ends the transaction, and replies with the label. */
static bool edit(const Call *call, int64_t id, bool is_new, Reply *reply, Error *error) {
    const Settings *options = call->options;
    bool in_time =
        settings_has(options, &label_from_option) || settings_has(options, &label_to_option);
    bool in_frames = settings_has(options, &label_video_option) ||
                     settings_has(options, &first_frame_option) ||
                     settings_has(options, &last_frame_option);
    json_t *old = id ? label_get(call->store, id, error) : NULL;
    bool edited =
        old && (in_time && in_frames ? FAIL(error, ERROR_USAGE, "give times or frames, not both")
                : in_frames          ? set_frames(call, old, error)
                                     : !(in_time || is_new) || set_times(call, old, error));
    json_decref(old);
    if (edited) {
        label_set_text(call->store, id, settings_text(options, &label_text_option),
                       settings_text(options, &label_device_option));
        reply->json = label_get(call->store, id, error);
    }
    return store_end(call->store, reply->json != NULL, error);
}

bool add_label(const Call *call, Reply *reply, Error *error) {
    if (!settings_has(call->options, &label_text_option))
        return FAIL(error, ERROR_USAGE, "label is missing (%s)", label_text_option.help);
    reply->status = 201;
    return store_begin(call->store, error) &&
           edit(call, label_add(call->store, error), true, reply, error);
}

bool change_label(const Call *call, Reply *reply, Error *error) {
    return store_begin(call->store, error) &&
           edit(call, settings_integer(call->options, &label_id_option), false, reply, error);
}

bool remove_label(const Call *call, Reply *reply, Error *error) {
    (void)reply;
    int64_t id = settings_integer(call->options, &label_id_option);
    if (!store_begin(call->store, error))
        return false;
    bool removed = label_delete(call->store, id);
    return store_commit(call->store, error) &&
           (removed || FAIL(error, ERROR_NOT_FOUND, "there is no label %lld", (long long)id));
}
