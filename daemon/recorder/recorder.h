/* The one place where live samples meet the clock model, the analyses and the store. It gathers in
 * memory and writes in bursts, so the write lock is held briefly and a failed commit loses nothing.
 * It reads no clock itself. */
#pragma once

#include "base/host.h"
#include "recorder/device_recorder.h"

typedef struct Recorder Recorder;

Recorder *recorder_new(Store *store, const char *boot_id);
/* Drops what was not committed. */
void recorder_free(Recorder *recorder);

/* The recorder owns the result. */
DeviceRecorder *recorder_add_device(Recorder *recorder, const char *name, const Settings *settings);
/* The name that events carry. */
void recorder_set_gateway(Recorder *recorder, const char *name);
/* The most that a crash may cost: a second, unless this is called. */
void recorder_set_most_loss(Recorder *recorder, int64_t ns);
void recorder_set_audience(Recorder *recorder, EventAudience audience);

/* Gives it the time, before each batch of records and whenever recorder_due() has come. */
void recorder_set_time(Recorder *recorder, const WallReading *now);
/* After a batch: notices pauses, and says whether a commit is due. */
bool recorder_wants_commit(Recorder *recorder);
/* When it next wants to be asked that, though nothing is fed. INT64_MAX for never. */
MonoTime recorder_due(const Recorder *recorder);
bool recorder_commit(Recorder *recorder, Error *error);
/* Waits as after a commit that failed. */
void recorder_postpone(Recorder *recorder);
/* For when the rows that it wrote are gone. What was not committed, and all that follows, is stored
 * in new runs and tracks. */
void recorder_start_afresh(Recorder *recorder, bool in_another_file);
/* Whether a DeviceRecorder of that name has ended with data that is not yet committed. */
bool recorder_holds_past_of(const Recorder *recorder, const char *device);
size_t recorder_unsaved_bytes(const Recorder *recorder);
