/* A Feed that runs the clock model only to learn when the first row was taken. */
#pragma once

#include "model/clock/fit.h"
#include "model/feed/feed.h"

typedef struct {
    Feed feed;
    Fit *fit;
    Ticks origin;
    bool known; /* nothing more need be fed */
    int64_t first_ns;
} FirstFit;

FirstFit first_fit_new(void);
/* The first row's time on the host's clock, or 0 if there was none. Frees what it holds. */
MonoTime first_fit_finish(FirstFit *first);
