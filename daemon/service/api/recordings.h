/* Starting, stopping, changing and listing recordings. */
#pragma once

#include "service/api/call.h"

/* The recording to act on is named by `recording` in a route, and by `name` on the command line. */
extern const SettingSpec recording_name_option, notes_option, recording_from_option,
    recording_to_option;

bool list_recordings(const Call *call, Reply *reply, Error *error);
bool show_recording(const Call *call, Reply *reply, Error *error);
/* Starts now unless it has `from`, and stays open unless it has `to`. */
bool add_recording(const Call *call, Reply *reply, Error *error);
/* With no name, stops the one that is open. */
bool stop_recording(const Call *call, Reply *reply, Error *error);
bool change_recording(const Call *call, Reply *reply, Error *error);
bool remove_recording(const Call *call, Reply *reply, Error *error);
