/* One connection to the database: its errors, lock and transactions, its migrations, and the
 * statements of sql.h. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/bell.h"
#include "base/disk.h"
#include "base/embedded.h"
#include "base/json.h"
#include "base/memory.h"
#include "base/text.h"
#include "store/connection.h"
#include "store/side_files.h"
#include "store/sql.h"

enum { LOCK_WAIT_S = 8, LOCK_POLL_US = 1000, PAUSE_US = 3000, NEXT_TO_NO_BYTES = 1 << 16 };

static const char writer_pragmas[] = "PRAGMA auto_vacuum = INCREMENTAL;"
                                     "PRAGMA journal_mode = WAL;"
                                     "PRAGMA synchronous = FULL;"
                                     "PRAGMA foreign_keys = ON;"
                                     "PRAGMA secure_delete = FAST;"
                                     "PRAGMA journal_size_limit = 4194304;";

StoreWatch store_watch = {
    .replacing = PTHREAD_RWLOCK_INITIALIZER, .generation = 1, .damage_bell = -1};

void store_fail(Store *store, ErrorKind kind, const char *what) {
    if (!store_failed(store))
        error_set(&store->pending, kind, "%s: %s", store->path, what);
}

void store_fail_damaged(Store *store, const char *what) {
    store_fail(store, ERROR_DAMAGED, what);
    store->damaged = true;
    int bell = store_watch.damage_bell;
    if (bell >= 0 && store->generation == store_watch.generation) {
        store_watch.damaged_generation = store->generation;
        bell_ring(bell);
    }
}

/* SQLite does not always keep errno, so the disk itself is asked too. */
static void fail_in_system(Store *store) {
    int cause = sqlite3_system_errno(store->db);
    Disk disk;
    if (cause == ENOSPC || cause == EDQUOT ||
        (disk_measure(store->path, &disk) && disk.writable_bytes < NEXT_TO_NO_BYTES))
        store_fail(store, ERROR_DISK_FULL, "the disk is full");
    else
        store_fail(store, ERROR_SYSTEM, cause ? strerror(cause) : sqlite3_errmsg(store->db));
}

static ErrorKind kind_of(int primary) {
    switch (primary) {
    case SQLITE_FULL:
        return ERROR_DISK_FULL;
    case SQLITE_CONSTRAINT:
        return ERROR_CONFLICT;
    case SQLITE_BUSY:
    case SQLITE_LOCKED:
        return ERROR_BUSY;
    default:
        return ERROR_SYSTEM;
    }
}

bool store_check(Store *store, int code) {
    if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE)
        return true;
    int primary = code & 0xFF;
    if (primary == SQLITE_CORRUPT || primary == SQLITE_NOTADB)
        store_fail_damaged(store, sqlite3_errmsg(store->db));
    else if (primary == SQLITE_IOERR || primary == SQLITE_CANTOPEN)
        fail_in_system(store);
    else
        store_fail(store, kind_of(primary), sqlite3_errmsg(store->db));
    return false;
}

bool store_failed(const Store *store) {
    return store->pending.kind != ERROR_NONE;
}

bool store_ok(Store *store, Error *error) {
    if (!store_failed(store))
        return true;
    *error = store->pending;
    store->pending.kind = ERROR_NONE;
    return false;
}

const char *store_path(const Store *store) {
    return store->path;
}

static bool execute(Store *store, const char *sql) {
    return !store_failed(store) &&
           store_check(store, sqlite3_exec(store->db, sql, NULL, NULL, NULL));
}

/* Ctrl-Z takes effect only once the lock is free, or it would stop every commit. */
static void defer_stopping(Store *store) {
    sigset_t stops;
    sigemptyset(&stops);
    sigaddset(&stops, SIGTSTP);
    sigaddset(&stops, SIGTTIN);
    sigaddset(&stops, SIGTTOU);
    pthread_sigmask(SIG_BLOCK, &stops, &store->signals);
}

