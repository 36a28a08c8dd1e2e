/* One stream slot of a device: takes its rows into a track, and past the analyses. */
#pragma once

#include "recorder/run_analyser.h"

/* A clock slot of a device. Both are NULL until its first run. */
typedef struct {
    Run *run;
    RunAnalyser *analyser;
} ClockSlot;

typedef struct StreamRecorder StreamRecorder;

/* `clocks` has MOST_CLOCKS slots. All that it is given outlives it. */
StreamRecorder *stream_recorder_new(const ClockSlot *clocks, const Settings *settings,
                                    Unsaved *unsaved);
void stream_recorder_free(StreamRecorder *stream);

/* For a record of one of the stream kinds. False if it breaks the rules of feed.h. */
bool stream_recorder_put(StreamRecorder *stream, const Record *record, MonoTime now);
void stream_recorder_disconnected(StreamRecorder *stream);
void stream_recorder_settings_changed(StreamRecorder *stream);
/* That clock's run is about to end. */
void stream_recorder_leave_run(StreamRecorder *stream, unsigned clock);

/* When the analyses should be told that it has paused; INT64_MAX for never. */
MonoTime stream_recorder_pause_due(const StreamRecorder *stream);
void stream_recorder_pause(StreamRecorder *stream);

/* Adds {"samples", "lost", "latest"} under the stream's name. */
void stream_recorder_report(StreamRecorder *stream, json_t *streams);
