/* Reads the spans of who wore a device, which lie in layers, and keeps them on their clocks. */
#pragma once

#include "store/wearers.h"

/* In SQL, that the span `s` applies to the rows of a run. `import` is NULL for a live run. */
#define SPAN_APPLIES(run, import)                                                                  \
    "iif(" import " IS NULL, s.import IS NULL AND s.after_run < " run                              \
    ", coalesce(s.import = " import ", 1))"

/* In SQL, the id of who wore the device at the event `e` of the run `r`; and their name. */
#define WEARER_ID                                                                                  \
    "(SELECT s.wearer FROM wearer_spans s WHERE s.device = r.device AND s.from_us <= e.t_us AND "  \
    "s.to_us > e.t_us AND " SPAN_APPLIES("r.id", "r.import") " ORDER BY s.id DESC LIMIT 1)"
#define WEARER "(SELECT name FROM wearers WHERE id = " WEARER_ID ")"

/* The rows that are asked about: those of an import, or else of a live run. */
typedef struct {
    int64_t device, import, run;
} SpanScope;

/* Whatever the device records next. */
#define SPANS_OF_DEVICE(id) ((SpanScope){.device = (id), .run = INT64_MAX})

/* A stretch of time with one wearer. */
typedef struct {
    UtcSpan span;
    int64_t wearer;         /* 0 for nobody */
    char name[WEARER_SIZE]; /* empty for nobody, and for a wearer who was deleted */
    bool of_import;         /* whether it comes from a span of the import's own */
} Turn;

typedef struct {
    Turn *items; /* the caller frees them */
    size_t count;
} Turns;

/* It ends no later than it starts if they do not overlap. */
static inline UtcSpan utc_overlap(UtcSpan a, UtcSpan b) {
    return (UtcSpan){a.from.us > b.from.us ? a.from : b.from, a.to.us < b.to.us ? a.to : b.to};
}

/* In order, covering all of `window`. */
Turns turns_of(Store *store, SpanScope scope, UtcSpan window);
bool device_has_spans(Store *store, int64_t device);

/* Within a transaction, once a boot's clock has stepped or an imported run has moved. */
void spans_retime_boot(Store *store, int64_t boot, const char *boot_id);
void spans_retime_run(Store *store, int64_t run);
