#include "model/signal/heart/beat_picker.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "model/dsp/statistics.h"

static const double REFRACTORY_S = 0.2;
static const double LONGEST_INTERVAL_S = 2;
/* An echo is the T wave or the dicrotic wave of a beat. It comes within this time of the beat, and
 * stays under this share of its height. */
static const double ECHO_S = 0.4;
static const double ECHO_SHARE = 0.7;
/* A weak peak counts as a beat only if it is this share of the usual interval away from the beats
 * on both sides. */
static const double ROOM = 0.6;

static void insert(Beats *beats, size_t place, double at, double height) {
    size_t moved = (beats->count++ - place) * sizeof(double);
    memmove(beats->at + place + 1, beats->at + place, moved);
    memmove(beats->height + place + 1, beats->height + place, moved);
    beats->at[place] = at;
    beats->height[place] = height;
}

/* The median of the greatest values of stretches that are each long enough to hold a beat. */
static double usual_height(const double *signal, size_t count, double rate_hz) {
    double greatest[MOST_BEATS];
    size_t stretches = (size_t)fmax(1, (double)count / (LONGEST_INTERVAL_S * rate_hz));
    for (size_t i = 0; i < stretches; i++) {
        const double *stretch = signal + i * count / stretches;
        greatest[i] = stretch[index_of_greatest(stretch, count / stretches)];
    }
    return quantile_in_place(greatest, stretches, 0.5);
}

static Beats find_peaks(const double *signal, size_t count, size_t reach, double floor) {
    Beats peaks = {0};
    for (size_t i = 1; i + 1 < count && peaks.count < MOST_BEATS; i++)
        if (signal[i] > floor && is_highest_near(signal, count, i, reach))
            insert(&peaks, peaks.count,
                   (double)i + peak_offset(signal[i - 1], signal[i], signal[i + 1]), signal[i]);
    return peaks;
}

double beats_usual_interval(const Beats *beats) {
    double intervals[MOST_BEATS];
    size_t count = 0;
    for (; count + 1 < beats->count; count++)
        intervals[count] = beats->at[count + 1] - beats->at[count];
    return quantile_in_place(intervals, count, 0.5);
}

/* Adds weak peaks where the rhythm has room, the tallest first. None is added after the last beat,
 * where the sensor may have come off. */
static void search_back(Beats *beats, Beats *weak, double room) {
    for (size_t left = weak->count; left > 0; left--) {
        size_t tallest = index_of_greatest(weak->height, weak->count), place = 0;
        double at = weak->at[tallest];
        while (place < beats->count && beats->at[place] < at)
            place++;
        if (place > 0 && place < beats->count && at - beats->at[place - 1] > room &&
            beats->at[place] - at > room)
            insert(beats, place, at, weak->height[tallest]);
        weak->height[tallest] = 0;
    }
}

typedef struct {
    double sure, tall; /* the least height of a beat, and the greatest of an echo */
    double echo_span, faint_echo_span;
} Limits;

static bool is_echo(double distance, double height, double beat_height, const Limits *limits) {
    double ceiling = fmin(ECHO_SHARE * beat_height, limits->tall);
    return (distance < limits->echo_span && height < ceiling) ||
           (distance < limits->faint_echo_span && height < ceiling / 2);
}

/* Divides the peaks into those that are tall enough to be beats, and the weak ones. */
static void sort_peaks(const Beats *peaks, Limits limits, Beats *beats, Beats *weak) {
    beats->count = weak->count = 0;
    for (size_t i = 0; i < peaks->count; i++) {
        size_t last = beats->count - 1;
        bool echo = beats->count > 0 && is_echo(peaks->at[i] - beats->at[last], peaks->height[i],
                                                beats->height[last], &limits);
        Beats *list = !echo && peaks->height[i] > limits.sure ? beats : weak;
        insert(list, list->count, peaks->at[i], peaks->height[i]);
    }
}

/* Drops a low peak between two beats that are a normal interval apart. A real premature beat would
 * have delayed the next one. */
static void drop_intruders(Beats *beats, double low) {
    double ordinary = 1.3 * beats_usual_interval(beats);
    Beats kept = {0};
    for (size_t i = 0; i < beats->count; i++)
        if (kept.count == 0 || i + 1 == beats->count || beats->height[i] > low ||
            beats->at[i + 1] - kept.at[kept.count - 1] > ordinary)
            insert(&kept, kept.count, beats->at[i], beats->height[i]);
    *beats = kept;
}

Beats pick_beats(const double *signal, size_t count, double rate_hz, const PickingRules *rules) {
    double usual = fmax(usual_height(signal, count, rate_hz), 0), tall = ECHO_SHARE * usual;
    double floor = fmin(fmax(rules->weak_share * usual, rules->noise / 2), usual / 4);
    double sure = fmin(fmax(rules->sure_share * usual, rules->noise), usual / 2);
    Beats peaks = find_peaks(signal, count, (size_t)(REFRACTORY_S * rate_hz), floor);
    Beats beats, weak;
    sort_peaks(&peaks, (Limits){.sure = tall, .tall = tall}, &beats, &weak);
    /* Systole lengthens with the square root of the interval (Bazett's formula). */
    double stretch =
        sqrt(fmin(fmax(beats_usual_interval(&beats) / rate_hz, 1), LONGEST_INTERVAL_S));
    Limits limits = {sure, tall, ECHO_S * stretch * rate_hz,
                     rules->faint_echo_s * stretch * rate_hz};
    sort_peaks(&peaks, limits, &beats, &weak);
    drop_intruders(&beats, tall);
    search_back(&beats, &weak, ROOM * beats_usual_interval(&beats));
    return beats;
}
