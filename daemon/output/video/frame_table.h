/* When each shown frame of a clip begins. Frame 0 is the first one shown, at time 0. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"
#include "base/times.h"

enum { MOST_FRAMES = 5000000 };
#define LONGEST_VIDEO_NS (INT64_C(100) * 86400 * NS_PER_S)

typedef struct {
    size_t count;
    VideoTime *starts; /* rising; one more than `count`, for the end of the last frame */
} FrameTable;

void frame_table_free(FrameTable *table);

/* Reads "25", "30000/1001" or "29.97". The usual short names of the NTSC rates stand for the exact
 * ones. */
bool frame_rate_parse(const char *text, double *fps, Error *error);
bool frame_table_even(double fps, size_t count, FrameTable *table, Error *error);
/* From rising nanoseconds on any axis, within +-2^62. The last frame is as long as the mean. */
bool frame_table_from_stamps(const int64_t *stamps, size_t count, FrameTable *table, Error *error);

static inline VideoTime frame_table_end(const FrameTable *table) {
    return table->starts[table->count];
}

/* The frame that shows at that time, or false if it is outside the clip. */
bool frame_table_find(const FrameTable *table, VideoTime time, size_t *frame);
/* Whether even spacing would misplace any frame by over a millisecond, or a tenth of a frame. */
bool frame_table_is_variable(const FrameTable *table);
/* Frames a second, going by the median frame if they vary. */
double frame_table_usual_rate(const FrameTable *table);
/* Puts `more` after the end of the table's last frame. */
bool frame_table_append(FrameTable *table, const FrameTable *more, Error *error);

/* Each frame's length in nanoseconds as 64 bits, least significant first, compressed by zlib. */
void frame_table_pack(const FrameTable *table, Buffer *packed);
bool frame_table_unpack(const void *packed, size_t size, int64_t count, FrameTable *table);
