#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "model/dsp/cholesky.h"
#include "model/dsp/statistics.h"
#include "model/match/correlation.h"
#include "model/match/motion.h"

enum { WINDOW = 2 * MOTION_HZ, MOST_WINDOWS = 96, REACH = MOTION_HZ / 6 };
/* Samples that must lie beside a window: resampling distorts those at the edge of a record. */
enum { MARGIN = 8 };

/* The share of a window that may be left unexplained. The fewer its swings, the easier it is to fit
 * by chance, so below FULL_SWINGS less is allowed. */
static const double MOST_UNEXPLAINED = 0.005, FULL_SWINGS = 4, LEAST_SWINGS = 1.3;
/* Resampling alone leaves this much. */
static const double LEAST_UNEXPLAINED = 5e-5;
static const double LEAST_LEAD = 10, LEAST_ERROR_S = 3e-4;

/* A stretch of three axes, less their means. */
typedef struct {
    double axes[AXES][WINDOW];
    double squares;
} Stretch;

/* `place` may lie between samples, which are joined by cubics. False if any is missing. */
static bool cut(const float *axes, size_t count, double place, Stretch *stretch) {
    if (!(place >= MARGIN && place + WINDOW + MARGIN < (double)count))
        return false;
    double t = place - floor(place);
    double weights[] = {-t * (t - 1) * (t - 2) / 6, (t + 1) * (t - 1) * (t - 2) / 2,
                        -(t + 1) * t * (t - 2) / 2, (t + 1) * t * (t - 1) / 6};
    stretch->squares = 0;
    for (size_t axis = 0; axis < AXES; axis++) {
        const float *v = axes + axis * count + (size_t)place - 1;
        double *out = stretch->axes[axis];
        if (isnan(v[1 - MARGIN] + v[WINDOW + MARGIN]))
            return false;
        for (size_t i = 0; i < WINDOW; i++)
            out[i] = weights[0] * v[i] + weights[1] * v[i + 1] + weights[2] * v[i + 2] +
                     weights[3] * v[i + 3];
        double mean = mean_of(out, WINDOW);
        for (size_t i = 0; i < WINDOW; i++)
            out[i] -= mean;
        stretch->squares += dot_product(out, out, WINDOW);
    }
    return stretch->squares > 0;
}

/* The share of `to` that no linear map of `from` gives. */
static double unexplained(const Stretch *from, const Stretch *to) {
    double factor[AXES * AXES], explained = 0;
    for (size_t i = 0; i < AXES; i++)
        for (size_t j = 0; j <= i; j++)
            factor[i * AXES + j] = dot_product(from->axes[i], from->axes[j], WINDOW);
    /* The ridge keeps a faint axis from being blown up to explain a strong one. */
    cholesky_factor(factor, AXES, from->squares * 1e-5);
    for (size_t j = 0; j < AXES; j++) {
        double products[AXES];
        for (size_t i = 0; i < AXES; i++)
            products[i] = dot_product(from->axes[i], to->axes[j], WINDOW);
        cholesky_whiten(factor, AXES, products);
        explained += dot_product(products, products, AXES);
    }
    return fmax(1 - explained / to->squares, LEAST_UNEXPLAINED);
}

typedef struct {
    const float *short_axes, *long_axes;
    size_t short_count, long_count;
    double short_start, long_start;
    float *sizes; /* the shorter's magnitudes */
    Correlator *correlator;
    Transform *record; /* the longer's */
    float *spreads;    /* of the window that ends at each of those; NAN if it has a hole */
    float *scores;
} RigidSearch;

static double misfit(const RigidSearch *search, const Stretch *probe, double place) {
    Stretch there;
    if (!cut(search->long_axes, search->long_count, place, &there))
        return 1;
    return (unexplained(probe, &there) + unexplained(&there, probe)) / 2;
}

/* Moves a peak to where the fit is best. Its height becomes the misfit. */
static Peak settle(const RigidSearch *search, const Stretch *probe, double place) {
    Peak best = {place, misfit(search, probe, place)};
    for (int halvings = 0; halvings < 9; halvings++) {
        double centre = best.place;
        for (int side = -1; side <= 1; side += 2) {
            double tried = centre + ldexp(side, -halvings), found = misfit(search, probe, tried);
            best = found < best.height ? (Peak){tried, found} : best;
        }
    }
    return best;
}

/* In radians a sample, as a root mean square. */
static double pace_of(const Stretch *stretch) {
    double steps = 0;
    for (size_t axis = 0; axis < AXES; axis++)
        for (size_t i = 1; i < WINDOW; i++)
            steps += pow(stretch->axes[axis][i] - stretch->axes[axis][i - 1], 2);
    return sqrt(steps / stretch->squares);
}

/* About how often it swings to or fro. One smooth turn is too much like any other. */
static double swings_of(const Stretch *stretch) {
    double fourths = 0;
    for (size_t i = 0; i < WINDOW; i++)
        fourths += pow(pow(stretch->axes[0][i], 2) + pow(stretch->axes[1][i], 2) +
                           pow(stretch->axes[2][i], 2),
                       2);
    return pow(stretch->squares, 2) / fourths * pace_of(stretch) / M_PI;
}

