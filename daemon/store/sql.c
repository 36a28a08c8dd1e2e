#include "store/sql.h"

#include <stdlib.h>

#include "base/json.h"
#include "base/text.h"
#include "store/connection.h"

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
