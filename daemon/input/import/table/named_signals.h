/* Gives the signals of a binary file their streams, as a table's columns get theirs. */
#pragma once

#include "input/import/reading.h"
#include "input/import/table/cells.h"
#include "input/rows/columns.h"

typedef struct {
    char name[2 * NAME_SIZE]; /* words before a dot name its stream */
    char unit[AFFIX_SIZE];
    size_t pace; /* signals share a stream only if they share this */
} NamedSignal;

/* One column for each signal, by its name or by --columns. Sets the report's list. `is_ours` says
 * that the names are those of an export. The caller frees the result. */
Columns *signals_to_columns(const ImportContext *reading, const NamedSignal *signals, size_t count,
                            bool is_ours, Error *error);
