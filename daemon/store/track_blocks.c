#include "store/track_blocks.h"

#include <assert.h>

#include "model/feed/feed.h"
#include "store/sql.h"

static void insert(Store *store, const char *sql, int64_t track, const Block *block,
                   SqlValue data) {
    store_run(store, sql, sql_integer(track), sql_integer(block->last_ticks),
              sql_integer(block->first_sample), sql_integer(block->first_ticks),
              sql_integer((int64_t)block->rows),
              sql_blob(block->extremes.data, block->extremes.size), data);
}

void track_blocks_add(Store *store, int64_t track, const Block *blocks, size_t count) {
    size_t rows = 0;
    for (size_t i = 0; i < count; i++) {
        assert(i == 0 ||
               blocks[i].first_sample == blocks[i - 1].first_sample + (int64_t)blocks[i - 1].rows);
        int64_t data = store_integer(store, "INSERT INTO block_data (data) VALUES (?) RETURNING id",
                                     sql_blob(blocks[i].data.data, blocks[i].data.size));
        insert(store, "INSERT INTO blocks VALUES (?, ?, ?, ?, ?, ?, ?)", track, &blocks[i],
               sql_integer(data));
        rows += blocks[i].rows;
    }
    if (count > 0)
        store_run(store,
                  "UPDATE tracks SET samples = samples + ?, first_ticks = coalesce(first_ticks, "
                  "?), last_ticks = ? WHERE id = ?",
                  sql_integer((int64_t)rows), sql_integer(blocks[0].first_ticks),
                  sql_integer(blocks[count - 1].last_ticks), sql_integer(track));
}

void track_blocks_set_open(Store *store, int64_t track, const Block *open) {
    if (open->rows > 0)
        insert(store, "INSERT OR REPLACE INTO open_blocks VALUES (?, ?, ?, ?, ?, ?, ?)", track,
               open, sql_blob(open->data.data, open->data.size));
    else
        store_run(store, "DELETE FROM open_blocks WHERE track = ?", sql_integer(track));
}

static void copy_blob(Buffer *buffer, Statement *row, int column) {
    size_t size;
    const void *bytes = row_blob(row, column, &size);
    buffer_add(buffer, bytes, size);
}

void track_blocks_close(Store *store, int64_t track) {
    Statement *row = store_first(store,
                                 "SELECT first_sample, first_ticks, last_ticks, samples, extremes, "
                                 "data FROM open_blocks WHERE track = ?",
                                 sql_integer(track));
    if (!row)
        return;
    Block block = {.first_sample = row_integer(row, 0),
                   .first_ticks = row_integer(row, 1),
                   .last_ticks = row_integer(row, 2),
                   .rows = (size_t)row_integer(row, 3)};
    copy_blob(&block.extremes, row, 4);
    copy_blob(&block.data, row, 5);
    row_done(row);
    track_blocks_add(store, track, &block, 1);
    track_blocks_set_open(store, track, &(Block){0});
    block_free(&block);
}

void track_blocks_close_growing(Store *store) {
    for (int64_t track = 0;
         (track = store_integer(store, "SELECT id FROM tracks WHERE id > ? AND growing ORDER BY id",
                                sql_integer(track)));)
        track_blocks_close(store, track);
}

void tracks_stop_growing(Store *store) {
    store_run(store, "UPDATE tracks SET growing = 0 WHERE growing");
}

bool track_is_growing(Store *store, int64_t track) {
    return store_integer(store, "SELECT growing FROM tracks WHERE id = ?", sql_integer(track));
}

int64_t track_end_sample(Store *store, int64_t track) {
    return store_integer(store,
                         "SELECT first_sample + samples FROM blocks WHERE track = ? ORDER BY "
                         "last_ticks DESC, first_sample DESC",
                         sql_integer(track));
}

size_t track_channel_count(Store *store, int64_t track) {
    int64_t count = store_integer(
        store,
        "SELECT json_array_length(channels) FROM tracks WHERE id = ? AND json_valid(channels)",
        sql_integer(track));
    return count <= MOST_CHANNELS ? (size_t)count : 0;
}
