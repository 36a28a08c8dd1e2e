/* As much of MP4 as filming needs. ffmpeg sends a header (the boxes ftyp and moov), and then a
 * fragment (moof and mdat) for each frame. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/buffer.h"

/* A fragment's first bytes tell all about it. */
enum { MP4_TICKS_PER_S = 1000000, FRAGMENT_HEAD_BYTES = 256, MOST_FRAME_BYTES = 32 << 20 };

typedef struct {
    const char *data; /* NULL for none */
    size_t size;
} Mp4Bytes;

typedef struct {
    int64_t time_us;
    bool is_key;           /* it can be decoded without the frames before it */
    size_t time_at;        /* where its time is written */
    size_t frame_at, size; /* the frame runs from there to the fragment's end */
} Fragment;

typedef struct {
    Mp4Bytes description; /* the contents of stsd */
    int width, height;
    bool is_h264;
} Mp4Picture;

/* The contents of the first whole box on a path such as "moov/trak". */
Mp4Bytes mp4_find(Mp4Bytes boxes, const char *path);
bool mp4_read_picture(Mp4Bytes header, Mp4Picture *picture);
/* False unless `head` begins a fragment of one frame that is shown in the order of decoding. */
bool mp4_read_fragment(Mp4Bytes head, Fragment *fragment);

void mp4_put(char *to, uint64_t value, size_t bytes);
/* Returns where the box begins, for mp4_end_box(). */
size_t mp4_begin_box(Buffer *out, const char *type);
void mp4_end_box(Buffer *out, size_t begun);

typedef struct {
    int64_t time_us, offset; /* in the file */
    uint32_t size;
    bool is_key;
} Mp4Frame;

/* The moov of an ordinary MP4, whose first frame is at time 0 and whose last ends at `end_us`. */
void mp4_write_index(Buffer *out, const Mp4Picture *picture, const Mp4Frame *frames, size_t count,
                     int64_t end_us);
