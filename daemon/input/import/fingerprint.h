/* Tells whether a file holds what an earlier import did, however it was saved. A hash would change
 * with a number's last digit, which spreadsheets round, so each stream is summed with pseudo-random
 * weights and sums are compared within a tolerance. Sums part of the way show a file that grew. */
#pragma once

#include "input/import/report.h"
#include "model/feed/feed.h"

typedef struct Fingerprint Fingerprint;

typedef enum {
    MATCH_NONE,
    MATCH_OVERLAPS,  /* other samples of one of the earlier import's streams, at the same time */
    MATCH_CONTAINED, /* the earlier import has all of this */
    MATCH_EXTENDS,   /* this has all of the earlier import, and more */
} ImportMatch;

/* Watches what is fed on its way to `next`, which may be NULL. `start` is --start, or NULL. */
Fingerprint *fingerprint_new(Feed *next, const UtcTime *start);
void fingerprint_free(Fingerprint *fingerprint);
/* Before anything is fed, for each length of a stream in an earlier import, in rising order. */
void fingerprint_expect(Fingerprint *fingerprint, int64_t samples);
Feed *fingerprint_feed(Fingerprint *fingerprint);

/* These are for when all has been fed. */
json_t *fingerprint_json(const Fingerprint *fingerprint, const Report *report);
ImportMatch fingerprint_match(const Fingerprint *fingerprint, const Report *report,
                              const json_t *earlier);
/* Sets "streams", "samples", "from_us" and "to_us". Where arrivals place the rows, the times are
 * those of the arrivals. */
void fingerprint_describe(const Fingerprint *fingerprint, json_t *summary);
