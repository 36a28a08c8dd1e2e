#include "model/dsp/sample_rate.h"

#include "model/dsp/statistics.h"

static const double LEAST_ROWS = 8, LEAST_SECONDS = 0.25;

void sample_rate_add(SampleRate *rate, double time) {
    if (!rate->started) {
        rate->started = true;
        rate->stretch_start = rate->newest = time;
    }
    double seconds = time - rate->stretch_start;
    if (time > rate->newest && rate->rows >= LEAST_ROWS && seconds >= LEAST_SECONDS) {
        rate->stretch_hz[rate->next] = rate->rows / seconds;
        rate->next = (rate->next + 1) % RATE_STRETCHES;
        rate->stretches += rate->stretches < RATE_STRETCHES;
        rate->hz = median_of(rate->stretch_hz, rate->stretches);
        rate->stretch_start = time;
        rate->rows = 0;
    }
    rate->newest = time;
    rate->rows++;
}
