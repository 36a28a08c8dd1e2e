/* The journal holds the newest live samples and checkpoints, which the other tables still lack.
 * Most commits only add to it, and so write a page or two however many tracks are growing. Now and
 * then a commit writes all of that to the tables instead, and restarts the journal: a flush. */
#pragma once

#include "base/times.h"
#include "store/block.h"
#include "store/store.h"

/* Where the journal ends, as its one writer remembers it. */
typedef struct {
    int64_t epoch; /* changes whenever the journal is emptied; never 0 */
    size_t size;
} JournalEnd;

/* That a run was heard again, and its stored knots still hold to within `error_ns`. */
typedef struct {
    MonoTime heard;
    int64_t error_ns;
} ClockNote;

/* These add an entry to those that are gathered for journal_append(). */
void journal_pack_block(Buffer *entries, int64_t track, const Block *block);
void journal_pack_checkpoint(Buffer *entries, int64_t device, const Buffer *checkpoint);
void journal_pack_clock(Buffer *entries, int64_t run, ClockNote note);

int64_t journal_epoch(Store *store);
/* These three need a transaction, and return the new end. */
JournalEnd journal_append(Store *store, JournalEnd end, const Buffer *entries);
/* For the recorder, once it has written all that the journal holds to the tables. */
JournalEnd journal_restart(Store *store);
/* Moves the journal and the open blocks of growing tracks into `blocks`, and wipes the journal. The
 * recorder notices, and never writes those samples again. So call this before deleting any, in the
 * same transaction. */
JournalEnd journal_seal(Store *store);

/* Where a track ends in the journal. That counts only if the track is growing, and its tables end
 * earlier. */
typedef struct {
    int64_t track, end_sample, last_ticks;
} JournalTail;

/* A sample may move from the journal to the tables at any moment. To see it exactly once, call
 * these while a query of the tables is still open. */

/* False if it holds nothing of that track. */
bool journal_tail(Store *store, int64_t track, JournalTail *tail);
/* Decodes up to a block's worth of a track's rows, beginning with the first entry that holds
 * `sample` or a later one and reaches `ticks`. False if there is none, or after an error. */
bool journal_read(Store *store, int64_t track, int64_t sample, int64_t ticks, size_t channels,
                  BlockRows *rows, int64_t *first_sample);
/* The device's newest checkpoint, or NULL. It lasts until the journal is next used. */
const void *journal_checkpoint(Store *store, int64_t device, size_t *size);
/* The run's newest note. False if it has none. */
bool journal_clock(Store *store, int64_t run, ClockNote *note);
