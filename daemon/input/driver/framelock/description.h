/* What one boot of a device says of itself, gathered from messages that may be lost or repeated. */
#pragma once

#include "model/feed/feed.h"
#include "wire/messages.h"

typedef struct {
    char name[NAME_SIZE];
    int32_t value, least, most;
} DescribedSetting;

typedef struct {
    size_t stream_count, setting_count;
    uint32_t streams_heard, settings_heard; /* a bit each */
    StreamSpec streams[WIRE_MOST_STREAMS];  /* names, units and scales */
    DescribedSetting settings[WIRE_MOST_SETTINGS];
} Description;

/* These are false if the gateway cannot use what the device said. */
bool description_check_hello(const WireHello *hello, Error *error);
bool description_add_stream(Description *description, const WireStream *stream, Error *error);

void description_begin(Description *description, const WireHello *hello);
void description_add_setting(Description *description, const WireSetting *setting);
bool description_is_complete(const Description *description);
