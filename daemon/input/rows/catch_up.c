#include "input/rows/catch_up.h"

#include <math.h>

#include "base/numbers.h"

/* No buffer fills in less. */
#define LEAST_SILENCE_S 0.25
#define LEAST_HOLE_S 0.1
/* A row that arrives with the rush may have been sampled so long before it. */
#define TRANSIT_S 0.03
/* A catch-up is over when it has gained nothing for so long, and given up after the second. */
#define LEVEL_S 0.3
#define LONGEST_CATCH_UP_S 5.0
#define MOST_UNKNOWN_S 0.5
/* Of the pace that was measured, over the silence. */
#define PACE_ERROR 0.02

enum { LEAST_ROWS = 16, SILENT_PAUSES = 8 };

static double period_s(const CatchUp *self) {
    return self->seconds / self->rows;
}

/* Between reads: long pauses count for more, since rows that come together have none. */
static double pause_s(const CatchUp *self) {
    return self->squared_pauses / self->seconds;
}

static double lateness_s(const CatchUp *self) {
    return self->newest_s - self->silent_s - (double)self->count * period_s(self);
}

static bool is_silence(const CatchUp *self, double pause) {
    return self->rows >= LEAST_ROWS && self->seconds > LEAST_SILENCE_S &&
           pause > fmax(LEAST_SILENCE_S, SILENT_PAUSES * pause_s(self));
}

bool catch_up_add(CatchUp *self, int64_t rows, MonoTime arrival) {
    double now = (double)arrival.ns / 1e9;
    if (!self->started) {
        *self = (CatchUp){.started = true, .newest_s = now};
        return false;
    }
    double pause = fmax(0, now - self->newest_s);
    if (!self->under_way && is_silence(self, pause)) {
        self->under_way = self->in_first_read = true;
        self->silent_s = self->newest_s;
        self->resumed_s = now;
        self->count = 0;
        self->lateness_s = INFINITY;
    }
    self->newest_s += pause;
    if (!self->under_way) {
        self->rows += (double)rows;
        self->seconds += pause;
        self->squared_pauses += pause * pause;
        return false;
    }
    self->count += rows;
    if (lateness_s(self) < self->lateness_s - pause_s(self) - period_s(self)) {
        self->lateness_s = lateness_s(self);
        self->gained_s = self->newest_s;
        self->gained_count = self->count;
    }
    return true;
}

void catch_up_end_read(CatchUp *self) {
    if (self->in_first_read)
        self->resumed_s = self->newest_s;
    self->in_first_read = false;
}

static double level_s(const CatchUp *self) {
    return LEVEL_S + 3 * pause_s(self);
}

CatchUpVerdict catch_up_judge(CatchUp *self, bool must) {
    double period = period_s(self), pause = pause_s(self), since = self->newest_s - self->resumed_s;
    /* All rows are old but those that can have been sampled since the silence. */
    int64_t fresh = round_bounded(((1 + PACE_ERROR) * since + pause + TRANSIT_S) / period) + 2;
    CatchUpVerdict verdict = {.old = self->count > fresh ? self->count - fresh : 0};
    double least_hole = LEAST_HOLE_S + 4 * pause + PACE_ERROR * (self->newest_s - self->silent_s);
    bool caught_up = lateness_s(self) < least_hole;
    verdict.decided = must || caught_up || since > LONGEST_CATCH_UP_S ||
                      self->newest_s - self->gained_s > level_s(self);
    self->under_way = !verdict.decided;
    /* With no rush, the device itself paused, which the clock's fit will find. */
    bool rushed = verdict.old >= LEAST_ROWS;
    verdict.has_hole = verdict.decided && !caught_up && rushed && since <= LONGEST_CATCH_UP_S;
    if (verdict.has_hole) {
        /* The rush ends a little after its last gain. */
        double unknown = (double)(self->gained_count - verdict.old) + pause / period + 2;
        verdict.unknown = round_bounded(fmax(0, fmin(unknown, MOST_UNKNOWN_S / period)));
    }
    return verdict;
}

int64_t catch_up_patience_ns(const CatchUp *self) {
    return round_bounded(level_s(self) * 1e9);
}
