/* New results that replace old ones all at once, though they are written a little at a time.
 *
 * New rows carry the edition's number and the rows they replace its negative. Neither mark has any
 * effect until the number is written to `state`, so no transaction is long, and a crash at any
 * point leaves either the old results or the new. The next edition clears away what is left. */
#pragma once

#include <stdint.h>

#include "base/progress.h"
#include "store/store.h"

typedef struct {
    Store *store;
    Progress progress;
    int64_t number;
    int64_t last_old_event; /* later ones came from live recording */
    int lock;
} ResultsEdition;

/* Fails with ERROR_BUSY while another is under way. Always follow it with edition_end(). */
bool edition_begin(ResultsEdition *edition, Store *store, Progress progress, Error *error);
bool edition_publish(ResultsEdition *edition, Error *error);
/* Deletes the rows that were replaced or, if it was not published, its own. */
void edition_end(ResultsEdition *edition);

enum { EDITION_BATCH_ROWS = 1000 };
/* Within a transaction: notes what the database grew by, which `max_size_mb` leaves out until the
 * old results have gone. */
void edition_add_bytes(ResultsEdition *edition, int64_t bytes);
