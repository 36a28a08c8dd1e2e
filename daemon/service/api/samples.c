#include "service/api/samples.h"

#include <stdio.h>
#include <string.h>

#include "output/export/archive.h"
#include "output/export/format.h"

static const SettingSpec streams_option = {.key = "stream",
                                           .placeholder = "DEVICE/STREAM",
                                           .required = true,
                                           .repeats = true,
                                           .help = "a stream, such as helmet7/accel"};
static const SettingSpec format_option = {
    .key = "format", .type = SETTING_CHOICE, .choices = format_names, .help = "the format"};
static const SettingSpec rate_option = {
    .key = "rate",
    .type = SETTING_NUMBER,
    .least = 0.001,
    .most = 100000,
    .placeholder = "HZ",
    .help = "put the streams on one even grid, filtered against aliasing"};
static const SettingSpec points_option = {
    .key = "points",
    .type = SETTING_INTEGER,
    .least = 2,
    .most = 20000,
    .help = "thin to this many rows for a plot, keeping the peaks"};
static const SettingSpec readable_time_option = {
    .key = "readable_time", .type = SETTING_FLAG, .help = "add a column with the time in RFC 3339"};
const SettingSpec labels_option = {
    .key = "labels", .type = SETTING_FLAG, .help = "add a column with the labels at each row"};

const SettingSpec *const export_options[] = {
    &device_option,        &streams_option, &from_option, &to_option,
    &recording_option,     &format_option,  &rate_option, &points_option,
    &readable_time_option, &labels_option,  NULL};

static bool read_streams(const Call *call, StreamPaths *streams, Error *error) {
    for (const char *path; (path = settings_nth(call->options, &streams_option, streams->count));) {
        if (streams->count == MOST_TABLE_STREAMS)
            return FAIL(error, ERROR_TOO_LARGE, "more than %d streams", MOST_TABLE_STREAMS);
        for (size_t i = 0; i < streams->count; i++)
            if (text_equal(streams->paths[i], path))
                return FAIL(error, ERROR_USAGE, "%.130s is given twice", path);
        streams->paths[streams->count++] = path;
    }
    return true;
}

static void name_file(Producer *producer, const StreamPaths *streams, const Format *format) {
    snprintf(producer->file_name, sizeof producer->file_name, "%s.%s",
             streams->count > 1 ? "table" : streams->paths[0], format->extension);
    char *slash = strchr(producer->file_name, '/');
    if (slash)
        *slash = '-';
}

bool export_samples(const Call *call, Reply *reply, Error *error) {
    const Settings *options = call->options;
    FormatRequest request = {.store = call->store,
                             .rate_hz = settings_number(options, &rate_option),
                             .points = (size_t)settings_integer(options, &points_option),
                             .labels = settings_flag(options, &labels_option),
                             .readable_time = settings_flag(options, &readable_time_option)};
    const char *asked = settings_text(options, &format_option),
               *device = settings_text(options, &device_option);
    bool wants_json = call->hub || settings_flag(options, &json_option);
    const Format *format = format_find(asked ? asked : wants_json ? "json" : "csv", error);
    if (!format || !read_streams(call, &request.streams, error) ||
        !call_span(call, &request.span, error))
        return false;
    if (request.points > 0 && request.rate_hz > 0)
        return FAIL(error, ERROR_USAGE, "points and rate do not go together");
    char path[3 * NAME_SIZE];
    if (device) {
        snprintf(path, sizeof path, "%s/%s", device, request.streams.paths[0]);
        request.streams.paths[0] = path;
    }
    reply->producer = format->open(&request, error);
    if (reply->producer && !text_equal(format->name, "json"))
        name_file(reply->producer, &request.streams, format);
    return reply->producer != NULL;
}

static const SettingSpec archived_option = {
    .key = "recording", .type = SETTING_NAME, .required = true, .help = "the recording"};

const SettingSpec *const archive_options[] = {&archived_option, &labels_option, NULL};

bool export_archive(const Call *call, Reply *reply, Error *error) {
    reply->producer = archive_open(call->store, settings_text(call->options, &archived_option),
                                   settings_flag(call->options, &labels_option), error);
    return reply->producer != NULL;
}
