#include "output/video/videos.h"

/* One stage of the work, as a part of the whole. */
typedef struct {
    Progress whole;
    double from, to;
    bool cancelled;
} WorkStage;

static bool report(void *context, double share, Error *error) {
    WorkStage *stage = context;
    stage->cancelled =
        !progress_report(stage->whole, stage->from + (stage->to - stage->from) * share, error);
    return !stage->cancelled;
}

bool footage_read(Footage *footage, int file, Progress progress, Error *error) {
    WorkStage seeing = {.whole = progress, .to = 0.3},
              hearing = {.whole = progress, .from = 0.3, .to = 1};
    footage->from_file = true;
    if (!clip_probe(file, footage->track, footage->sound_track, progress, &footage->info, error) ||
        !clip_frames(file, &footage->info, (Progress){report, &seeing}, &footage->frames,
                     &footage->first_ns, error))
        return false;
    footage->knocks = onset_finder_new();
    if (clip_listen(file, &footage->info, footage->first_ns, frame_table_end(&footage->frames),
                    (Progress){report, &hearing}, footage->knocks, &footage->unheard))
        return true;
    /* Without its sound a clip can still be aligned by marks. */
    onset_finder_free(footage->knocks);
    footage->knocks = NULL;
    *error = footage->unheard;
    return !hearing.cancelled;
}

void footage_free(Footage *footage) {
    frame_table_free(&footage->frames);
    if (footage->knocks)
        onset_finder_free(footage->knocks);
}
