#include "recorder/reanalysis/edition.h"

#include <sys/file.h>
#include <unistd.h>

#include "base/memory.h"
#include "store/events.h"
#include "store/sql.h"

/* ?1 is the edition in force. ?2 bounds the rows of one transaction. */
#define DEAD_TRACKS "SELECT id FROM tracks WHERE edition > ?1 OR edition BETWEEN -?1 AND -1"
#define SOME_EVENTS(which) "id IN (SELECT id FROM events WHERE edition != 0 AND " which " LIMIT ?2)"

static const char *const chores[] = {
    "DELETE FROM events WHERE " SOME_EVENTS("edition > ?1"),
    "UPDATE events SET edition = 0 WHERE " SOME_EVENTS("edition < -?1"),
    /* A replaced event that the broker has not had yet stays in the outbox. */
    "DELETE FROM events WHERE " SOME_EVENTS("edition BETWEEN -?1 AND -1 AND " IS_SENT),
    "DELETE FROM blocks WHERE (track, last_ticks, first_sample) IN (SELECT track, last_ticks, "
    "first_sample FROM blocks WHERE track IN (" DEAD_TRACKS ") LIMIT ?2)",
    "DELETE FROM tracks WHERE id IN (" DEAD_TRACKS " LIMIT ?2)",
    "UPDATE tracks SET edition = 0 WHERE id IN (SELECT id FROM tracks WHERE edition < -?1 LIMIT "
    "?2)",
    "DELETE FROM state WHERE key = 'edition_bytes' AND ?1 + ?2",
};

static int64_t edition_in_force(Store *store) {
    return store_integer(store, "SELECT value FROM state WHERE key = 'edition'");
}

static bool tidy(ResultsEdition *edition, Error *error) {
    Store *store = edition->store;
    for (size_t i = 0; i < COUNT_OF(chores);) {
        if (!progress_report(edition->progress, PROGRESS_UNKNOWN, error) ||
            !store_begin(store, error))
            return false;
        if (store_run(store, chores[i], sql_integer(edition_in_force(store)),
                      sql_integer(EDITION_BATCH_ROWS)) < EDITION_BATCH_ROWS)
            i++;
        if (!store_commit_and_yield(store, error))
            return false;
    }
    return true;
}

bool edition_begin(ResultsEdition *edition, Store *store, Progress progress, Error *error) {
    *edition = (ResultsEdition){.store = store,
                                .progress = progress,
                                .lock = store_open_lock(store_path(store), "-reanalysis", error)};
    if (edition->lock < 0)
        return false;
    if (flock(edition->lock, LOCK_EX | LOCK_NB) != 0)
        return FAIL(error, ERROR_BUSY, "another reanalysis of this database is under way");
    if (!tidy(edition, error))
        return false;
    edition->number = edition_in_force(store) + 1;
    edition->last_old_event = store_integer(store, "SELECT max(id) FROM events");
    return store_ok(store, error);
}

void edition_add_bytes(ResultsEdition *edition, int64_t bytes) {
    store_run(
        edition->store,
        "INSERT INTO state VALUES ('edition_bytes', ?) ON CONFLICT DO UPDATE SET value = value + excluded.value",
        sql_integer(bytes));
}

bool edition_publish(ResultsEdition *edition, Error *error) {
    if (!store_begin(edition->store, error))
        return false;
    store_run(edition->store, "INSERT OR REPLACE INTO state VALUES ('edition', ?)",
              sql_integer(edition->number));
    return store_commit_and_yield(edition->store, error);
}

void edition_end(ResultsEdition *edition) {
    Error unused; /* what cannot be deleted now is hidden, and waits for the next edition */
    if (edition->number > 0)
        tidy(edition, &unused);
    if (edition->lock >= 0)
        close(edition->lock);
}
