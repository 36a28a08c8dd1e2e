#include "output/video/alignment.h"

#include <math.h>

#include "base/numbers.h"
#include "model/signal/taps.h"

static const double USUAL_SKEW = 100e-6;             /* between two crystals */
static const double NOMINAL_RATE_ERROR = 2e-3;       /* of the rate that a camera is set to */
static const double SLOWEST = 1e-4, FASTEST = 10000; /* slow motion, and time lapse */
static const double LEAST_BEND_US = 10;

typedef struct {
    double x, y, xx, xy, variance; /* means, and sums about them */
    double span;
    VideoTime first, last;
} Moments;

static double x_of(const Anchor *anchor) {
    return (double)anchor->video.ns / 1e9;
}

/* UTC minus video time, counted from the first anchor's UTC. */
static double y_of(const Anchor *anchor, const Anchor *first) {
    return (double)subtract_bounded(anchor->utc.us, first->utc.us) / 1e6 - x_of(anchor);
}

static Moments moments_of(const Anchor *anchors, size_t count) {
    Moments m = {.first = anchors->video, .last = anchors->video};
    for (const Anchor *a = anchors; a < anchors + count; a++) {
        m.x += x_of(a) / (double)count;
        m.y += y_of(a, anchors) / (double)count;
        m.variance += a->blur * a->blur / (double)count;
        m.span = fmax(m.span, fabs(x_of(a) - x_of(anchors)));
        m.first = a->video.ns < m.first.ns ? a->video : m.first;
        m.last = a->video.ns > m.last.ns ? a->video : m.last;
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
    if (has_rate && !measured && count > 2) /* marks that disagree tell the rate less well */
        skew_variance = fmax(skew_variance, squares / (double)(count - 2) / m.xx);
    double reach = fmax(m.x, (double)end.ns / 1e9 - m.x);
    *alignment = (Alignment){
        .origin = {add_bounded(anchors->utc.us, round_bounded(start * 1e6))},
        .rate = 1 + skew,
        .first = m.first,
        .middle = {round_bounded(m.x * 1e9)},
        .last = m.last,
        .has_rate = has_rate,
        .residual = count > (has_rate ? 2U : 1U) ? sqrt(squares / (double)count) : NAN,
        .error = sqrt(fmax(m.variance, squares / (double)count) / (double)count +
                      skew_variance * reach * reach),
    };
    return true;
}

bool alignment_fit_paced(const Anchor *anchors, size_t count, double pace, VideoTime end,
                         Alignment *alignment, Error *error) {
    if (!alignment_fit(anchors, count, false, end, alignment, error))
        return false;
    if (alignment->has_rate) {
        /* A mark is known to a frame, which in a time lapse is long. */
        alignment->error *= fmax(1, alignment->rate);
        return true;
    }
    double at = (double)alignment->middle.ns / 1e9, reach = fmax(at, (double)end.ns / 1e9 - at);
    alignment->origin.us = add_bounded(alignment->origin.us, round_bounded(at * (1 - pace) * 1e6));
    alignment->rate = pace;
    alignment->error = pace * hypot(alignment->error, pace == 1 ? 0 : NOMINAL_RATE_ERROR * reach);
    return true;
}

void alignment_bend(Alignment *alignment, VideoTime end,
                    UtcTime (*to_utc)(void *context, UtcTime time), void *context) {
    UtcTime times[BEND_PIECES + 1];
    for (int i = 0; i <= BEND_PIECES; i++) {
        VideoTime time = {round_bounded((double)end.ns * i / BEND_PIECES)};
        times[i] = to_utc(context, alignment_utc(alignment, time));
    }
    double whole_us = (double)subtract_bounded(times[BEND_PIECES].us, times[0].us),
           before_us =
               (double)subtract_bounded(alignment_utc(alignment, end).us, alignment->origin.us);
    alignment->origin = times[0];
    if (whole_us > 0 && before_us > 0)
        alignment->rate *= whole_us / before_us;
    for (int i = 0; i <= BEND_PIECES; i++) {
        double bend =
            (double)subtract_bounded(times[i].us, times[0].us) - whole_us * i / BEND_PIECES;
        alignment->bends_us[i] = (float)bend;
        if (fabs(bend) > LEAST_BEND_US)
            alignment->bent_until = end;
    }
}

static double bend_us(const Alignment *alignment, double video_ns) {
    if (!alignment->bent_until.ns)
        return 0;
    double place = video_ns / (double)alignment->bent_until.ns * BEND_PIECES;
    if (!(place > 0 && place < BEND_PIECES))
        return 0;
    const float *bends = &alignment->bends_us[(int)place];
    return bends[0] + (place - floor(place)) * (bends[1] - bends[0]);
}

UtcTime alignment_utc(const Alignment *alignment, VideoTime time) {
    double us = (double)time.ns * alignment->rate / 1e3 + bend_us(alignment, (double)time.ns);
    return (UtcTime){add_bounded(alignment->origin.us, round_bounded(us))};
}

VideoTime alignment_video(const Alignment *alignment, UtcTime time) {
    double us = (double)subtract_bounded(time.us, alignment->origin.us) + 0.5, ns = 0;
    /* A bend's slope is under 1e-3, so each round gains three digits. */
    for (int rounds = alignment->bent_until.ns ? 5 : 1; rounds > 0; rounds--)
        ns = (us - bend_us(alignment, ns)) * 1e3 / alignment->rate;
    return (VideoTime){round_bounded(ceil(ns) - 1)};
}
