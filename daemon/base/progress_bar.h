/* Shows the progress of a verb on standard error, if that is a terminal. */
#pragma once

#include "base/progress.h"
#include "base/times.h"

typedef struct {
    bool on_terminal, drawn;
    MonoTime next_draw;
    unsigned draws;
} ProgressBar;

/* The result never stops the work. */
Progress progress_bar_start(ProgressBar *bar);
void progress_bar_erase(const ProgressBar *bar);
