/* Whose an import's rows are, and what it takes over from the imports that it replaces. */
#pragma once

#include "store/worn.h"

/* How an import's rows stand to those of one that it replaces. */
typedef enum {
    ROWS_GROWN, /* the same, and then more */
    ROWS_SAME,  /* the same, or their beginning, perhaps at another time */
    ROWS_OTHER, /* others, at the same time */
} ReplacedRows;

/* These are within a transaction. */

/* Moves the spans and verdicts of `earlier`. Returns the last row that `import` has only taken over
 * if it has grown, and else one whose `run` is 0. */
RunMoment import_inherit(Store *store, int64_t import, int64_t earlier, ReplacedRows rows);
/* Names the rows that come after `after`, or all if its `run` is 0. */
void import_name_rows(Store *store, int64_t import, const char *wearer, RunMoment after);
/* A device has one wearer at a time, so where the published `import` was also recorded live with
 * another than `wearer`, its rows are given to that one. Returns whether any were. */
bool import_yield_to_live(Store *store, int64_t import, const char *wearer);

/* After an assignment: it also replaces the names of the imports that it covers whole, so that it
 * stays with their rows when their clocks are corrected. */
void imports_follow_assignment(Store *store, int64_t device, const char *wearer, UtcSpan span);

bool import_device_has_spans(Store *store, int64_t import);
/* The names of those who have rows in a published import, with null for nobody. */
json_t *import_wearers(Store *store, int64_t import);

/* A card's clock may be this far out, and its copy of a hit is then known by its figures. */
#define CARD_CLOCK_ERROR_US (10 * US_PER_S)
/* The first of its impacts that looks like a copy of a live one that has another wearer. */
bool import_find_disputed_hit(Store *store, int64_t import, UtcTime *time);
