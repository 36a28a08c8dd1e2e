/* The state of a Fit, shared by fit.c, which takes observations in, and fit_report.c. */
#pragma once

#include "model/clock/copy_check.h"
#include "model/clock/jump_watch.h"
#include "model/clock/observation_picker.h"
#include "model/clock/screen.h"
#include "model/clock/trace.h"

struct Fit {
    FitConfig config;
    bool started, finished;
    bool looked_back; /* for a halt before the rate was measured */
    bool must_break;  /* at the next observation heard */

    double
        weight; /* the observations that each point stands for, while thinned ones are replayed */
    unsigned segments;
    unsigned short_segments; /* in a row, that ended before they could show a rate */
    double newest_x;         /* of any observation that may be true */
    double heard_x;          /* the same, of those heard */
    Point passed;            /* the newest that was heard and is in the segment */

    RatePrior rate_prior;
    Segment segment;
    Screen screen;
    JumpWatch jump_watch;
    double least_error; /* ns; from jumps that may as well have been the link's */
    SegmentEstimate live;
    double run_slope;
    double refit_x, refit_added; /* `live` is due again at either */

    Trace trace;
    Buffer settled; /* of Knot */
    size_t settled_taken, observations_taken;
    ObservationPicker picker;
    CopyCheck copy_check;

    /* The draft as far as its last knot but one, which changes slowly. */
    Trace draft_trace;
    Buffer draft;
    size_t draft_kept;
    double drafted_from_x, redraft_x;
};

/* Until the rate is known, `live` is only the newest observation. */
static inline bool fit_has_line(const Fit *fit) {
    return fit->live.line.slope > 0;
}

static inline double fit_nominal_tick(const Fit *fit) {
    return fit->config.nominal_hz > 0 ? 1e9 / fit->config.nominal_hz : 0;
}

/* What every error bound of the run is raised to. */
double fit_least_error(const Fit *fit);
/* The live line, carried on to the newest observation. */
EnvelopeLine fit_newest_line(const Fit *fit, double *error);
