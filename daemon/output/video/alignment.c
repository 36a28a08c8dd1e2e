#include "output/video/alignment.h"

#include <math.h>

#include "base/numbers.h"
#include "model/signal/taps.h"

static const double USUAL_SKEW = 100e-6;             /* between two crystals */
static const double SLOWEST = 1e-4, FASTEST = 10000; /* slow motion, and time lapse */

typedef struct {
    double x, y, xx, xy, variance; /* means, and sums about them */
    double span;
} Moments;

static double x_of(const Anchor *anchor) {
    return (double)anchor->video.ns / 1e9;
}

/* UTC less video time, from the first anchor's UTC. */
static double y_of(const Anchor *anchor, const Anchor *first) {
    return (double)subtract_bounded(anchor->utc.us, first->utc.us) / 1e6 - x_of(anchor);
}

static Moments moments_of(const Anchor *anchors, size_t count) {
    Moments m = {0};
    for (const Anchor *a = anchors; a < anchors + count; a++) {
        m.x += x_of(a) / (double)count;
        m.y += y_of(a, anchors) / (double)count;
        m.variance += a->blur * a->blur / (double)count;
        m.span = fmax(m.span, fabs(x_of(a) - x_of(anchors)));
    }
    for (const Anchor *a = anchors; a < anchors + count; a++) {
        m.xx += (x_of(a) - m.x) * (x_of(a) - m.x);
        m.xy += (x_of(a) - m.x) * (y_of(a, anchors) - m.y);
    }
    return m;
}

bool alignment_fit(const Anchor *anchors, size_t count, bool measured, VideoTime end,
                   Alignment *alignment, Error *error) {
    Moments m = moments_of(anchors, count);
    bool has_rate = m.span > 0 && (!measured || count > TAP_STROKES);
    double skew = has_rate ? m.xy / m.xx : 0;
    double skew_variance = has_rate ? m.variance / m.xx : USUAL_SKEW * USUAL_SKEW;
    if (has_rate && measured && skew * skew < 9 * skew_variance) {
        /* Bursts close together say little of the rate; their noise must not tilt a long clip. */
        double trust = USUAL_SKEW * USUAL_SKEW / (USUAL_SKEW * USUAL_SKEW + skew_variance);
        skew *= trust;
        skew_variance *= trust;
    }
    if (1 + skew <= 0)
        return FAIL(error, ERROR_INPUT, "a later frame must be marked with a later time");
    if (!(1 + skew >= SLOWEST && 1 + skew <= FASTEST))
        return FAIL(error, ERROR_INPUT, "the marks make a second of video last %g s", 1 + skew);
    double start = m.y - skew * m.x, squares = 0;
    for (const Anchor *a = anchors; a < anchors + count; a++)
        squares += pow(y_of(a, anchors) - start - skew * x_of(a), 2);
    double reach = fmax(m.x, (double)end.ns / 1e9 - m.x);
    *alignment = (Alignment){
        .origin = {add_bounded(anchors->utc.us, round_bounded(start * 1e6))},
        .rate = 1 + skew,
        .middle = {round_bounded(m.x * 1e9)},
        .has_rate = has_rate,
        .residual = count > (has_rate ? 2U : 1U) ? sqrt(squares / (double)count) : NAN,
        .error = sqrt(fmax(m.variance, squares / (double)count) / (double)count +
                      skew_variance * reach * reach),
    };
    return true;
}

UtcTime alignment_utc(const Alignment *alignment, VideoTime time) {
    return (UtcTime){
        add_bounded(alignment->origin.us, round_bounded((double)time.ns * alignment->rate / 1e3))};
}

VideoTime alignment_video(const Alignment *alignment, UtcTime time) {
    double us = (double)subtract_bounded(time.us, alignment->origin.us);
    return (VideoTime){round_bounded(ceil((us + 0.5) * 1e3 / alignment->rate) - 1)};
}
