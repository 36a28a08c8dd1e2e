#include <jansson.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "base/memory.h"
#include "base/text.h"
#include "base/utc_text.h"
#include "output/video/clip.h"

enum { MOST_DESCRIPTION = 1 << 20, FINGERPRINT_PIECE = 1 << 16 };
static const double PROBE_SECONDS = 120, SLOWEST_DISK = 1e6; /* bytes a second */
static const UtcTime EARLIEST_CREATION = {INT64_C(946684800) *
                                          US_PER_S}; /* unset clocks say 1970 */

static bool collect(void *context, const char *bytes, size_t size, Error *error) {
    Buffer *text = context;
    buffer_add(text, bytes, size);
    return text->size <= MOST_DESCRIPTION || FAIL(error, ERROR_TOO_LARGE, "it has too many tracks");
}

static json_t *describe(int file, Progress progress, Error *error) {
    static const char entries[] =
        "stream=index,codec_type,codec_name,width,height,time_base,field_order"
        ":stream_disposition=attached_pic:stream_side_data=rotation"
        ":format=format_name,duration:format_tags=creation_time,com.android.capture.fps";
    Buffer text = {0};
    Tool tool = {.words = (const char *[]){"ffprobe", TOOL_GUARDS, "-show_entries", entries, "-of",
                                           "json", TOOL_CLIP, NULL},
                 .files = {file},
                 .seconds = PROBE_SECONDS,
                 .take = collect,
                 .context = &text,
                 .progress = progress};
    json_t *description = NULL;
    if (tool_run(&tool, error) && !(description = json_loads(buffer_text(&text), 0, NULL)))
        error_set(error, ERROR_INPUT, "ffprobe's description of it cannot be read");
    buffer_free(&text);
    return description;
}

static const char *text_at(const json_t *object, const char *key) {
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

static int integer_at(const json_t *object, const char *key) {
    json_int_t value = json_integer_value(json_object_get(object, key));
    return value > -INT32_MAX && value < INT32_MAX ? (int)value : 0;
}

/* By default, takes the first track whose codec ffmpeg knows, and so may be able to decode. */
static const json_t *find_track(const json_t *streams, const char *type, int wanted, int *count) {
    *count = 0;
    for (size_t i = 0; i < json_array_size(streams); i++) {
        const json_t *stream = json_array_get(streams, i);
        if (!text_equal(text_at(stream, "codec_type"), type) ||
            integer_at(json_object_get(stream, "disposition"), "attached_pic"))
            continue;
        if (wanted == FIRST_TRACK ? *text_at(stream, "codec_name") != '\0' : *count == wanted)
            return stream;
        ++*count;
    }
    return NULL;
}

static bool read_picture(const json_t *stream, ClipInfo *info, Error *error) {
    bool upright = true;
    const json_t *sides = json_object_get(stream, "side_data_list");
    for (size_t i = 0; i < json_array_size(sides); i++)
        upright &= abs(integer_at(json_array_get(sides, i), "rotation")) % 180 != 90;
    info->picture_stream = integer_at(stream, "index");
    info->width = integer_at(stream, upright ? "width" : "height");
    info->height = integer_at(stream, upright ? "height" : "width");
    info->in_fields = text_list_has("tt,bb,tb,bt", text_at(stream, "field_order"));
    char *slash = NULL;
    info->tick_numerator = strtoll(text_at(stream, "time_base"), &slash, 10);
    info->tick_denominator = *slash ? strtoll(slash + 1, NULL, 10) : 0;
    return (info->tick_numerator > 0 && info->tick_denominator > 0) ||
           FAIL(error, ERROR_INPUT, "its picture has no time base");
}

const char *clip_media_type(const char *container) {
    return text_list_has(container, "mp4")      ? "video/mp4"
           : text_list_has(container, "webm")   ? "video/webm"
           : text_list_has(container, "ogg")    ? "video/ogg"
           : text_list_has(container, "mpegts") ? "video/mp2t"
                                                : "application/octet-stream";
}

static void read_format(const json_t *format, ClipInfo *info) {
    text_copy(info->container, sizeof info->container, text_at(format, "format_name"));
    info->seconds = fmin(fmax(strtod(text_at(format, "duration"), NULL), 0), 86400);
    double fps = strtod(text_at(json_object_get(format, "tags"), "com.android.capture.fps"), NULL);
    info->capture_fps = fps >= 1e-4 && fps <= 1e5 ? fps : 0;
    Error ignored;
    info->has_creation_time = utc_parse(text_at(json_object_get(format, "tags"), "creation_time"),
                                        &info->creation_time, &ignored) &&
                              info->creation_time.us > EARLIEST_CREATION.us;
}

static bool read_description(const json_t *description, int picture_track, int sound_track,
                             ClipInfo *info, Error *error) {
    const json_t *streams = json_object_get(description, "streams");
    int pictures = 0, sounds = 0;
    const json_t *picture = find_track(streams, "video", picture_track, &pictures);
    const json_t *sound = find_track(streams, "audio", sound_track, &sounds);
    if (!picture && (pictures == 0 || picture_track == FIRST_TRACK))
        return FAIL(error, ERROR_INPUT, "it is no video: it has no picture that ffmpeg knows");
    if (!picture)
        return FAIL(error, ERROR_INPUT, "it has %d picture tracks, counted from 0", pictures);
    if (!sound && sound_track != FIRST_TRACK)
        return FAIL(error, ERROR_INPUT, "it has %d sound tracks, counted from 0", sounds);
    info->sound_stream = sound ? integer_at(sound, "index") : NO_TRACK;
    read_format(json_object_get(description, "format"), info);
    return read_picture(picture, info, error);
}

bool clip_probe(int file, int picture_track, int sound_track, Progress progress, ClipInfo *info,
                Error *error) {
    struct stat status;
    *info = (ClipInfo){.bytes = fstat(file, &status) == 0 ? status.st_size : 0};
    json_t *description = describe(file, progress, error);
    bool valid =
        description && read_description(description, picture_track, sound_track, info, error);
    json_decref(description);
    return valid && clip_find_picture_lead(file, progress, info, error);
}

void clip_fingerprint(int file, int64_t bytes, char fingerprint[FINGERPRINT_SIZE]) {
    int64_t length = bytes < FINGERPRINT_PIECE ? bytes : FINGERPRINT_PIECE;
    Bytef *piece = allocate(FINGERPRINT_PIECE, 1);
    uLong crc = 0;
    bool read = true;
    for (int i = 0; read && i < 3; i++) {
        read = pread(file, piece, (size_t)length, (bytes - length) * i / 2) == length;
        crc = crc32(crc, piece, (uInt)length);
    }
    free(piece);
    fingerprint[0] = '\0';
    if (read)
        snprintf(fingerprint, FINGERPRINT_SIZE, "%lld-%08lx", (long long)bytes, crc);
}

double clip_time_limit(const ClipInfo *info, double pace) {
    return PROBE_SECONDS + (double)info->bytes / SLOWEST_DISK + pace * info->seconds;
}
