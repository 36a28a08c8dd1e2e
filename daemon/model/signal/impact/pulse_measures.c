/* The resultant is taken as a line between samples, and as nothing within a hole. */
#include <math.h>

#include "model/signal/impact/pulse.h"

/* Bounds the search for HIC. It tries every window up to 14 kHz. */
enum { MOST_WINDOW_ENDS = 512 };

static double power_2_5(double value) {
    return value * value * sqrt(value);
}

size_t pulse_peak(ImpactPulse pulse) {
    size_t peak = 0;
    for (size_t i = 1; i < pulse.count; i++)
        if (pulse.samples[i].resultant > pulse.samples[peak].resultant)
            peak = i;
    return peak;
}

double pulse_seconds_above(ImpactPulse pulse, double level_g) {
    double seconds = 0;
    for (const ImpactSample *a = pulse.samples, *b = a + 1; b < pulse.samples + pulse.count;
         a = b++) {
        double low = fmin(a->resultant, b->resultant), high = fmax(a->resultant, b->resultant);
        if (!b->after_hole && high >= level_g)
            seconds += (b->time - a->time) * (low >= level_g ? 1 : (high - level_g) / (high - low));
    }
    return seconds;
}

static double hic_of(double area, double seconds) {
    return seconds > 0 && area > 0 ? seconds * power_2_5(area / seconds) : 0;
}

/* The area under the line from a sample towards its neighbour, for so many seconds. */
static double area_towards(const ImpactSample *from, const ImpactSample *to, double seconds) {
    double slope = (to->resultant - from->resultant) / fabs(to->time - from->time);
    return seconds * (from->resultant + slope * seconds / 2);
}

/* The best window that starts at `first` and ends no later than `last`. */
static double best_from(const ImpactSample *first, const ImpactSample *last) {
    size_t steps = (size_t)(last - first), stride = steps / MOST_WINDOW_ENDS + 1;
    double best = 0;
    for (size_t i = steps % stride; i <= steps; i += stride)
        best = fmax(best, hic_of(first[i].area - first->area, first[i].time - first->time));
    return best;
}

double pulse_hic(ImpactPulse pulse, double longest) {
    const ImpactSample *end = pulse.samples + pulse.count, *last = pulse.samples;
    double best = 0;
    for (const ImpactSample *first = pulse.samples; first < end; first++) {
        while (last + 1 < end && last[1].time - first->time <= longest)
            last++;
        best = fmax(best, best_from(first, last));
        /* The longest window seldom ends on a sample. */
        if (last + 1 < end && !last[1].after_hole && last[1].time > last->time) {
            double rest = area_towards(last, last + 1, first->time + longest - last->time);
            best = fmax(best, hic_of(last->area - first->area + rest, longest));
        }
    }
    return best;
}

double pulse_gsi(ImpactPulse pulse) {
    double sum = 0;
    for (const ImpactSample *a = pulse.samples, *b = a + 1; b < pulse.samples + pulse.count;
         a = b++)
        if (!b->after_hole)
            sum += (b->time - a->time) * (power_2_5(a->resultant) + power_2_5(b->resultant)) / 2;
    return sum;
}

bool pulse_is_incomplete(ImpactPulse pulse, double level_g) {
    for (size_t i = 0; i < pulse.count; i++) {
        const ImpactSample *sample = &pulse.samples[i];
        bool at_edge = i == 0 || i + 1 == pulse.count || sample->after_hole || sample[1].after_hole;
        if (sample->resultant >= level_g && (at_edge || sample->partial))
            return true;
    }
    return false;
}
