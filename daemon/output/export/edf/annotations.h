/* The annotations of an EDF+ file. Every record has the same room for them, and any annotation may
 * stand in any record, so the events are simply shared out in order. */
#pragma once

#include "base/buffer.h"
#include "output/query/grid.h"
#include "store/event_walk.h"

typedef struct {
    EventWalk events;
    json_t *devices; /* the set of those whose events are wanted */
    UtcTime start;
    int64_t events_per_record;
    size_t bytes_per_record;
} EdfAnnotations;

/* Leaves room in each record for one gap of each stream too. */
void edf_annotations_open(EdfAnnotations *annotations, Store *store, const StreamPaths *streams,
                          UtcSpan span, UtcTime start, int64_t records);
/* A zeroed one may be closed too. */
void edf_annotations_close(EdfAnnotations *annotations);
/* Adds a record's own time, which comes first, and its share of the events. */
void edf_annotations_begin(EdfAnnotations *annotations, int64_t record, Buffer *out);
void edf_annotate(Buffer *out, double onset_s, double duration_s, const char *text);
