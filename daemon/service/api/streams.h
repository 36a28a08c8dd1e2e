/* What was recorded: streams, their gaps and their devices' clocks. */
#pragma once

#include "service/api/call.h"

/* "DEVICE/STREAM"; or, in a route, the stream's own name beside `device`. */
extern const SettingSpec stream_option;

/* Reads that option, in either form. */
bool call_stream(const Call *call, char device[NAME_SIZE], char stream[NAME_SIZE], Error *error);

bool list_streams(const Call *call, Reply *reply, Error *error);
bool list_gaps(const Call *call, Reply *reply, Error *error);
bool show_clock(const Call *call, Reply *reply, Error *error);
