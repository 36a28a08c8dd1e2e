#include <math.h>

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
    clip_fingerprint(file, footage->info.bytes, footage->fingerprint);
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

/* 29.97 and 239.76 are the same camera's 30 and 240, and a phone's rates are never exact. */
static double nominal(double fps) {
    return fps > 10 && fabs(fps / round(fps) - 1) < 0.012 ? round(fps) : fps;
}

/* Android tags every clip with the rate that was asked for, and in dim light the camera may give
 * half of it. So up to 60 fps, a tag above the clip's own rate tells nothing. */
double footage_pace(const Footage *footage, double *capture_fps) {
    double tagged = footage->info.capture_fps;
    *capture_fps = footage->capture_fps > 0 ? footage->capture_fps : tagged;
    if (*capture_fps == 0)
        return 1;
    double played = nominal(frame_table_usual_rate(&footage->frames));
    double pace = played / nominal(*capture_fps);
    bool slowed = tagged > 61 && played < 61 && pace < 0.55;
    if (footage->capture_fps > 0 ? fabs(pace - 1) > 0.02 : slowed || pace > 1.8)
        return pace;
    *capture_fps = 0;
    return 1;
}

void footage_free(Footage *footage) {
    frame_table_free(&footage->frames);
    if (footage->knocks)
        onset_finder_free(footage->knocks);
}
