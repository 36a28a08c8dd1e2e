/* What ffprobe and ffmpeg can tell of a video file. */
#pragma once

#include "output/video/frame_table.h"
#include "output/video/onsets.h"
#include "output/video/tool.h"

enum { FIRST_TRACK = -1, NO_TRACK = -1 };
enum { FINGERPRINT_SIZE = 32 };

typedef struct {
    int picture_stream, sound_stream; /* ffmpeg's stream indices; the sound may be NO_TRACK */
    int width, height;                /* as shown, after rotation */
    int64_t tick_numerator, tick_denominator; /* the picture's time base, in seconds */
    bool in_fields;                           /* a packet may hold half a frame */
    double seconds;                           /* as the container claims; 0 if it does not */
    double capture_fps;                       /* as Android tags it; 0 if it is not told */
    double picture_lead_s; /* how much too early ffmpeg stamps it, against the sound */
    int64_t bytes;
    bool has_creation_time;
    UtcTime creation_time;
    char container[64]; /* ffprobe's names for it */
} ClipInfo;

/* Picture and sound tracks are each numbered from 0. Cover art does not count as a track. */
bool clip_probe(int file, int picture_track, int sound_track, Progress progress, ClipInfo *info,
                Error *error);

/* The last step of clip_probe(). */
bool clip_find_picture_lead(int file, Progress progress, ClipInfo *info, Error *error);

/* Its size, and the CRC-32 of up to 64 KiB each from its start, middle and end, as "SIZE-HEX".
 * web/video/clip.js computes the same. Empty if the file cannot be read. */
void clip_fingerprint(int file, int64_t bytes, char fingerprint[FINGERPRINT_SIZE]);

const char *clip_media_type(const char *container);
/* A time limit for work that goes through the whole clip, `pace` times slower than it plays. */
double clip_time_limit(const ClipInfo *info, double pace);

/* `first_ns` is the container's own timestamp of frame 0. */
bool clip_frames(int file, const ClipInfo *info, Progress progress, FrameTable *table,
                 int64_t *first_ns, Error *error);

enum { CLIP_FILTER_SIZE = 256 };
/* ffmpeg's filter, under -copyts, for the sound from the frame stamped `first_s` on. */
void clip_sound_filter(const ClipInfo *info, double first_s, double length_s, int rate_hz,
                       char filter[CLIP_FILTER_SIZE]);
/* The knocks in its sound from frame 0 to `end`, in video time. */
bool clip_listen(int file, const ClipInfo *info, int64_t first_ns, VideoTime end, Progress progress,
                 OnsetFinder *finder, Error *error);
