/* The line through the rows is averaged over cells a quarter of a grid step long, which needs no
 * steady input rate. A windowed sinc over the cells then removes what the grid cannot hold. */
#include "model/dsp/resampler.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "model/dsp/ring.h"
#include "model/dsp/sample_rate.h"

enum { CELLS_PER_STEP = 4, REACH = 3 * CELLS_PER_STEP, TAPS = 2 * REACH, MOST_PACKET_ROWS = 1024 };
/* Larger numbers come from damaged data, and would overflow an index or a sum of squares. */
static const double LATEST_TIME = 1e11, GREATEST_VALUE = 1e15;

struct Resampler {
    ResamplerSpec spec;
    SampleRate input;
    double taps[TAPS];

    double held[MOST_CHANNELS]; /* the last value that each channel had */
    double *packet;             /* the rows that share the newest time */
    size_t packet_rows, packet_capacity;
    double packet_time;

    bool running, first;
    double time, position, values[MOST_CHANNELS]; /* the line's end; `position` is in cells */
    int64_t cell, first_cell;
    double area[MOST_CHANNELS];
    Ring cells[MOST_CHANNELS];
};

Resampler *resampler_new(ResamplerSpec spec) {
    Resampler *resampler = allocate(1, sizeof *resampler);
    resampler->spec = spec;
    double sum = 0;
    for (size_t i = 0; i < TAPS; i++) {
        double cells = (double)i + 0.5 - REACH, angle = M_PI * cells / CELLS_PER_STEP;
        sum += resampler->taps[i] = sin(angle) / angle * (1 + cos(M_PI * cells / (REACH + 1)));
    }
    for (size_t i = 0; i < TAPS; i++)
        resampler->taps[i] /= sum;
    for (size_t c = 0; c < spec.channels; c++)
        resampler->cells[c] = ring_new(TAPS);
    return resampler;
}

void resampler_free(Resampler *resampler) {
    if (!resampler)
        return;
    for (size_t c = 0; c < resampler->spec.channels; c++)
        ring_free(&resampler->cells[c]);
    free(resampler->packet);
    free(resampler);
}

static void give_row(Resampler *resampler, int64_t index) {
    double values[MOST_CHANNELS];
    for (size_t c = 0; c < resampler->spec.channels; c++) {
        const double *cells = ring_last(&resampler->cells[c], TAPS);
        double sum = 0; /* of differences, so that a constant comes out exactly */
        for (size_t i = 0; i < TAPS; i++)
            sum += resampler->taps[i] * (cells[i] - cells[REACH]);
        values[c] = cells[REACH] + sum;
    }
    GridRow row = {index, (double)index / resampler->spec.rate_hz, values, resampler->first};
    resampler->first = false;
    resampler->spec.take(resampler->spec.context, &row);
}

/* `area` is measured from the value at the line's end, so that a constant comes out exactly. */
static void close_cell(Resampler *resampler) {
    for (size_t c = 0; c < resampler->spec.channels; c++) {
        ring_push(&resampler->cells[c], resampler->values[c] + resampler->area[c]);
        resampler->area[c] = 0;
    }
    int64_t middle = ++resampler->cell - REACH;
    if (middle >= resampler->first_cell && middle % CELLS_PER_STEP == 0)
        give_row(resampler, middle / CELLS_PER_STEP);
}

static double position_of(const Resampler *resampler, double time) {
    return time * resampler->spec.rate_hz * CELLS_PER_STEP;
}

static void start_line(Resampler *resampler, double time, const double *values) {
    resampler->running = resampler->first = true;
    resampler->position = position_of(resampler, time);
    resampler->cell = (int64_t)floor(resampler->position);
    resampler->first_cell = (int64_t)ceil(resampler->position);
    for (size_t c = 0; c < resampler->spec.channels; c++) {
        resampler->values[c] = values[c];
        resampler->area[c] = 0;
        for (size_t i = 0; i < TAPS; i++)
            ring_push(&resampler->cells[c], values[c]);
    }
}

static void extend_line(Resampler *resampler, double time, const double *values) {
    double end = position_of(resampler, time);
    while (resampler->position < end) {
        double cell_start = (double)resampler->cell, stop = fmin(end, cell_start + 1);
        double share = (stop - resampler->position) / (end - resampler->position);
        double lever = (stop + resampler->position) / 2 - cell_start;
        for (size_t c = 0; c < resampler->spec.channels; c++) {
            double rise = share * (values[c] - resampler->values[c]);
            resampler->area[c] -= rise * lever;
            resampler->values[c] = stop == end ? values[c] : resampler->values[c] + rise;
        }
        resampler->position = stop;
        if (stop == cell_start + 1)
            close_cell(resampler);
    }
}

static void spread_packet(Resampler *resampler) {
    double rows = (double)resampler->packet_rows, span = resampler->packet_time - resampler->time;
    double usual = resampler->input.hz > 0 ? 1 / resampler->input.hz : 0;
    usual = fmin(usual, resampler->spec.longest_step);
    bool gap = !resampler->running || span - (rows - 1) * usual > resampler->spec.longest_step;
    double step = gap ? usual : span / rows;
    for (size_t i = 0; i < resampler->packet_rows; i++) {
        double time = resampler->packet_time - (rows - 1 - (double)i) * step;
        const double *values = resampler->packet + i * resampler->spec.channels;
        (gap && i == 0 ? start_line : extend_line)(resampler, time, values);
    }
    resampler->time = resampler->packet_time;
    resampler->packet_rows = 0;
}

void resampler_add(Resampler *resampler, double time, const double *values, size_t count) {
    size_t channels = resampler->spec.channels;
    bool present = false;
    for (size_t c = 0; c < channels && c < count; c++)
        if (fabs(values[c]) < GREATEST_VALUE) {
            resampler->held[c] = values[c];
            present = true;
        }
    if (!present || !(fabs(time) < LATEST_TIME))
        return;
    if (resampler->packet_rows > 0 && time > resampler->packet_time)
        spread_packet(resampler);
    if (resampler->packet_rows == MOST_PACKET_ROWS)
        return;
    if (resampler->packet_rows == 0)
        resampler->packet_time = time;
    sample_rate_add(&resampler->input, resampler->packet_time);
    size_t row_size = channels * sizeof(double);
    if (resampler->packet_rows == resampler->packet_capacity)
        resampler->packet = grow(resampler->packet, &resampler->packet_capacity,
                                 resampler->packet_rows + 1, row_size);
    memcpy(resampler->packet + resampler->packet_rows++ * channels, resampler->held, row_size);
}

void resampler_push(Resampler *resampler, const SignalRows *rows) {
    size_t width = rows->stream->channel_count;
    for (size_t i = 0; i < rows->count; i++)
        resampler_add(resampler, rows->times[i], rows->values + i * width, width);
}

double resampler_input_hz(const Resampler *resampler) {
    return resampler->input.hz;
}
