/* A clip's frame times and sound as a client sends them when it keeps the clip to itself. Reading
 * these needs no ffmpeg. */
#pragma once

#include "output/video/frame_table.h"
#include "output/video/onsets.h"
#include "output/video/tool.h"

/* Rising seconds between white space or commas, in brackets or not. `first_ns` is the first. */
bool plain_times_read(const char *path, FrameTable *table, int64_t *first_ns, Error *error);

/* 16-bit little-endian mono samples at ONSET_SOUND_HZ, the first at `start` seconds of video time.
 */
bool plain_sound_listen(const char *path, double start, VideoTime end, Progress progress,
                        OnsetFinder *finder, Error *error);
