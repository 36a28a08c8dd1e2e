#include "store/copy.h"

#include "store/sql.h"

bool store_copy_to(Store *store, const char *path, Error *error) {
    store_run(store, "VACUUM INTO ?", sql_text(path));
    return store_ok(store, error);
}
