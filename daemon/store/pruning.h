/* Deleting while recording goes on: in short transactions, with a pause after each. */
#pragma once

#include <stdint.h>

#include "base/progress.h"
#include "store/store.h"

enum { PRUNED_ROWS = 1000, PRUNED_BLOCKS = 250 };

typedef struct {
    Store *store;
    Progress progress; /* asked before each transaction */
} Pruning;

/* Both fail with ERROR_BUSY when it must stop. The second is otherwise store_begin(). */
bool pruning_may_go_on(const Pruning *pruning, Error *error);
bool pruning_begin(const Pruning *pruning, Error *error);
/* Repeats a DELETE of at most ?2 rows, for ?1 = `id`, until it finds fewer. */
bool pruning_delete(const Pruning *pruning, const char *sql, int64_t id, int64_t rows,
                    Error *error);
/* Hands free pages back to the file system, all but `kept_bytes`. */
bool pruning_give_back(const Pruning *pruning, int64_t kept_bytes, Error *error);

/* The file's size less its free pages. */
int64_t store_used_bytes(Store *store);
/* The same, less what hidden imports and a reanalysis take for the time being. */
int64_t store_visible_bytes(Store *store);

/* Deletes an import that is hidden. */
bool import_delete_hidden(const Pruning *pruning, int64_t id, Error *error);
/* Deletes what imports that were interrupted left behind, unless another is under way. */
bool imports_finish_deleting(const Pruning *pruning, Error *error);

/* Deletes all of a device at once, as far as any reader can tell, and then frees its rows. If it is
 * being recorded, that carries on. Fails with ERROR_NOT_FOUND. */
bool device_delete_data(const Pruning *pruning, const char *device, Error *error);
/* Frees the rows that an interrupted deletion left hidden. */
bool devices_finish_deleting(const Pruning *pruning, Error *error);
