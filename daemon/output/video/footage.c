#include "output/video/videos.h"

/* One stage of the work, as a part of the whole. */
typedef struct {
    VideoProgress whole;
    double from, to;
    bool cancelled;
} WorkStage;

static bool report(void *context, double share) {
    WorkStage *stage = context;
    stage->cancelled =
        stage->whole.report &&
        !stage->whole.report(stage->whole.context, stage->from + (stage->to - stage->from) * share);
    return !stage->cancelled;
}

bool footage_read(Footage *footage, int file, VideoProgress progress, Error *error) {
    WorkStage seeing = {.whole = progress, .to = 0.3},
              hearing = {.whole = progress, .from = 0.3, .to = 1};
    footage->from_file = true;
    if (!clip_probe(file, footage->track, footage->sound_track, progress, &footage->info, error) ||
        !clip_frames(file, &footage->info, (VideoProgress){report, &seeing}, &footage->frames,
                     &footage->first_ns, error))
        return false;
    footage->knocks = onset_finder_new();
    if (clip_listen(file, &footage->info, footage->first_ns, frame_table_end(&footage->frames),
                    (VideoProgress){report, &hearing}, footage->knocks, &footage->unheard))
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
