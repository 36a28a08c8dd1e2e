/* The time for which there are samples, and whose they are. */
#pragma once

#include "store/streams.h"
#include "store/wearer_spans.h"

/* Unbroken samples of one track and one wearer. Valid only during the call that receives it. */
typedef struct {
    const StreamInfo *stream;
    const TrackInfo *track;
    int64_t import;     /* 0 if they were recorded live */
    const char *wearer; /* empty for nobody */
    UtcSpan span;       /* the last sample counts for one period */
} Worn;

typedef void (*WornVisitor)(void *context, const Worn *worn);

typedef struct {
    const char *device, *stream; /* NULL for all */
    UtcSpan span;
    bool
        exactly; /* whether to read irregular streams, to find their silences: no gap marks those */
} WornFilter;

/* Device by device and stream by stream, leaving out what an analysis made. Errors stick to the
 * store. */
void worn_visit(Store *store, WornFilter filter, WornVisitor visit, void *context);

SpanScope scope_of_run(Store *store, int64_t run);

/* A moment on a run's own clock. */
typedef struct {
    int64_t run;
    double ticks;
    UtcTime time;
} RunMoment;

/* The last sample or event of an import, though it be a deleted one. Its `run` is 0 if there is
 * none. */
RunMoment import_last_row(Store *store, int64_t import);
/* From its first sample or event to just after its last. */
UtcSpan import_extent(Store *store, int64_t import);
