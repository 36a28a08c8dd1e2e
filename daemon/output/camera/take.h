/* A take is the file of one unbroken stretch of filming, in the clips' folder. While it grows it is
 * a fragmented MP4 that says where it belongs, so whatever has reached the disk can be used.
 * Sealing adds an index, which makes it an ordinary MP4 without copying a frame. */
#pragma once

#include "base/host.h"
#include "output/camera/mp4.h"
#include "output/video/frame_table.h"

#define GROWING_SUFFIX ".filming"
#define ENDED_SUFFIX ".take"

typedef struct {
    char camera[NAME_SIZE], recording[NAME_SIZE], boot_id[BOOT_ID_SIZE];
    int64_t recording_id;
    MonoTime origin; /* of its first frame */
    double delay_ms; /* NAN if it is not known */
} Slate;

typedef struct Take Take;

/* `stem` is its path without the suffix. `header` is ffmpeg's. */
Take *take_begin(const char *stem, const Slate *slate, Mp4Bytes header, Error *error);
/* Whole fragments that hold gateway times. The first of all is a key frame. */
bool take_add(Take *take, Mp4Bytes fragments, Error *error);
/* Frees it, and gives the file ENDED_SUFFIX. */
void take_end(Take *take);

typedef struct {
    Slate slate;
    FrameTable frames;
    int width, height;
    bool is_h264;
} SealedTake;

/* Drops a torn end. It may be interrupted and repeated. Fails with ERROR_NOT_FOUND if the file
 * holds no frame, and with ERROR_DAMAGED if it cannot be understood. */
bool take_seal(int file, SealedTake *sealed, Error *error);
