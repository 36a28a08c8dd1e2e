#include "model/dsp/windower.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "model/dsp/ring.h"

struct Windower {
    WindowerSpec spec;
    Resampler *resampler;
    Filter *filters;
    Ring values;
    int64_t steps; /* of the grid, since the last gap */
};

static int64_t steps_in(const Windower *windower, double seconds) {
    return llround(seconds * windower->spec.grid.rate_hz);
}

static void give_window(Windower *windower, double time, bool first) {
    const ResamplerSpec *grid = &windower->spec.grid;
    int64_t longest = steps_in(windower, windower->spec.longest_s);
    size_t count = (size_t)(windower->steps < longest ? windower->steps : longest);
    size_t size = count * grid->channels;
    SignalWindow window = {.rows = reallocate(NULL, size, sizeof(double)),
                           .count = count,
                           .to = time,
                           .input_hz = resampler_input_hz(windower->resampler),
                           .first = first};
    window.from = time - (double)window.count / grid->rate_hz;
    memcpy(window.rows, ring_last(&windower->values, size), size * sizeof(double));
    windower->spec.take(grid->context, &window);
    free(window.rows);
}

static void take_row(void *context, const GridRow *row) {
    Windower *windower = context;
    for (size_t c = 0; c < windower->spec.grid.channels; c++) {
        if (row->first)
            windower->filters[c] = windower->spec.filter;
        ring_push(&windower->values, filter_step(&windower->filters[c], row->values[c]));
    }
    windower->steps = row->first ? 0 : windower->steps + 1;
    int64_t since_first = windower->steps - steps_in(windower, windower->spec.first_s);
    if (since_first >= 0 && since_first % steps_in(windower, windower->spec.step_s) == 0)
        give_window(windower, row->time, since_first == 0);
}

Windower *windower_new(const WindowerSpec *spec) {
    Windower *windower = allocate(1, sizeof *windower);
    ResamplerSpec grid = spec->grid;
    grid.take = take_row;
    grid.context = windower;
    windower->spec = *spec;
    windower->resampler = resampler_new(grid);
    windower->filters = allocate(grid.channels, sizeof(Filter));
    windower->values = ring_new((size_t)steps_in(windower, spec->longest_s) * grid.channels);
    return windower;
}

void windower_free(Windower *windower) {
    resampler_free(windower->resampler);
    ring_free(&windower->values);
    free(windower->filters);
    free(windower);
}

void windower_add(Windower *windower, double time, const double *values, size_t count) {
    resampler_add(windower->resampler, time, values, count);
}
