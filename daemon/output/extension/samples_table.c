/* A loadable SQLite extension that shows a stream as a table, in corrected time and real units:
 *
 *     CREATE VIRTUAL TABLE temp.accel USING framelock(helmet7/accel);
 */
#include "output/extension/host_sqlite.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "output/query/catalog.h"

SQLITE_EXTENSION_INIT1

enum { HAS_FROM = 1, HAS_TO = 2 };

typedef struct {
    sqlite3_vtab base;
    Store *store;
    char device[NAME_SIZE], stream[NAME_SIZE];
} StreamTable;

typedef struct {
    sqlite3_vtab_cursor base;
    Source *source;
    Samples samples;
    size_t row;
    int64_t repeats; /* rows before this one with the same time */
} StreamCursor;

static int disconnect_table(sqlite3_vtab *base) {
    StreamTable *table = CONTAINER_OF(base, StreamTable, base);
    store_close(table->store);
    free(table);
    return SQLITE_OK;
}

static bool declare_columns(sqlite3 *db, const Source *source, Error *error) {
    sqlite3_str *sql = sqlite3_str_new(db);
    sqlite3_str_appendall(sql, "CREATE TABLE x (t_us INTEGER");
    for (size_t i = 0; i < source->channel_count; i++)
        sqlite3_str_appendf(sql, ", \"%w%s\" REAL", source->channels[i].name,
                            text_equal(source->channels[i].name, "t_us") ? "_" : "");
    sqlite3_str_appendall(sql, ")");
    char *text = sqlite3_str_finish(sql);
    int result = text ? sqlite3_declare_vtab(db, text) : SQLITE_NOMEM;
    sqlite3_free(text);
    return result == SQLITE_OK || FAIL(error, ERROR_INPUT, "%s", sqlite3_errmsg(db));
}

static bool open_table(StreamTable *table, sqlite3 *db, const char *argument, Error *error) {
    char path[3 * NAME_SIZE];
    text_copy(path, sizeof path, argument + strspn(argument, "'\""));
    path[strcspn(path, "'\"")] = '\0';
    const char *file = sqlite3_db_filename(db, "main");
    if (!file || !file[0])
        return FAIL(error, ERROR_USAGE, "open a Framelock database first");
    if (!stream_path_split(path, table->device, table->stream, error) ||
        !(table->store = store_open(file, STORE_READ, error)))
        return false;
    Source *source =
        catalog_open(table->store, table->device, table->stream, (UtcSpan){0}, 0, error);
    bool declared = source && declare_columns(db, source, error);
    source_close(source);
    return declared;
}

static int connect_table(sqlite3 *db, void *unused, int count, const char *const *arguments,
                         sqlite3_vtab **made, char **message) {
    (void)unused;
    StreamTable *table = allocate(1, sizeof *table);
    Error error;
    /* A table outside `temp` would be written into the gateway's own schema. */
    if (count != 4 || !text_equal(arguments[1], "temp")) {
        error_set(&error, ERROR_USAGE,
                  "write CREATE VIRTUAL TABLE temp.NAME USING framelock(DEVICE/STREAM)");
    } else if (open_table(table, db, arguments[3], &error)) {
        *made = &table->base;
        return SQLITE_OK;
    }
    *message = sqlite3_mprintf("%s", error.message);
    disconnect_table(&table->base);
    return SQLITE_ERROR;
}

/* This must differ from the connect function, or SQLite would offer the module as an eponymous
 * table with no arguments. */
static int create_table(sqlite3 *db, void *unused, int count, const char *const *arguments,
                        sqlite3_vtab **made, char **message) {
    return connect_table(db, unused, count, arguments, made, message);
}

static int find_bound(const sqlite3_index_info *plan, int strict, int loose) {
    for (int i = 0; i < plan->nConstraint; i++) {
        const struct sqlite3_index_constraint *term = &plan->aConstraint[i];
        if (term->usable && term->iColumn == 0 &&
            (term->op == strict || term->op == loose || term->op == SQLITE_INDEX_CONSTRAINT_EQ))
            return i;
    }
    return -1;
}

/* Bounds on t_us only narrow what is read. SQLite still checks each row against them. */
static int choose_plan(sqlite3_vtab *table, sqlite3_index_info *plan) {
    (void)table;
    int from = find_bound(plan, SQLITE_INDEX_CONSTRAINT_GT, SQLITE_INDEX_CONSTRAINT_GE);
    int to = find_bound(plan, SQLITE_INDEX_CONSTRAINT_LT, SQLITE_INDEX_CONSTRAINT_LE);
    if (from >= 0)
        plan->aConstraintUsage[from].argvIndex = 1;
    if (to >= 0 && to != from)
        plan->aConstraintUsage[to].argvIndex = from >= 0 ? 2 : 1;
    plan->idxNum = (from >= 0 ? HAS_FROM : 0) | (to >= 0 ? HAS_TO : 0);
    plan->estimatedCost = 1e9 / (from >= 0 ? 1000 : 1) / (to >= 0 ? 1000 : 1);
    plan->orderByConsumed =
        plan->nOrderBy == 1 && plan->aOrderBy[0].iColumn == 0 && !plan->aOrderBy[0].desc;
    return SQLITE_OK;
}