/* flock() does not tell who holds it, so the holder also takes a record lock, which does. */
static void sign_lock(const Store *store, short type) {
    fcntl(store->lock, F_SETLK, &(struct flock){.l_type = type});
}

static bool fail_busy(const Store *store, Error *error) {
    struct flock holder = {.l_type = F_WRLCK};
    if (fcntl(store->lock, F_GETLK, &holder) != 0 || holder.l_type == F_UNLCK || holder.l_pid <= 0)
        return FAIL(error, ERROR_BUSY, "%s: another program has been writing to it for %d s",
                    store->path, LOCK_WAIT_S);
    return FAIL(
        error, ERROR_BUSY,
        "%s: process %d has been writing to it for %d s. If it is suspended, resume it with "
        "`kill -CONT %d`, or end it",
        store->path, (int)holder.l_pid, LOCK_WAIT_S, (int)holder.l_pid);
}

/* Polls, because a process that was suspended while writing must not hang us for good. */
bool store_lock(Store *store, Error *error) {
    if (store->locked)
        return true;
    if (store->lock < 0 && (store->lock = store_open_lock(store->path, "-lock", error)) < 0)
        return false;
    MonoTime deadline = mono_after(mono_now(), LOCK_WAIT_S * NS_PER_S);
    for (;; usleep(LOCK_POLL_US)) {
        defer_stopping(store);
        if (flock(store->lock, LOCK_EX | LOCK_NB) == 0)
            break;
        int cause = errno;
        pthread_sigmask(SIG_SETMASK, &store->signals, NULL);
        if (cause != EWOULDBLOCK && cause != EINTR)
            return FAIL(error, ERROR_SYSTEM, "%s: cannot lock: %s", store->path, strerror(cause));
        if (mono_now().ns > deadline.ns)
            return fail_busy(store, error);
    }
    sign_lock(store, F_RDLCK);
    return store->locked = true;
}

void store_unlock(Store *store) {
    if (!store->locked)
        return;
    store->locked = false;
    sign_lock(store, F_UNLCK);
    flock(store->lock, LOCK_UN);
    pthread_sigmask(SIG_SETMASK, &store->signals, NULL);
}

bool store_has_moved(const Store *store) {
    struct stat now;
    if (!store->db)
        return false;
    return stat(store->path, &now) == 0
               ? now.st_ino != store->file.st_ino || now.st_dev != store->file.st_dev
               : errno == ENOENT;
}

/* What is written to a file that has lost its name is never seen again. */
static bool lock_in_place(Store *store, Error *error) {
    if (!store_lock(store, error))
        return false;
    if (!store_has_moved(store))
        return true;
    store_unlock(store);
    return FAIL(error, ERROR_BUSY, "%s was moved or replaced while it was open", store->path);
}

static bool lock_to_write(Store *store, Error *error) {
    return store_is_ready(store) ? lock_in_place(store, error) : store_ok(store, error);
}

bool store_begin(Store *store, Error *error) {
    return lock_to_write(store, error) &&
           (execute(store, "BEGIN IMMEDIATE") || store_commit(store, error));
}

static void reset_statements(Store *store) {
    for (sqlite3_stmt *statement = NULL; (statement = sqlite3_next_stmt(store->db, statement));)
        sqlite3_reset(statement);
}

void store_rollback(Store *store) {
    if (store->db) {
        reset_statements(store);
        if (!sqlite3_get_autocommit(store->db))
            sqlite3_exec(store->db, "ROLLBACK", NULL, NULL, NULL);
    }
    store->pending.kind = ERROR_NONE;
    store_unlock(store);
}

bool store_commit(Store *store, Error *error) {
    reset_statements(store);
    execute(store, "COMMIT");
    bool committed = store_ok(store, error);
    store_rollback(store);
    return committed;
}