/* The places where the magnitudes correlate best, which needs no knowledge of the rotation. */
static PeakList likely_places(RigidSearch *search, size_t first) {
    float sizes[WINDOW];
    double mean = 0;
    for (size_t i = 0; i < WINDOW; i++)
        mean += search->sizes[first + i] / WINDOW;
    for (size_t i = 0; i < WINDOW; i++)
        sizes[i] = (float)(search->sizes[first + i] - mean);
    Transform *probe = transform_probe(search->correlator, sizes, WINDOW);
    const float *products = correlate(search->correlator, search->record, probe);
    for (size_t i = 0; i < search->long_count; i++)
        search->scores[i] = products[i] / search->spreads[i];
    free(probe);
    PeakList peaks = {0};
    peaks_add(&peaks, search->scores, search->long_count, 1 - WINDOW, REACH);
    return peaks;
}

static void pair_window(RigidSearch *search, size_t first, Pairings *pairings) {
    Stretch probe;
    if (!cut(search->short_axes, search->short_count, (double)first, &probe))
        return;
    PeakList peaks = likely_places(search, first);
    for (size_t i = 0; i < peaks.count; i++)
        peaks.items[i] = settle(search, &probe, peaks.items[i].place);
    for (const Peak *peak = peaks.items; peak < peaks.items + peaks.count; peak++) {
        double rival = 1;
        for (const Peak *other = peaks.items; other < peaks.items + peaks.count; other++)
            rival = other == peak ? rival : fmin(rival, other->height);
        if (peak->height > MOST_UNEXPLAINED)
            continue;
        double at = search->short_start + (double)first / MOTION_HZ;
        /* A third of the shift that would leave as much unexplained. */
        double error = sqrt(peak->height) / pace_of(&probe) / MOTION_HZ / 3;
        double swings = swings_of(&probe);
        double allowed = MOST_UNEXPLAINED * pow(fmin(swings / FULL_SWINGS, 1), 2);
        double score =
            fmin(fmin(rival / LEAST_LEAD, allowed) / peak->height, swings / LEAST_SWINGS);
        pairings_add(pairings, (Pairing){at + WINDOW / 2.0 / MOTION_HZ,
                                         search->long_start + peak->place / MOTION_HZ - at,
                                         hypot(error, LEAST_ERROR_S), score});
    }
}

/* For the window that ends at each value, the root of its sum of squares about its mean. */
static float *spreads_of(const float *values, size_t count) {
    float *spreads = allocate(count, sizeof *spreads);
    for (size_t end = 0; end < count; end++) {
        double sum = 0, squares = 0;
        for (size_t i = 0; end + 1 >= WINDOW && i < WINDOW; i++) {
            double value = values[end - i] - values[end];
            sum += value;
            squares += value * value;
        }
        spreads[end] = squares > 0 ? (float)sqrt(squares - sum * sum / WINDOW) : NAN;
    }
    return spreads;
}

float *magnitudes_of(const float *axes, size_t count) {
    float *sizes = allocate(count, sizeof *sizes);
    for (size_t i = 0; i < count; i++)
        sizes[i] = hypotf(hypotf(axes[i], axes[count + i]), axes[2 * count + i]);
    return sizes;
}

static RigidSearch begin(const Motion *shorter, const Motion *longer, bool by_gyro) {
    RigidSearch search = {.short_axes = by_gyro ? shorter->gyro : shorter->accel,
                          .long_axes = by_gyro ? longer->gyro : longer->accel,
                          .short_count = shorter->count,
                          .long_count = longer->count,
                          .short_start = shorter->start,
                          .long_start = longer->start,
                          .correlator = correlator_new(longer->count + WINDOW),
                          .scores = allocate(longer->count, sizeof(float))};
    search.sizes = magnitudes_of(search.short_axes, shorter->count);
    float *sizes = magnitudes_of(search.long_axes, longer->count);
    search.spreads = spreads_of(sizes, longer->count);
    for (size_t i = 0; i < longer->count; i++)
        sizes[i] = isfinite(sizes[i]) ? sizes[i] : 0;
    search.record = transform_record(search.correlator, sizes, longer->count);
    free(sizes);
    return search;
}

/* Tries the liveliest window of each part of the shorter record. */
static bool pair_windows(RigidSearch *search, Pairings *pairings, Progress progress, Error *error) {
    float *spreads = spreads_of(search->sizes, search->short_count);
    size_t starts = search->short_count - WINDOW - 2 * (size_t)MARGIN;
    size_t step = starts / MOST_WINDOWS + WINDOW / 4;
    bool going = true;
    for (size_t from = MARGIN; going && from < MARGIN + starts; from += step) {
        size_t best = 0;
        for (size_t i = from; i < from + step && i < MARGIN + starts; i++)
            if (spreads[i + WINDOW - 1] > (best ? spreads[best + WINDOW - 1] : 0))
                best = i;
        pair_window(search, best, pairings);
        going = progress_report(progress, PROGRESS_UNKNOWN, error);
    }
    free(spreads);
    return going;
}

bool pair_held_together(const Motion *own, const Motion *other, Pairings *pairings,
                        Progress progress, Error *error) {
    bool reversed = other->count < own->count, by_gyro = own->gyro && other->gyro;
    const Motion *shorter = reversed ? other : own, *longer = reversed ? own : other;
    if (shorter->count <= WINDOW + 2 * MARGIN || !(by_gyro || (own->accel && other->accel)))
        return true;
    size_t before = pairings->count;
    RigidSearch search = begin(shorter, longer, by_gyro);
    bool done = pair_windows(&search, pairings, progress, error);
    if (reversed)
        pairings_reverse(pairings, before);
    correlator_free(search.correlator);
    free(search.record);
    free(search.sizes);
    free(search.spreads);
    free(search.scores);
    return done;
}
