/* The inside of a Store, for store.c, the journal and recovery. */
#pragma once

#include <pthread.h>
#include <signal.h>
#include <sqlite3.h>
#include <stdatomic.h>
#include <sys/stat.h>

#include "store/store.h"

typedef struct JournalCopy JournalCopy;

struct Store {
    sqlite3 *db; /* NULL until it has connected */
    char *path;
    StoreAccess access;
    int lock; /* -1 until it first writes */
    bool locked;
    sigset_t signals; /* those that its thread had blocked before it took the lock */
    Error pending;
    JournalCopy *journal;                 /* NULL until it is read */
    void (*forget_journal)(Store *store); /* frees that; journal.c sets both */

    struct stat file;    /* that it is connected to */
    unsigned generation; /* of that file */
    bool stale;          /* its user has been told that the file was replaced */
    bool damaged;
};

/* What all connections of a process share. Only the daemon's recorder replaces a file. */
typedef struct {
    /* Held to read while connecting, so that none pairs the old file with the new one's log. */
    pthread_rwlock_t replacing;
    atomic_uint generation, damaged_generation; /* from 1, and 0 for none */
    atomic_bool in_daemon;
    atomic_int damage_bell; /* or -1 */
} StoreWatch;

extern StoreWatch store_watch;

/* Not yet connected. */
Store *store_new(const char *path, StoreAccess access);
/* Connects if need be. False if an error is pending, or now is. */
bool store_is_ready(Store *store);
void store_disconnect(Store *store);
/* Whether its path no longer leads to the file that it is connected to. */
bool store_has_moved(const Store *store);

bool store_lock(Store *store, Error *error);
void store_unlock(Store *store);
/* Under the lock: moves the log into the file and empties it, as far as readers allow. */
void store_empty_log(Store *store);

/* Makes an SQLite result code stick if it is an error, and returns whether it was none. */
bool store_check(Store *store, int code);
void store_fail_damaged(Store *store, const char *what);