static StreamCursor *cursor_of(sqlite3_vtab_cursor *base) {
    return CONTAINER_OF(base, StreamCursor, base);
}

static int open_cursor(sqlite3_vtab *table, sqlite3_vtab_cursor **made) {
    (void)table;
    *made = &((StreamCursor *)allocate(1, sizeof(StreamCursor)))->base;
    return SQLITE_OK;
}

static int close_cursor(sqlite3_vtab_cursor *base) {
    source_close(cursor_of(base)->source);
    free(cursor_of(base));
    return SQLITE_OK;
}

static int report(sqlite3_vtab_cursor *base, const Error *error) {
    sqlite3_free(base->pVtab->zErrMsg);
    base->pVtab->zErrMsg = sqlite3_mprintf("%s", error->message);
    return SQLITE_ERROR;
}

static int step(sqlite3_vtab_cursor *base) {
    StreamCursor *cursor = cursor_of(base);
    Error error;
    UtcTime before = cursor->samples.count > 0 ? cursor->samples.times[cursor->row] : UTC_EARLIEST;
    if (++cursor->row >= cursor->samples.count) {
        cursor->row = 0;
        if (!cursor->source->next(cursor->source, &cursor->samples, &error))
            return report(base, &error);
    }
    bool repeated = cursor->samples.count > 0 && cursor->samples.times[cursor->row].us == before.us;
    cursor->repeats = repeated ? cursor->repeats + 1 : 0;
    return SQLITE_OK;
}

static UtcTime bound(sqlite3_value *value, double outwards, UtcTime open) {
    int type = sqlite3_value_numeric_type(value);
    double us = sqlite3_value_double(value) + outwards;
    return (type == SQLITE_INTEGER || type == SQLITE_FLOAT) && fabs(us) < (double)UTC_LATEST.us
               ? (UtcTime){round_bounded(us)}
               : open;
}

static int start(sqlite3_vtab_cursor *base, int bounds, const char *unused, int count,
                 sqlite3_value **values) {
    (void)unused;
    StreamCursor *cursor = cursor_of(base);
    const StreamTable *table = CONTAINER_OF(base->pVtab, StreamTable, base);
    UtcSpan span = {bounds & HAS_FROM ? bound(values[0], -2, UTC_EARLIEST) : UTC_EARLIEST,
                    bounds & HAS_TO ? bound(values[count - 1], 2, UTC_LATEST) : UTC_LATEST};
    Error error;
    source_close(cursor->source);
    *cursor = (StreamCursor){
        .base = *base,
        .source = catalog_open(table->store, table->device, table->stream, span, 0, &error)};
    return cursor->source ? step(base) : report(base, &error);
}

static int has_ended(sqlite3_vtab_cursor *base) {
    return cursor_of(base)->samples.count == 0;
}

static int read_column(sqlite3_vtab_cursor *base, sqlite3_context *result, int column) {
    const StreamCursor *cursor = cursor_of(base);
    size_t channels = cursor->source->channel_count;
    if (column == 0)
        sqlite3_result_int64(result, cursor->samples.times[cursor->row].us);
    else if ((size_t)column <= channels) /* SQLite makes NULL of a NAN */
        sqlite3_result_double(result,
                              cursor->samples.values[cursor->row * channels + (size_t)column - 1]);
    return SQLITE_OK;
}

/* The rowid. SQLite uses it to merge the branches of an OR, so it must be the same in every
 * scan. */
static int read_identity(sqlite3_vtab_cursor *base, sqlite3_int64 *identity) {
    const StreamCursor *cursor = cursor_of(base);
    *identity = cursor->samples.times[cursor->row].us * 1000 + cursor->repeats;
    return SQLITE_OK;
}

int sqlite3_framelock_init(sqlite3 *db, char **message, const sqlite3_api_routines *api);

__attribute__((visibility("default"))) int sqlite3_framelock_init(sqlite3 *db, char **message,
                                                                  const sqlite3_api_routines *api) {
    static const sqlite3_module module = {.xCreate = create_table,
                                          .xConnect = connect_table,
                                          .xBestIndex = choose_plan,
                                          .xDisconnect = disconnect_table,
                                          .xDestroy = disconnect_table,
                                          .xOpen = open_cursor,
                                          .xClose = close_cursor,
                                          .xFilter = start,
                                          .xNext = step,
                                          .xEof = has_ended,
                                          .xColumn = read_column,
                                          .xRowid = read_identity};
    (void)message;
    SQLITE_EXTENSION_INIT2(api)
    return sqlite3_create_module(db, "framelock", &module, NULL);
}
