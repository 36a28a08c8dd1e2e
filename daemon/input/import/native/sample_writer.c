#include "input/import/native/sample_writer.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "base/utc_text.h"
#include "input/import/clock_correction.h"
#include "input/import/options.h"
#include "input/import/placement.h"

enum { BATCH_ROWS = 256, MOST_RUNS = 2000, MOST_JITTER_US = 20000 };

typedef struct {
    bool declared;
    int64_t last_us, samples;
    size_t count;
    Ticks stamps[BATCH_ROWS];
    double *values;
} StreamBatch;

struct SampleWriter {
    const ImportContext *reading;
    const Columns *columns;
    Feed *feed; /* NULL in a rehearsal, which only finds the span */
    Error failure;
    ClockCorrection correction;
    int64_t shift_us, earliest_us, latest_us;
    unsigned runs;
    StreamBatch batches[MOST_STREAMS];
};

static void flush(SampleWriter *writer) {
    for (unsigned i = 0; i < writer->columns->stream_count; i++) {
        StreamBatch *batch = &writer->batches[i];
        const StreamSpec *spec = &writer->columns->streams[i];
        if (batch->count > 0 && !batch->declared)
            feed_stream(writer->feed, i, spec);
        batch->declared |= batch->count > 0;
        feed_samples(writer->feed, i, batch->stamps, batch->values, batch->count,
                     spec->channel_count);
        batch->count = 0;
    }
}

static bool fail_as_out_of_range(SampleWriter *writer) {
    return FAIL(&writer->failure, ERROR_INPUT, "a time in it comes out before 1967 or after 2103");
}

static bool start_run(SampleWriter *writer, int64_t us) {
    ClockCorrection *correction = &writer->correction;
    flush(writer);
    if (writer->runs == 0 && !correction->anchored)
        correction->logger_us = correction->truth.us = us + writer->shift_us;
    ClockSpec clock = {.kind = CLOCK_PLACED,
                       .tick_hz = 1e6,
                       .origin = {us},
                       .placed_at = clock_correction_apply(correction, us + writer->shift_us),
                       .skew_ppm = correction->skew_ppm};
    if (!time_is_in_range(clock.placed_at.us))
        return fail_as_out_of_range(writer);
    if (++writer->runs > MOST_RUNS)
        return FAIL(&writer->failure, ERROR_INPUT, "its time goes back %d times", MOST_RUNS);
    feed_clock(writer->feed, 0, &clock);
    for (size_t i = 0; i < MOST_STREAMS; i++)
        writer->batches[i].last_us = INT64_MIN / 2;
    return true;
}

/* Whether what lies between those times is to be fed. */
static bool admit(SampleWriter *writer, int64_t first_us, int64_t last_us) {
    if (writer_has_failed(writer))
        return false;
    if (!time_is_in_range(first_us) || !time_is_in_range(last_us))
        return fail_as_out_of_range(writer);
    return !writer->feed || writer->runs > 0 ||
           start_run(writer, writer->earliest_us < first_us ? writer->earliest_us : first_us);
}

void writer_add(SampleWriter *writer, size_t stream, EvenSamples samples) {
    StreamBatch *batch = &writer->batches[stream];
    size_t channels = writer->columns->streams[stream].channel_count;
    int64_t last_us = add_bounded(samples.first_us,
                                  round_bounded(samples.period_us * ((double)samples.count - 1)));
    if (samples.count == 0 || !admit(writer, samples.first_us, last_us))
        return;
    if (!writer->feed) {
        writer->earliest_us =
            samples.first_us < writer->earliest_us ? samples.first_us : writer->earliest_us;
        writer->latest_us = last_us > writer->latest_us ? last_us : writer->latest_us;
        return;
    }
    if (samples.first_us < batch->last_us - MOST_JITTER_US) {
        if (writer->runs == 1)
            report_notice(writer->reading->report,
                          "its clock goes back by %.3f s; times are as written",
                          (double)(batch->last_us - samples.first_us) / 1e6);
        if (!start_run(writer, samples.first_us))
            return;
    }
    for (size_t i = 0; i < samples.count; i++) {
        int64_t us = samples.first_us + (int64_t)(samples.period_us * (double)i + 0.5);
        const double *from = samples.values + i * samples.stride;
        batch->last_us = us > batch->last_us ? us : batch->last_us;
        for (size_t channel = 0; channel < channels; channel++)
            batch->values[batch->count * channels + channel] =
                isinf(from[channel]) ? NAN : from[channel];
        batch->stamps[batch->count++].count = batch->last_us;
        if (batch->count == BATCH_ROWS)
            flush(writer);
    }
    batch->samples += (int64_t)samples.count;
    if (batch->samples > writer->reading->report->rows)
        writer->reading->report->rows = batch->samples;
}

