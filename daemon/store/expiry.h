/* The kinds of row that retention deletes. Each belongs to an owner, a run or a track, and has a
 * place in that owner's ticks. */
#pragma once

#include "store/sql.h"

typedef struct {
    int64_t id;
    double divisor; /* its ticks are this many times finer than its run's */
    bool growing;   /* whether the recorder may still add to it */
} Owner;

/* A stretch of an owner's ticks, whose rows may go if they lie wholly within it. */
typedef struct {
    double from, to;
    double next;         /* no row that ends before this is left */
    int64_t most_blocks; /* in one transaction */
} ExpiredSpan;

typedef struct {
    /* For the run ?1, the next owner after the id ?2: its id, divisor, first and last ticks. */
    const char *next_owner;
    /* The last tick of the first row that may go, given the owner, `next`, `to`, `growing` and
     * `from`. */
    const char *first_row;
    /* The same, with the rows that only wait for the broker. NULL if there are none. */
    const char *first_row_once_sent;
    /* Within a transaction: deletes a few such rows. */
    void (*remove)(Store *store, const Owner *owner, const ExpiredSpan *expired);
} Expiry;

/* Ends with a zeroed one. */
extern const Expiry expiries[];

/* Once `samples` have been deleted at the ticks `hole`: counts the track anew, and makes the hole
 * one gap, unless it is at an end. */
void track_mend(Store *store, int64_t track, int64_t hole, int64_t samples);
