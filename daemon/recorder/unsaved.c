#include "recorder/unsaved.h"

#include <assert.h>
#include <stdlib.h>

#include "base/memory.h"

Run *unsaved_add_run(Unsaved *unsaved, Run *run) {
    *(unsaved->last_run ? &unsaved->last_run->next : &unsaved->first_run) = run;
    return unsaved->last_run = run;
}

Track *unsaved_add_track(Unsaved *unsaved, Track *track, Run *run) {
    unsaved->tracks = grow(unsaved->tracks, &unsaved->track_capacity, unsaved->track_count + 1,
                           sizeof(PlacedTrack));
    unsaved->tracks[unsaved->track_count++] = (PlacedTrack){track, run};
    return track;
}

size_t unsaved_bytes(const Unsaved *unsaved) {
    size_t bytes = 0;
    for (const Run *run = unsaved->first_run; run; run = run->next)
        bytes += run_unsaved_bytes(run);
    for (size_t i = 0; i < unsaved->track_count; i++)
        bytes += track_unsaved_bytes(unsaved->tracks[i].track);
    return bytes;
}

MonoTime unsaved_refit_due(const Unsaved *unsaved) {
    MonoTime due = {INT64_MAX};
    for (const Run *run = unsaved->first_run; run; run = run->next)
        if (run_refit_due(run).ns < due.ns)
            due = run_refit_due(run);
    return due;
}

bool unsaved_has_events(const Unsaved *unsaved) {
    for (const Run *run = unsaved->first_run; run; run = run->next)
        if (json_array_size(run->events) > 0)
            return true;
    return false;
}

void unsaved_save(Unsaved *unsaved, const SaveContext *context) {
    for (Run *run = unsaved->first_run; run; run = run->next)
        run_save(run, context);
    for (size_t i = 0; i < unsaved->track_count; i++)
        track_save(unsaved->tracks[i].track, context, unsaved->tracks[i].run->id);
}

void unsaved_committed(Unsaved *unsaved, MonoTime now) {
    size_t kept = 0;
    for (size_t i = 0; i < unsaved->track_count; i++) {
        PlacedTrack placed = unsaved->tracks[i];
        assert(!placed.run->ended || track_has_ended(placed.track)); /* the run is freed below */
        track_saved(placed.track);
        if (track_has_ended(placed.track))
            track_free(placed.track);
        else
            unsaved->tracks[kept++] = placed;
    }
    unsaved->track_count = kept;

    Run *run = unsaved->first_run;
    unsaved->first_run = unsaved->last_run = NULL;
    for (Run *next; run; run = next) {
        next = run->next;
        run->next = NULL;
        run_saved(run, now);
        if (run->ended)
            run_free(run);
        else
            unsaved_add_run(unsaved, run);
    }
}

void unsaved_follow_seal(Unsaved *unsaved) {
    for (size_t i = 0; i < unsaved->track_count; i++)
        track_follow_seal(unsaved->tracks[i].track);
}

void unsaved_start_afresh(Unsaved *unsaved) {
    for (Run *run = unsaved->first_run; run; run = run->next)
        run_start_afresh(run);
    for (size_t i = 0; i < unsaved->track_count; i++)
        track_start_afresh(unsaved->tracks[i].track);
}

void unsaved_free(Unsaved *unsaved) {
    for (size_t i = 0; i < unsaved->track_count; i++)
        track_free(unsaved->tracks[i].track);
    free(unsaved->tracks);
    for (Run *run = unsaved->first_run, *next; run; run = next) {
        next = run->next;
        run_free(run);
    }
    *unsaved = (Unsaved){0};
}
