/* A stage on the way of a file's rows to the Feed. */
#pragma once

#include "input/rows/columns.h"

typedef struct RowSink RowSink;
struct RowSink {
    void (*push)(RowSink *sink, const Row *row);
    /* A row could not be read. */
    void (*lose)(RowSink *sink);
    /* Passes on what it holds, and frees itself but not the next stage. */
    void (*finish)(RowSink *sink);
    bool satisfied; /* wants no more rows */
};
