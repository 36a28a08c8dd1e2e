/* A device's runs and tracks, from their start until they have ended and been committed. */
#pragma once

#include "recorder/run.h"
#include "recorder/track.h"

typedef struct {
    Track *track;
    Run *run;
} PlacedTrack;

/* Zeroed is empty. Parents come before their children. */
typedef struct {
    Run *first_run, *last_run;
    PlacedTrack *tracks;
    size_t track_count, track_capacity;
} Unsaved;

/* These take over what they are given, and return it. */
Run *unsaved_add_run(Unsaved *unsaved, Run *run);
Track *unsaved_add_track(Unsaved *unsaved, Track *track, Run *run);

size_t unsaved_bytes(const Unsaved *unsaved);
MonoTime unsaved_refit_due(const Unsaved *unsaved);
bool unsaved_has_events(const Unsaved *unsaved);
void unsaved_save(Unsaved *unsaved, const SaveContext *context);
/* After a commit that succeeded. Frees what has ended. */
void unsaved_committed(Unsaved *unsaved, MonoTime now);
void unsaved_follow_seal(Unsaved *unsaved);
void unsaved_start_afresh(Unsaved *unsaved);
void unsaved_free(Unsaved *unsaved);
