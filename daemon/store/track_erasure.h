/* Takes a span out of a track to the sample, where retention goes by whole blocks. */
#pragma once

#include "store/pruning.h"
#include "store/streams.h"

/* Leaves a gap whose reason is "deleted". Adds the number of samples to `*erased`. */
bool track_erase(const Pruning *pruning, const TrackInfo *track, UtcSpan span, int64_t *erased,
                 Error *error);
