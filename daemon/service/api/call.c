#include "service/api/call.h"

#include <stdlib.h>

#include "store/recordings.h"

const SettingSpec device_option = {
    .key = "device", .type = SETTING_NAME, .help = "only this device"};
const SettingSpec required_device_option = {
    .key = "device", .type = SETTING_NAME, .required = true, .help = "the device"};
const SettingSpec from_option = {.key = "from", .type = SETTING_TIME, .help = "from this time on"};
const SettingSpec to_option = {
    .key = "to", .type = SETTING_TIME, .help = "up to, but not including, this time"};
const SettingSpec recording_option = {
    .key = "recording", .type = SETTING_NAME, .help = "within this recording"};
const SettingSpec json_option = {
    .key = "json", .type = SETTING_FLAG, .help = "print JSON, as the REST API gives it"};

bool call_span(const Call *call, UtcSpan *span, Error *error) {
    UtcSpan asked = {settings_time(call->options, &from_option, UTC_EARLIEST),
                     settings_time(call->options, &to_option, UTC_LATEST)};
    if (asked.from.us > asked.to.us)
        return FAIL(error, ERROR_USAGE, "from is later than to");
    const char *recording = settings_text(call->options, &recording_option);
    *span = UTC_ALWAYS;
    if (recording && !recording_span(call->store, recording, span, error))
        return false;
    span->from = asked.from.us > span->from.us ? asked.from : span->from;
    span->to = asked.to.us < span->to.us ? asked.to : span->to;
    return true;
}

bool reply_json(const Call *call, Reply *reply, json_t *json, Error *error) {
    reply->json = json;
    return !call->store || store_ok(call->store, error);
}

void reply_free(Reply *reply) {
    json_decref(reply->json);
    if (reply->producer)
        reply->producer->close(reply->producer);
    free(reply->file);
    *reply = (Reply){0};
}
