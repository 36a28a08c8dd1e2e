/* Decides which records of a stock RuuviTag's log are news: those after the last read that fall
 * where no advert was heard.
 *
 * The tag dates its records by whatever time the request gives, so they move between reads, and
 * after a restart the gateway cannot tell how long it was away. The place up to which the log has
 * been read, the mark, is therefore known by the values stored there, and what was heard since is
 * remembered relative to it. All times are seconds on the scale of history_seconds(). */
#pragma once

#include "model/feed/feed.h"

enum { HISTORY_SPANS = 24, HISTORY_SAVED_SIZE = 10 + 8 * HISTORY_SPANS };

typedef struct {
    int64_t time;
    double climate[3]; /* as in a RuuviReading */
} HistoryRow;

typedef struct {
    struct {
        int64_t from, to;
    } items[HISTORY_SPANS];
    size_t count;
} HeardSpans;

/* Zeroed is a tag that was never read. */
typedef struct {
    HistoryRow *rows; /* of the read in progress */
    size_t count, capacity;

    size_t mark_rows; /* how many rows the mark covers; 0 if there is none */
    uint64_t mark_print;
    bool mark_dated; /* false from a restart until the next read */
    int64_t mark_from, mark_to;
    HeardSpans heard;
    HeardSpans heard_earlier; /* before the restart, counted from the mark */
} History;

/* The gateway's time, shifted so that the oldest record of any tag is still positive. */
int64_t history_seconds(MonoTime time);

/* Notes a live measurement. True if it ends a silence in which the tag may have logged. */
bool history_heard(History *history, MonoTime now);
/* The time from which to ask, at the start of a read or to resume one. */
int64_t history_wanted_from(History *history);
/* Takes a value for channel 0, 1 or 2, as the tag sends it. False if the read is too long. */
bool history_add(History *history, int64_t time, unsigned channel, uint32_t value);
/* Ends a complete read: moves the mark, and leaves only the news in `rows`. */
void history_keep_news(History *history);
/* Drops the rows. */
void history_clear(History *history);

/* Returns the size used. */
size_t history_save(const History *history, uint8_t bytes[HISTORY_SAVED_SIZE]);
void history_restore(History *history, const uint8_t *bytes, size_t size);
