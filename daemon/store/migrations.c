/* schema/NNN_name.sql takes the database to version NNN. A released one never changes. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/embedded.h"
#include "base/text.h"
#include "store/connection.h"
#include "store/sql.h"

enum { APPLICATION_ID = 0x46724C6B }; /* "FrLk" */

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

bool migrations_missing(Store *store, bool *missing, Error *error) {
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

void migrations_apply(Store *store) {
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
