/* How long work says how far it has come, and learns that it should stop. */
#pragma once

#include "base/error.h"

#define PROGRESS_UNKNOWN (-1.0)

/* A zeroed Progress tells nobody and never stops the work. */
typedef struct {
    bool (*report)(void *context, double share, Error *error);
    void *context;
} Progress;

/* `share` runs from 0 to 1, or is PROGRESS_UNKNOWN. False means stop, and `error` says why. */
static inline bool progress_report(Progress progress, double share, Error *error) {
    return !progress.report || progress.report(progress.context, share, error);
}
