/* The means of every device's samples over one interval after another, wearer by wearer. It reads
 * each stream once, and keeps no samples. */
#pragma once

#include "store/worn.h"

/* The first two columns. Those of the slow streams follow. */
enum { MEAN_OF_MI, MEAN_OF_ENMO };

/* Valid only during the call that receives it. */
typedef struct {
    const char *device, *wearer; /* the wearer is empty for nobody */
    int64_t covered_us;          /* by `accel` or, where there is none, by the fullest stream */
    bool has_accel;
    const double *values; /* one for each column; NAN where there were no samples */
} Means;

typedef void (*MeansVisitor)(void *context, const Means *means);

typedef struct MeansWalk MeansWalk;

/* `device` and `wearer` narrow it, and either may be NULL. */
MeansWalk *means_walk_open(Store *store, const char *device, const char *wearer, UtcSpan span,
                           Error *error);
void means_walk_close(MeansWalk *walk);
/* The columns' names. */
const json_t *means_walk_columns(const MeansWalk *walk);
/* No samples are left before this time, which may lie in an interval that has been read. UTC_LATEST
 * at the end. */
UtcTime means_walk_next_time(const MeansWalk *walk);
/* Each interval must come after the one before. */
bool means_walk_read(MeansWalk *walk, UtcSpan interval, MeansVisitor visit, void *context,
                     Error *error);
