#include "model/clock/segment.h"

#include <math.h>

/* Error bounds, as multiples of the scatter. With two envelopes the gap between them holds the
 * noise already, and only wander is left. */
#define ONE_WAY_DOUBT 3.0
#define TWO_WAY_DOUBT 1.0
/* Wander bends both envelopes, so scatter beyond this many times the lesser is only a stall. */
#define MOST_SCATTER_RATIO 2.0

static EnvelopeLine sent_envelope_at(const Segment *segment, double x) {
    Prior prior = segment->prior;
    prior.slope = -prior.slope;
    prior.least_slope = -segment->prior.most_slope;
    prior.most_slope = -segment->prior.least_slope;
    EnvelopeLine line = envelope_at(&segment->sent, &prior, x);
    line.y = -line.y;
    line.slope = -line.slope;
    return line;
}

static bool has_point_near(const Bounds *bounds, double x, double reach) {
    return bounds_before(bounds, x + reach) > bounds_before(bounds, x - reach);
}

static void take_middle(SegmentEstimate *reading) {
    const EnvelopeLine *heard = &reading->heard, *sent = &reading->sent;
    double heard_doubt = heard->slope_error * heard->slope_error;
    double share = heard_doubt / (heard_doubt + sent->slope_error * sent->slope_error);
    EnvelopeLine *line = &reading->line;
    line->y = (heard->y + sent->y) / 2;
    line->slope += share * (sent->slope - heard->slope);
    line->slope_error = fmin(heard->slope_error, sent->slope_error);
    line->scatter = (heard->scatter + sent->scatter) / 2;
    line->reach = sqrt(heard->reach * sent->reach);
    double wander = fmin(line->scatter, MOST_SCATTER_RATIO * fmin(heard->scatter, sent->scatter));
    reading->error = fabs(heard->y - sent->y) / 2 + TWO_WAY_DOUBT * wander;
    /* Envelopes cross where the clock has jumped, and the truth may then lie beyond either. */
    reading->error += fmax(0, sent->y - heard->y);
}

SegmentEstimate segment_at(const Segment *segment, double x) {
    SegmentEstimate reading = {0};
    if (segment->sent.count)
        reading.sent = sent_envelope_at(segment, x);
    reading.heard =
        segment->heard.count ? envelope_at(&segment->heard, &segment->prior, x) : reading.sent;
    reading.line = reading.heard;
    reading.two_way =
        segment->heard.count &&
        has_point_near(&segment->sent, x, fmax(reading.heard.reach, reading.sent.reach));
    if (reading.two_way) {
        take_middle(&reading);
    } else {
        reading.line.y -= segment->delay;
        reading.error = ONE_WAY_DOUBT * reading.line.scatter + segment->delay_error;
    }
    reading.error += segment->tick + segment->unproven;
    return reading;
}

void segment_add(Segment *segment, Point point, bool sent) {
    if (sent)
        bounds_add(&segment->sent, (Point){point.x, -point.y}, -segment->prior.most_slope);
    else
        bounds_add(&segment->heard, point, segment->prior.least_slope);
}

static void tidy(Bounds *bounds, const Prior *prior, double unsettled_x) {
    if (bounds->count)
        bounds_tidy(bounds, prior->least_reach / 8,
                    unsettled_x - 2 * envelope_most_reach(bounds, prior), unsettled_x);
}

void segment_tidy(Segment *segment, double unsettled_x) {
    tidy(&segment->heard, &segment->prior, unsettled_x);
    tidy(&segment->sent, &segment->prior, unsettled_x);
}
