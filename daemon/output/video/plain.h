/* Reads the frame times and raw sound that a client sends instead of uploading a clip. This needs
 * no ffmpeg. */
#pragma once

#include "output/video/frame_table.h"
#include "output/video/onsets.h"
#include "output/video/tool.h"

/* Reads increasing seconds, separated by white space or commas, with or without brackets.
 * `first_ns` gets the first. */
bool plain_times_read(const char *path, FrameTable *table, int64_t *first_ns, Error *error);

/* 16-bit little-endian mono samples at ONSET_SOUND_HZ, the first at `start` seconds of video time.
 */
bool plain_sound_listen(const char *path, double start, VideoTime end, Progress progress,
                        OnsetFinder *finder, Error *error);
