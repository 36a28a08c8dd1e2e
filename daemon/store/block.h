/* Rows of ticks and values, packed into blocks that fill a database page. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/buffer.h"

enum { MOST_BLOCK_ROWS = 8192 };

typedef struct {
    int64_t first_sample, first_ticks, last_ticks;
    size_t rows;
    Buffer extremes, data;
} Block;

void block_free(Block *block);
/* A channel's least and greatest value from `extremes`. The least is the greater if it has none. */
void block_extremes(const void *extremes, size_t channel, double *least, double *greatest);

typedef struct BlockWriter BlockWriter;

/* `sealed` takes over each block that is full. */
BlockWriter *block_writer_new(size_t channels, void (*sealed)(void *context, Block block),
                              void *context);
void block_writer_free(BlockWriter *writer);
/* Numbers the rows from there on, and not from 0. The writer is empty. */
void block_writer_number_from(BlockWriter *writer, int64_t first_sample);
void block_writer_add(BlockWriter *writer, int64_t ticks, const double *values);
/* A copy of the block that is being filled, which may have no rows. */
Block block_writer_peek(const BlockWriter *writer);
/* Seals that block as it is. */
void block_writer_seal(BlockWriter *writer);

/* Zeroed is empty, and it may be used for one block after another. */
typedef struct {
    size_t count;
    int64_t *ticks;
    double *values; /* row by row */
    size_t tick_capacity, value_capacity;
} BlockRows;

/* False if the bytes are not a whole block of that many channels. */
bool block_decode(const void *data, size_t size, size_t channels, BlockRows *rows);
/* The same, but keeps the rows that are there, and adds to them. */
bool block_decode_more(const void *data, size_t size, size_t channels, BlockRows *rows);
void block_rows_free(BlockRows *rows);