bool store_end(Store *store, bool keep, Error *error) {
    if (keep)
        return store_commit(store, error);
    store_rollback(store);
    return false;
}

bool store_commit_and_yield(Store *store, Error *error) {
    bool committed = store_commit(store, error);
    usleep(PAUSE_US);
    return committed;
}

void store_empty_log(Store *store) {
    reset_statements(store);
    sqlite3_busy_timeout(store->db, 0);
    int code = sqlite3_wal_checkpoint_v2(store->db, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
    if (code != SQLITE_BUSY)
        store_check(store, code);
    sqlite3_busy_timeout(store->db, LOCK_WAIT_S * 1000);
}

bool store_checkpoint(Store *store, Error *error) {
    if (!lock_to_write(store, error))
        return false;
    store_empty_log(store);
    store_unlock(store);
    return store_ok(store, error);
}

enum { APPLICATION_ID = 0x46724C6B }; /* "FrLk" */

/* schema/NNN_name.sql takes the database to version NNN. A released one never changes. */
static long version_of(const EmbeddedFile *file) {
    bool migration = text_starts_with(file->path, "schema/") && text_ends_with(file->path, ".sql");
    return migration ? strtol(file->path + strlen("schema/"), NULL, 10) : 0;
}

static long newest_version(void) {
    long newest = 0;
    for (const EmbeddedFile *file = embedded_files; file->path; file++)
        if (version_of(file) > newest)
            newest = version_of(file);
    return newest;
}

/* How far the file is behind this release. False for a foreign file or a later release's. */
static bool migrations_missing(Store *store, bool *missing, Error *error) {
    /* One statement, so that all three are of the same moment. */
    Statement *row = store_first(
        store, "SELECT user_version, application_id, (SELECT count(*) FROM sqlite_master) "
               "FROM pragma_user_version, pragma_application_id");
    if (!row)
        return store_ok(store, error);
    int64_t version = row_integer(row, 0);
    bool foreign = row_integer(row, 1) != APPLICATION_ID && row_integer(row, 2) > 0;
    row_done(row);
    if (foreign)
        return FAIL(error, ERROR_INPUT, "%s is not a Framelock database", store->path);
    if (version > newest_version())
        return FAIL(error, ERROR_CONFLICT,
                    "%s was written by a newer Framelock (schema %lld; this one knows %ld). It has "
                    "not been touched: upgrade Framelock to use it",
                    store->path, (long long)version, newest_version());
    *missing = version < newest_version();
    return true;
}

/* Within a transaction. */
static void migrations_apply(Store *store) {
    int64_t version = store_integer(store, "PRAGMA user_version");
    for (const EmbeddedFile *file = embedded_files; file->path && !store_failed(store); file++) {
        if (version_of(file) <= version)
            continue;
        char mark[96];
        snprintf(mark, sizeof mark, "PRAGMA user_version = %ld; PRAGMA application_id = %d",
                 version_of(file), APPLICATION_ID);
        if (store_check(store, sqlite3_exec(store->db, file->data, NULL, NULL, NULL)))
            store_check(store, sqlite3_exec(store->db, mark, NULL, NULL, NULL));
    }
}

static bool prepare_writer(Store *store, bool migrate, Error *error) {
    if (!lock_in_place(store, error))
        return false;
    /* auto_vacuum takes hold only in a new file, and asking for it elsewhere costs a write. */
    execute(store, migrate ? writer_pragmas : strchr(writer_pragmas, ';') + 1);
    /* The daemon leaves the log's index in place, so that it can open again on a full disk. */
    if (store_watch.in_daemon)
        sqlite3_file_control(store->db, "main", SQLITE_FCNTL_PERSIST_WAL, &(int){1});
    if (migrate && execute(store, "BEGIN IMMEDIATE")) {
        migrations_apply(store);
        return store_commit(store, error);
    }
    store_unlock(store);
    return store_ok(store, error);
}

static void open_file(Store *store) {
    /* SQLite would take this for a new database, and delete the log. */
    if (side_bytes(store->path, "-wal") > 0 && side_bytes(store->path, "") == 0) {
        store_fail_damaged(store, "the file is empty, but its log is not");
        return;
    }
    /* With "./" in front, SQLite gives no special meaning to ":memory:" or "file:". */
    char *plain = format_text("%s%s", store->path[0] == '/' ? "" : "./", store->path);
    int flags = store->access == STORE_READ ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE;
    flags |= SQLITE_OPEN_NOMUTEX | (store->access == STORE_CREATE ? SQLITE_OPEN_CREATE : 0);
    if (store_check(store, sqlite3_open_v2(plain, &store->db, flags, NULL))) {
        stat(store->path, &store->file);
        sqlite3_busy_timeout(store->db, LOCK_WAIT_S * 1000);
        sqlite3_db_config(store->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
        execute(store, "PRAGMA cache_size = -512");
    }
    free(plain);
}

void store_disconnect(Store *store) {
    for (sqlite3_stmt *statement; store->db && (statement = sqlite3_next_stmt(store->db, NULL));)
        sqlite3_finalize(statement);
    sqlite3_close(store->db);
    if (store->journal)
        store->forget_journal(store);
    store->db = NULL;
    store->stale = store->damaged = false;
}

static bool connect_to_file(Store *store, bool *outdated, Error *error) {
    store_disconnect(store);
    pthread_rwlock_rdlock(&store_watch.replacing);
    store->generation = store_watch.generation;
    open_file(store);
    bool known = store_ok(store, error) && migrations_missing(store, outdated, error);
    pthread_rwlock_unlock(&store_watch.replacing);
    if (known && (store->access == STORE_READ || prepare_writer(store, *outdated, error)))
        return true;
    store_disconnect(store);
    return false;
}

/* Work that was under way when the file was replaced fails, and the next finds the new file. */
bool store_is_ready(Store *store) {
    if (store_failed(store))
        return false;
    Error error;
    if (!store->db || (store->stale && sqlite3_get_autocommit(store->db))) {
        if (!connect_to_file(store, &(bool){false}, &error))
            store->pending = error;
    } else if (store->generation != store_watch.generation) {
        store->stale = true;
        store_fail(store, ERROR_BUSY, "a new file has just taken its place");
    }
    return !store_failed(store);
}

Store *store_new(const char *path, StoreAccess access) {
    Store *store = allocate(1, sizeof *store);
    *store = (Store){.path = copy_text(path), .access = access, .lock = -1};
    return store;
}

Store *store_open(const char *path, StoreAccess access, Error *error) {
    struct stat file;
    if (access != STORE_CREATE && stat(path, &file) != 0 && errno == ENOENT) {
        error_set(error, ERROR_NOT_FOUND, "there is no database at %s", path);
        return NULL;
    }
    bool outdated = false;
    Store *store = store_new(path, access);
    bool connected = connect_to_file(store, &outdated, error);
    if (connected && access == STORE_READ && outdated) {
        store->access = STORE_WRITE;
        connected = connect_to_file(store, &outdated, error) ||
                    FAIL_WITHIN(error, "cannot bring the database up to this release");
    }
    if (connected)
        return store;
    store_close(store);
    return NULL;
}

void store_close(Store *store) {
    if (!store)
        return;
    /* The last connection checkpoints as it closes, which is a write like any other. */
    Error unused;
    if (store->locked)
        store_rollback(store);
    if (store->db && store->access != STORE_READ && !store->damaged &&
        lock_in_place(store, &unused))
        sqlite3_db_config(store->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, NULL);
    store_disconnect(store);
    store_unlock(store);
    if (store->lock >= 0)
        close(store->lock);
    free(store->path);
    free(store);
}

static Statement *prepare(Store *store, const char *sql) {
    Statement *row = NULL;
    while ((row = sqlite3_next_stmt(store->db, row)))
        if (!sqlite3_stmt_busy(row) && text_equal(sqlite3_sql(row), sql))
            return row;
    store_check(store, sqlite3_prepare_v2(store->db, sql, -1, &row, NULL));
    return row;
}

static int bind_value(Statement *row, int place, const SqlValue *value) {
    switch (value->type) {
    case SQL_INTEGER:
        return sqlite3_bind_int64(row, place, value->integer);
    case SQL_REAL:
        return sqlite3_bind_double(row, place, value->real);
    case SQL_TEXT:
        return sqlite3_bind_text(row, place, value->bytes, -1, SQLITE_TRANSIENT);
    case SQL_BLOB:
        return sqlite3_bind_blob(row, place, value->bytes ? value->bytes : "", (int)value->integer,
                                 SQLITE_TRANSIENT);
    case SQL_JSON:
        return sqlite3_bind_text(
            row, place, json_dumps(value->bytes, JSON_COMPACT | JSON_ENCODE_ANY), -1, free);
    default:
        return sqlite3_bind_null(row, place);
    }
}

Statement *store_query_with(Store *store, const char *sql, const SqlValue *values) {
    Statement *row = store_is_ready(store) ? prepare(store, sql) : NULL;
    for (int i = 0; row && values[i].type != SQL_END; i++)
        if (!store_check(store, bind_value(row, i + 1, &values[i])))
            return NULL;
    return row;
}

bool store_next(Store *store, Statement *row) {
    if (!row)
        return false;
    int code = store_failed(store) ? SQLITE_DONE : sqlite3_step(row);
    if (code == SQLITE_ROW)
        return true;
    store_check(store, code);
    row_done(row);
    return false;
}

void row_done(Statement *row) {
    sqlite3_reset(row);
}

Statement *store_first_with(Store *store, const char *sql, const SqlValue *values) {
    Statement *row = store_query_with(store, sql, values);
    return store_next(store, row) ? row : NULL;
}

int64_t store_integer_with(Store *store, const char *sql, const SqlValue *values) {
    Statement *row = store_first_with(store, sql, values);
    if (!row)
        return 0;
    int64_t value = row_integer(row, 0);
    store_check(store, sqlite3_reset(row));
    return value;
}

int64_t store_run_with(Store *store, const char *sql, const SqlValue *values) {
    store_integer_with(store, sql, values);
    return store_failed(store) ? 0 : sqlite3_changes(store->db);
}

bool row_is_null(Statement *row, int column) {
    return sqlite3_column_type(row, column) == SQLITE_NULL;
}

int64_t row_integer(Statement *row, int column) {
    return sqlite3_column_int64(row, column);
}

double row_real(Statement *row, int column) {
    return sqlite3_column_double(row, column);
}

const char *row_text(Statement *row, int column) {
    const char *text = (const char *)sqlite3_column_text(row, column);
    return text ? text : "";
}

const void *row_blob(Statement *row, int column, size_t *size) {
    const void *bytes = sqlite3_column_blob(row, column);
    *size = (size_t)sqlite3_column_bytes(row, column);
    return bytes;
}

json_t *row_json(Statement *row, int column) {
    return json_loads(row_text(row, column), JSON_DECODE_ANY, NULL);
}

static json_t *column_value(Statement *row, int column) {
    switch (sqlite3_column_type(row, column)) {
    case SQLITE_INTEGER:
        return json_integer(row_integer(row, column));
    case SQLITE_FLOAT:
        return json_real(row_real(row, column));
    case SQLITE_TEXT:
        return json_text(row_text(row, column));
    default:
        return json_null();
    }
}

json_t *row_object(Statement *row) {
    json_t *object = json_object();
    for (int column = 0; column < sqlite3_column_count(row); column++)
        json_object_set_new(object, sqlite3_column_name(row, column), column_value(row, column));
    return object;
}
