/* Deletes a wearer: first the name, at once, and then whatever lies within their spans. */
#pragma once

#include "store/pruning.h"

/* Takes the name away, and the devices that they wear or are due to wear. Returns whether one of
 * those is being recorded. Within a transaction. */
bool wearer_delete_name(Store *store, int64_t wearer, const char *name);

typedef struct {
    int64_t samples, events, imports;
} Erased;

/* Carries through every deletion that is unfinished. For a day after one it also takes away what
 * has arrived live since, such as a tag's backlog. Adds to `erased`. */
bool wearers_finish_deleting(const Pruning *pruning, Erased *erased, Error *error);
/* For an import that has taken over the spans of an earlier one, and so may have brought back rows
 * of a deleted wearer. */
bool import_drop_deleted(const Pruning *pruning, int64_t import, Erased *erased, Error *error);
