/* Measures a counter against a reference clock from one-sided observations, in bounded memory and
 * with no system calls. It serves both fits of a stream: sample index against the device's time,
 * and device ticks against the gateway's. Counts and nanoseconds are both relative to any origin.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
    FIT_DEVICE_CLOCK, /* a crystal or resonator, up to 1 % off, heard over a link */
    FIT_SAMPLE_COUNT, /* samples counted as they arrive over a link; a loss looks like a step */
    FIT_SENSOR_PACE,  /* a sensor's oscillator, up to 10 % off, stamped promptly by its device */
} FitKind;

typedef struct {
    FitKind kind;
    double nominal_hz;      /* 0 if unknown, for FIT_SAMPLE_COUNT only */
    int64_t count_step;     /* the counter's resolution, if it skips values; else 0 */
    int64_t reference_step; /* ns; the reference's resolution where it is known, else 0 */
    bool delay_known;       /* whether `delay_ns` was configured */
    int64_t delay_ns;       /* the link's least delay, taken off when only one way is observed */
} FitConfig;

/* The model is straight between knots. Counts rise strictly and times never fall. Before the first
 * knot, after the last and up to a break, it goes on at the nearest knot's `ns_per_count`. */
typedef struct {
    int64_t count, ns;
    double ns_per_count; /* the rate here */
    /* Bounds the error, apart from an unknown constant delay. Between two knots of a segment, the
     * greater of theirs does. */
    int64_t error_ns;
    bool after_break; /* starts a segment: nothing is fitted or interpolated across it */
} Knot;

/* An observation that the fit rests on, kept so that a later release can fit again. */
typedef struct {
    int64_t count, ns;
    bool sent; /* as fit_sent(), else as fit_heard() */
} Observation;

typedef enum { FIT_ACQUIRING, FIT_LOCKED, FIT_HOLDOVER } FitState;

typedef struct {
    FitState state;
    double ns_per_count;   /* over the whole run so far; 0 until known */
    double rate_error_ppm; /* how fast the error bound grows once observations stop */
    int64_t error_ns;      /* of the live estimate, now */
    bool two_way;          /* if not, a constant link delay is unknown unless it was configured */
    bool reference_is_copied; /* the reference is only the counter plus a constant */
    int64_t least_error_ns;   /* of every knot of the run, those settled before included */
    unsigned segments;        /* 1, and one more for each break */
} FitStatus;

typedef struct Fit Fit;

Fit *fit_new(const FitConfig *config);
void fit_free(Fit *fit);

/* The counter reached `count` no later than `ns`. Cheap enough to call for every sample. */
void fit_heard(Fit *fit, int64_t count, int64_t ns);
/* The counter still showed `count` at some moment no earlier than `ns`. */
void fit_sent(Fit *fit, int64_t count, int64_t ns);
void fit_reconnected(Fit *fit);
/* No more observations will come: every knot becomes settled. */
void fit_finish(Fit *fit);

/* The estimate so far, as a line through the newest observation. Cheap. False until there is one:
 * the first observation is enough where the nominal rate is known. */
bool fit_live(Fit *fit, Knot *line);
FitStatus fit_status(Fit *fit, int64_t now_ns);

/* Each knot that later observations can no longer change, once, oldest first. Call until it is
 * false at least every 1000 observations. */
bool fit_take_settled(Fit *fit, Knot *knot);
/* The same for observations; on average no more than one in 5 s. */
bool fit_take_observation(Fit *fit, Observation *observation);
/* The best knots for now, from after the last settled one to the newest observation. With those
 * settled, at least one after any observation. Valid until the next call on `fit`. */
const Knot *fit_draft(Fit *fit, size_t *count);
