/* Writes a track's blocks to the tables, within a transaction, and keeps its counts in step. */
#pragma once

#include "store/block.h"
#include "store/store.h"

/* They follow all that it has in `blocks`. */
void track_blocks_add(Store *store, int64_t track, const Block *blocks, size_t count);
/* Replaces its open block. One with no rows leaves it none. */
void track_blocks_set_open(Store *store, int64_t track, const Block *open);
/* Moves the open block into `blocks`, as it is: of one track, or of every growing one. */
void track_blocks_close(Store *store, int64_t track);
void track_blocks_close_growing(Store *store);
/* For a daemon that starts: the tracks that a crash left will not grow. */
void tracks_stop_growing(Store *store);

/* Whether the daemon may yet add samples to it. */
bool track_is_growing(Store *store, int64_t track);
/* The number of the sample after its last in `blocks`, or 0. */
int64_t track_end_sample(Store *store, int64_t track);
/* 0 if the track is gone, or its description is damaged. */
size_t track_channel_count(Store *store, int64_t track);
