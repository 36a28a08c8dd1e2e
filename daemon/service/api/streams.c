#include "service/api/streams.h"

#include "output/query/catalog.h"
#include "store/clock_report.h"
#include "store/devices.h"
#include "store/gaps.h"

const SettingSpec stream_option = {.key = "stream",
                                   .placeholder = "DEVICE/STREAM",
                                   .required = true,
                                   .help = "the stream, such as helmet7/accel"};

bool call_stream(const Call *call, char device[NAME_SIZE], char stream[NAME_SIZE], Error *error) {
    const char *path = settings_text(call->options, &stream_option),
               *named = settings_text(call->options, &device_option);
    if (!named)
        return stream_path_split(path, device, stream, error);
    text_copy(device, NAME_SIZE, named);
    text_copy(stream, NAME_SIZE, path);
    return name_check(path, error);
}

bool list_streams(const Call *call, Reply *reply, Error *error) {
    json_t *streams = catalog_list(call->store, settings_text(call->options, &device_option));
    return reply_json(call, reply, json_pack("{so}", "streams", streams), error);
}

bool list_gaps(const Call *call, Reply *reply, Error *error) {
    char device[NAME_SIZE], name[NAME_SIZE];
    UtcSpan span;
    if (!call_stream(call, device, name, error) || !call_span(call, &span, error))
        return false;
    StreamInfo *stream = stream_open_span(call->store, device, name, span, error);
    if (!stream)
        return false;
    bool more;
    json_t *gaps = gaps_list(call->store, stream, span, &more);
    stream_close(stream);
    return reply_json(call, reply, json_pack("{so sb}", "gaps", gaps, "more", more), error);
}

bool show_clock(const Call *call, Reply *reply, Error *error) {
    const char *device = settings_text(call->options, &device_option);
    int64_t id;
    if (!device_find(call->store, device, &id, error))
        return false;
    json_t *report = clock_report(call->store, device, true),
           *answer = json_pack("{ss}", "device", device);
    bool heard = json_is_object(report);
    json_object_update_new(answer, report);
    return reply_json(call, reply, answer, error) &&
           (heard ||
            FAIL(error, ERROR_NOT_FOUND, "nothing has been heard from \"%s\" yet", device));
}
