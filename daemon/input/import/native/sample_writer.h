/* Places streams whose samples each have their own time, as placement.h places rows, and takes them
 * into the Feed. They share one clock, whose ticks are the file's microseconds. */
#pragma once

#include "input/import/reading.h"
#include "input/rows/columns.h"

typedef struct SampleWriter SampleWriter;

typedef struct SamplePlan SamplePlan;
struct SamplePlan {
    const Columns *columns; /* a stream's spec is read at its first sample */
    bool dated;             /* its times are UTC */
    UtcTime first;          /* if not, when the file says that its first sample was; or 0 */
    /* As RowPlan.read. It may stop once the writer has failed. */
    bool (*read)(SamplePlan *plan, SampleWriter *writer, bool last, Error *error);
};

bool place_samples(const ImportContext *reading, SamplePlan *plan, Error *error);

typedef struct {
    int64_t first_us;
    double period_us;
    size_t count;
    const double *values; /* the stream's own channels of the first sample */
    size_t stride;        /* from one sample's values to the next one's */
} EvenSamples;

void writer_add(SampleWriter *writer, size_t stream, EvenSamples samples);
/* As feed_loss(). */
void writer_lose(SampleWriter *writer, size_t stream, double count, LossReason reason);
/* A `marker` event. `duration_us` is 0 for an instant. */
void writer_mark(SampleWriter *writer, int64_t us, int64_t duration_us, const char *text);
bool writer_has_failed(const SampleWriter *writer);
