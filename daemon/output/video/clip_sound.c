#include <stdio.h>

#include "output/video/clip.h"

enum { PIECE_SAMPLES = 1024 };

typedef struct {
    OnsetFinder *finder;
    int16_t samples[PIECE_SAMPLES];
    size_t bytes; /* in `samples` */
    double heard, expected, share;
} Listener;

static bool take(void *context, const char *bytes, size_t size, Error *error) {
    (void)error;
    Listener *listener = context;
    for (size_t i = 0; i < size; i++) {
        ((char *)listener->samples)[listener->bytes++] = bytes[i];
        if (listener->bytes == sizeof listener->samples) {
            onset_finder_push(listener->finder, listener->samples, PIECE_SAMPLES);
            listener->bytes = 0;
            listener->heard += PIECE_SAMPLES;
        }
    }
    listener->share =
        listener->heard < listener->expected ? listener->heard / listener->expected : 1;
    return true;
}

/* Keeps the container's timestamps, minus that of frame 0. The resampler then pads and trims, so
 * that a sample's index gives its video time despite edit lists, codec priming and dropouts. */
void clip_sound_filter(const ClipInfo *info, double first_s, double length_s, int rate_hz,
                       char filter[CLIP_FILTER_SIZE]) {
    snprintf(filter, CLIP_FILTER_SIZE,
             "asetpts=PTS-(%.9f)/TB,atrim=start=0:end=%.6f,"
             "aresample=%d:async=1:min_hard_comp=0.004:first_pts=0",
             first_s + info->picture_lead_s, length_s, rate_hz);
}

bool clip_listen(int file, const ClipInfo *info, int64_t first_ns, VideoTime end, Progress progress,
                 OnsetFinder *finder, Error *error) {
    if (info->sound_stream == NO_TRACK)
        return FAIL(error, ERROR_INPUT, "the clip has no sound");
    char map[16], filter[CLIP_FILTER_SIZE];
    snprintf(map, sizeof map, "0:%d", info->sound_stream);
    clip_sound_filter(info, (double)first_ns / 1e9, (double)end.ns / 1e9, ONSET_SOUND_HZ, filter);
    const char *format = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? "s16be" : "s16le";
    Listener listener = {.finder = finder, .expected = (double)end.ns / 1e9 * ONSET_SOUND_HZ};
    Tool tool = {.words = (const char *[]){"ffmpeg", "-nostdin", TOOL_GUARDS, "-copyts", "-i",
                                           TOOL_CLIP, "-map", map, "-af", filter, "-ac", "1", "-f",
                                           format, "pipe:1", NULL},
                 .files = {file},
                 .seconds = clip_time_limit(info, 1),
                 .take = take,
                 .context = &listener,
                 .progress = progress,
                 .share = &listener.share};
    if (!tool_run(&tool, error))
        return false;
    onset_finder_push(finder, listener.samples, listener.bytes / sizeof(int16_t));
    return true;
}
