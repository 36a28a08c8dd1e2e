/* The videos in the store: their frames, their knocks and where their files are. */
#pragma once

#include <jansson.h>

#include "base/text.h"
#include "output/video/alignment.h"
#include "output/video/clip.h"
#include "store/store.h"

/* All that is kept of a clip. Zeroed is empty. */
typedef struct {
    FrameTable frames;
    int64_t first_ns;
    bool from_file;
    ClipInfo info;
    int track, sound_track;
    double capture_fps; /* as the user gave it, or 0 */
    char fingerprint[FINGERPRINT_SIZE];
    OnsetFinder *knocks; /* NULL if its sound was not heard */
    Error unheard;       /* and why */
} Footage;

/* Set the tracks first. */
bool footage_read(Footage *footage, int file, Progress progress, Error *error);
/* Real seconds in a second of it. `capture_fps` is 0 unless it is slow motion or a time lapse. */
double footage_pace(const Footage *footage, double *capture_fps);
void footage_free(Footage *footage);

typedef struct {
    int64_t id;
    char name[NAME_SIZE];
    FrameTable frames;
    double pace; /* see footage_pace() */
    bool aligned;
    Alignment alignment;
} Video;

/* These fail with ERROR_NOT_FOUND, and the last with ERROR_CONFLICT if there is no alignment. */
bool video_find(Store *store, const char *name, int64_t *id, Error *error);
Video *video_open(Store *store, const char *name, Error *error);
Video *video_open_aligned(Store *store, const char *name, Error *error);
void video_close(Video *video);

/* When a frame starts; or, for the number of frames, when the last one ends. */
static inline UtcTime video_frame_time(const Video *video, size_t frame) {
    return alignment_utc(&video->alignment, video->frames.starts[frame]);
}

static inline UtcSpan video_span(const Video *video) {
    return (UtcSpan){video_frame_time(video, 0), video_frame_time(video, video->frames.count)};
}

bool video_check_frame(const Video *video, int64_t frame, Error *error);
bool video_name_is_free(Store *store, const char *name, Error *error);

/* These are within a transaction. `path` may be NULL. */
bool video_insert(Store *store, const char *name, const Footage *footage, const char *path,
                  Error *error);
void video_set_frames(Store *store, int64_t id, const FrameTable *frames);
void video_set_knocks(Store *store, int64_t id, const OnsetFinder *knocks);
/* Adds those of a chapter that begins at `start`. */
void video_add_knocks(Store *store, int64_t id, const OnsetFinder *knocks, VideoTime start);
void video_set_nudge(Store *store, int64_t id, int64_t nudge_us);
void video_set_distance(Store *store, int64_t id, double metres);
void video_delete(Store *store, int64_t id);

/* From the taps to the camera, in metres. */
double video_distance(Store *store, int64_t id);
/* Whether the video's alignment comes from this device's taps, or from marks on its events. */
bool video_is_aligned_by(Store *store, const char *name, const char *device);

/* Fails with the reason why the clip was not heard. The caller frees them. */
Onset *video_knocks(Store *store, int64_t id, size_t *count, Error *error);

/* As the verbs and routes give them. `detailed` adds the anchors. */
json_t *video_describe(Store *store, const char *name, bool detailed, Error *error);
json_t *videos_list(Store *store);
