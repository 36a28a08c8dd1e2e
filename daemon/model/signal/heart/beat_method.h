/* What differs between finding beats in a pulse wave and in an ECG. */
#pragma once

#include "model/dsp/filter.h"
#include "model/signal/heart/likeness.h"

enum { MOST_BEAT_SAMPLES = 1250 };

/* One channel's filters. */
typedef struct {
    Filter wave, emphasis, smoothing;
    double previous;
    double skew; /* pulse: the running skewness of the slope, whose sign is the polarity */
} BeatFilters;

/* The last few seconds of a channel. */
typedef struct {
    const double *wave;     /* keeps a beat's shape */
    const double *strength; /* peaks once a beat */
    size_t count;
} BeatWindow;

typedef struct {
    const char *stream;
    double grid_hz;
    double longest_step;   /* in seconds; a longer hole could hide a beat */
    double delay_s;        /* of `strength` */
    double least_likeness; /* beats that are less alike are noise, even if trusted */
    double least_counts;   /* the deviation of `wave` for a beat of about four counts */
    bool may_miss_beats;   /* a premature beat may eject too little blood to make a pulse */
    BeatFilters (*filters)(void);
    void (*step)(BeatFilters *filters, double value, double *wave, double *strength);
    Likeness (*find)(BeatFilters *filters, const BeatWindow *window, Beats *beats);
} BeatMethod;

extern const BeatMethod ecg_method, pulse_method;
