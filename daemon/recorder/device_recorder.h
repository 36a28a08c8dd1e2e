/* One device at the recorder: takes its feed, and holds what came of it until the next commit. */
#pragma once

#include "base/settings.h"
#include "recorder/run.h"

/* `delay_ms`: the least delay of a one-way link, which cannot be measured. */
extern const SettingSpec delay_setting;
/* `wearer`: whose device it is. */
extern const SettingSpec wearer_setting;

typedef struct DeviceRecorder DeviceRecorder;

/* `settings` have been checked, and are copied. `import` is a row of imports, or 0 for live data.
 */
DeviceRecorder *device_recorder_new(const char *device, const Settings *settings, int64_t import);
void device_recorder_free(DeviceRecorder *recorder);

Feed *device_recorder_feed(DeviceRecorder *recorder);
const char *device_recorder_name(const DeviceRecorder *recorder);
/* Starts the analyses afresh with these settings. The clocks and the samples carry on. */
void device_recorder_set_settings(DeviceRecorder *recorder, const Settings *settings);
void device_recorder_set_hardware_id(DeviceRecorder *recorder, const char *id);
/* Ends its runs, which settles their clocks. Nothing may be fed after this. */
void device_recorder_end(DeviceRecorder *recorder);
bool device_recorder_has_ended(const DeviceRecorder *recorder);

/* The time at which the records that follow are fed. */
void device_recorder_set_time(DeviceRecorder *recorder, MonoTime now);
/* Has the analyses of a stream that has paused report what they hold. */
void device_recorder_notice_pauses(DeviceRecorder *recorder);
/* When it next needs that, or a commit, though nothing is fed. INT64_MAX for never. */
MonoTime device_recorder_pause_due(const DeviceRecorder *recorder);
MonoTime device_recorder_refit_due(const DeviceRecorder *recorder);

typedef enum {
    COMMIT_NONE,
    COMMIT_REGULAR,
    COMMIT_SOON, /* within a second, whatever `commit_s` is: the device came, went or was changed */
    COMMIT_URGENT,
} CommitNeed;

CommitNeed device_recorder_commit_need(const DeviceRecorder *recorder);
size_t device_recorder_unsaved_bytes(const DeviceRecorder *recorder);
void device_recorder_save(DeviceRecorder *recorder, SaveContext context);
void device_recorder_committed(DeviceRecorder *recorder, MonoTime now);
/* As track_follow_seal(). */
void device_recorder_follow_seal(DeviceRecorder *recorder);
/* As recorder_start_afresh(). */
void device_recorder_start_afresh(DeviceRecorder *recorder);
/* A checkpoint that the last commit made safe, once; else NULL. */
const Buffer *device_recorder_take_checkpoint(DeviceRecorder *recorder);

/* {"streams": {NAME: {"samples", "lost", "latest"}}, "latest": {TYPE: fields}}, since it was made.
 * The latest values are those of the wearer "wearer_id".
 */
json_t *device_recorder_report(DeviceRecorder *recorder);
