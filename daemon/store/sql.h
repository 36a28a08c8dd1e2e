/* Statements with their values bound, prepared once for each connection:
 *
 *     Statement *row = store_query(store, "SELECT name FROM devices WHERE id > ?", sql_integer(7));
 *     while (store_next(store, row))
 *         puts(row_text(row, 0));
 *     return store_ok(store, error);
 *
 * Leave no query half read across a wait, or the write-ahead log grows: page instead. */
#pragma once

#include <jansson.h>
#include <sqlite3.h>
#include <stdint.h>

#include "store/store.h"

typedef sqlite3_stmt Statement;

typedef struct {
    enum { SQL_END, SQL_NULL, SQL_INTEGER, SQL_REAL, SQL_TEXT, SQL_BLOB, SQL_JSON } type;
    int64_t integer; /* or a blob's size */
    double real;
    const void *bytes;
} SqlValue;

static inline SqlValue sql_null(void) {
    return (SqlValue){.type = SQL_NULL};
}

static inline SqlValue sql_integer(int64_t value) {
    return (SqlValue){.type = SQL_INTEGER, .integer = value};
}

/* NULL for 0. */
static inline SqlValue sql_id(int64_t id) {
    return id ? sql_integer(id) : sql_null();
}

static inline SqlValue sql_real(double value) {
    return (SqlValue){.type = SQL_REAL, .real = value};
}

/* NULL for NULL. */
static inline SqlValue sql_text(const char *text) {
    return (SqlValue){.type = SQL_TEXT, .bytes = text};
}

static inline SqlValue sql_blob(const void *bytes, size_t size) {
    return (SqlValue){.type = SQL_BLOB, .bytes = bytes, .integer = (int64_t)size};
}

static inline SqlValue sql_json(const json_t *value) {
    return (SqlValue){.type = SQL_JSON, .bytes = value};
}

#define SQL_WITH(sql, ...) sql, ((const SqlValue[]){__VA_ARGS__})
#define SQL_ARGUMENTS(...) SQL_WITH(__VA_ARGS__, {.type = SQL_END})

/* Each takes the store, the statement and its values. */
#define store_query(store, ...) store_query_with(store, SQL_ARGUMENTS(__VA_ARGS__))
/* The first row, to be ended with row_done(); or NULL. */
#define store_first(store, ...) store_first_with(store, SQL_ARGUMENTS(__VA_ARGS__))
/* The first value of the first row, or 0. An INSERT gives its id with RETURNING. */
#define store_integer(store, ...) store_integer_with(store, SQL_ARGUMENTS(__VA_ARGS__))
/* For a write. Returns the number of rows changed. */
#define store_run(store, ...) store_run_with(store, SQL_ARGUMENTS(__VA_ARGS__))

Statement *store_query_with(Store *store, const char *sql, const SqlValue *values);
Statement *store_first_with(Store *store, const char *sql, const SqlValue *values);
int64_t store_integer_with(Store *store, const char *sql, const SqlValue *values);
int64_t store_run_with(Store *store, const char *sql, const SqlValue *values);

/* False at the end or on an error, and then the query is done. */
bool store_next(Store *store, Statement *row);
/* Ends a query before its last row. */
void row_done(Statement *row);

bool row_is_null(Statement *row, int column);
int64_t row_integer(Statement *row, int column);
double row_real(Statement *row, int column);
const char *row_text(Statement *row, int column); /* "" for NULL */
const void *row_blob(Statement *row, int column, size_t *size);
/* Parses a column of JSON text. NULL if it is not that. */
json_t *row_json(Statement *row, int column);
/* The whole row, keyed by its columns' names. */
json_t *row_object(Statement *row);
