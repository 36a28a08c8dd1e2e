#include "base/progress_bar.h"

#include <stdio.h>
#include <unistd.h>

enum { BAR_WIDTH = 30 };

static bool draw(void *context, double share, Error *error) {
    (void)error;
    ProgressBar *bar = context;
    if (!bar->on_terminal || mono_now().ns < bar->next_draw.ns)
        return true;
    char cells[BAR_WIDTH + 1] = "";
    for (unsigned i = 0; i < BAR_WIDTH; i++)
        cells[i] = (share < 0 ? i == bar->draws % BAR_WIDTH : i < share * BAR_WIDTH) ? '#' : '.';
    fprintf(stderr, "\r[%s]", cells);
    if (share >= 0)
        fprintf(stderr, " %3.0f%%", share * 100);
    bar->next_draw = mono_after(mono_now(), 100 * NS_PER_MS);
    bar->draws++;
    bar->drawn = true;
    return true;
}

Progress progress_bar_start(ProgressBar *bar) {
    *bar = (ProgressBar){.on_terminal = isatty(STDERR_FILENO)};
    return (Progress){draw, bar};
}

void progress_bar_erase(const ProgressBar *bar) {
    if (bar->drawn)
        fprintf(stderr, "\r%*s\r", BAR_WIDTH + (int)sizeof "[] 100%" - 1, "");
}