void writer_lose(SampleWriter *writer, size_t stream, double count, LossReason reason) {
    if (!writer->feed || writer->batches[stream].samples == 0)
        return;
    flush(writer);
    feed_loss(writer->feed, (unsigned)stream, (size_t)fmin(fmax(round(count), 0), INT32_MAX),
              reason);
}

void writer_mark(SampleWriter *writer, int64_t us, int64_t duration_us, const char *text) {
    if (!writer->feed || !time_is_in_range(us) || !admit(writer, us, us))
        return;
    char *printable = decode_legacy(text);
    json_t *fields = json_pack("{ss}", "text", printable);
    if (duration_us > 0 && time_is_in_range(duration_us))
        json_object_set_new(fields, "to_us", json_integer(duration_us));
    feed_event(writer->feed, 0, (Ticks){us}, "marker", fields);
    free(printable);
}

bool writer_has_failed(const SampleWriter *writer) {
    return writer->failure.kind != ERROR_NONE;
}

static bool run_pass(SampleWriter *writer, SamplePlan *plan, Error *error) {
    bool read = plan->read(plan, writer, writer->feed != NULL, error);
    if (read && writer_has_failed(writer))
        *error = writer->failure;
    return read && !writer_has_failed(writer);
}

static bool find_shift(SampleWriter *writer, SamplePlan *plan, Error *error) {
    const ImportContext *reading = writer->reading;
    bool has_start = settings_has(reading->settings, &import_start);
    UtcTime first = settings_time(reading->settings, &import_start, plan->first);
    char text[UTC_TEXT_SIZE];
    if (plan->dated && !has_start)
        return true;
    if (!run_pass(writer, plan, error))
        return false;
    if (writer->earliest_us > writer->latest_us)
        return true;
    if (has_start || first.us != 0) {
        writer->shift_us = first.us - writer->earliest_us;
    } else if (!writer->correction.anchored && writer->earliest_us < EARLIEST_UNIX_US) {
        writer->shift_us = reading->file->modified.us - writer->latest_us;
        reading->report->time_is_guessed = true;
        report_notice(
            reading->report,
            "it has only relative times, so its last sample was placed at its modification "
            "time, %s; --start gives the true time of the first",
            utc_format(reading->file->modified, text));
    }
    return true;
}

bool place_samples(const ImportContext *reading, SamplePlan *plan, Error *error) {
    SampleWriter *writer = allocate(1, sizeof *writer);
    const Columns *columns = plan->columns;
    writer->reading = reading;
    writer->columns = columns;
    writer->earliest_us = INT64_MAX;
    writer->latest_us = INT64_MIN;
    for (size_t i = 0; i < columns->stream_count; i++)
        writer->batches[i].values =
            allocate(BATCH_ROWS * columns->streams[i].channel_count, sizeof(double));
    bool read = clock_correction_read(reading, &writer->correction, error) &&
                find_shift(writer, plan, error);
    writer->feed = reading->feed;
    read = read && run_pass(writer, plan, error);
    flush(writer);
    for (size_t i = 0; i < columns->stream_count; i++)
        free(writer->batches[i].values);
    free(writer);
    return read;
}
