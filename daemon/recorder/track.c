#include "recorder/track.h"

#include <assert.h>
#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "store/journal.h"
#include "store/sql.h"
#include "store/track_blocks.h"

struct Track {
    StreamSpec spec;
    int64_t id, divisor;
    bool derived, stored, changed, ended;
    int64_t samples, first_ticks, last_ticks;
    int64_t written, committed; /* rows given to the writer, and how many of them are on disk */
    int64_t flushed;            /* of those, how many are in the tables and not in the journal */
    BlockWriter *writer;
    /* Packs the rows since the last commit once more, for the journal. Without it, or once they
     * fill a block, they go to the tables. */
    BlockWriter *recent;
    bool recent_is_full;
    bool live, flushing; /* in the commit under way */
    GapFinder finder;
    Buffer blocks;
    size_t block_bytes;
};

static void keep_block(void *context, Block block) {
    Track *track = context;
    buffer_add(&track->blocks, &block, sizeof block);
    track->block_bytes += block.data.capacity;
}

static void note_full(void *context, Block block) {
    ((Track *)context)->recent_is_full = true;
    block_free(&block);
}

static void drop_recent(Track *track) {
    block_writer_free(track->recent);
    track->recent = NULL;
    track->recent_is_full = false;
}

Track *track_new(const StreamSpec *spec, double tick_hz, int64_t divisor, bool derived) {
    Track *track = allocate(1, sizeof *track);
    *track = (Track){.spec = *spec,
                     .divisor = divisor,
                     .derived = derived,
                     .writer = block_writer_new(spec->channel_count, keep_block, track)};
    gap_finder_init(&track->finder, spec, tick_hz);
    return track;
}

Track *track_new_beats(double run_tick_hz) {
    static const StreamSpec beats = {.name = "beats",
                                     .irregular = true,
                                     .channel_count = 1,
                                     .channels = {{"interval_ms", "ms", 1}}};
    return track_new(&beats, 0, run_tick_hz < 1e5 ? 1024 : 1, true);
}

static void free_blocks(Buffer *kept) {
    Block *blocks = (void *)kept->data;
    for (size_t i = 0; i < kept->size / sizeof *blocks; i++)
        block_free(&blocks[i]);
    buffer_free(kept);
}

static void drop_blocks(Track *track) {
    free_blocks(&track->blocks);
    track->block_bytes = 0;
}

void track_free(Track *track) {
    drop_blocks(track);
    buffer_free(&track->finder.gaps);
    block_writer_free(track->writer);
    drop_recent(track);
    free(track);
}

bool track_add(Track *track, int64_t ticks, const double *values, const LossReport *before) {
    assert(!track->ended);
    if (track->samples == 0)
        track->first_ticks = ticks;
    else if (ticks < track->last_ticks)
        return false;
    gap_finder_add(&track->finder, ticks, before);
    block_writer_add(track->writer, ticks, values);
    if (track->recent && !track->recent_is_full)
        block_writer_add(track->recent, ticks, values);
    track->samples++;
    track->written++;
    track->last_ticks = ticks;
    track->changed = true;
    return true;
}

void track_add_beat(Track *track, double run_ticks, double interval_ms) {
    track_add(track, round_bounded(run_ticks * (double)track->divisor),
              (double[]){round_to_decimals(interval_ms, 2)}, &(LossReport){0});
}

int64_t track_take_lost(Track *track) {
    int64_t lost = track->finder.lost;
    track->finder.lost = 0;
    return lost;
}

static void close_writer(Track *track) {
    block_writer_seal(track->writer);
    block_writer_free(track->writer);
    track->writer = NULL;
}

void track_end(Track *track) {
    track_end_after(track, &(LossReport){0});
}

void track_end_after(Track *track, const LossReport *last) {
    gap_finder_end(&track->finder, last);
    close_writer(track);
    drop_recent(track);
    track->ended = true;
    track->changed = track->written > 0;
}

bool track_has_ended(const Track *track) {
    return track->ended;
}

size_t track_unsaved_bytes(const Track *track) {
    return (track->ended ? sizeof *track : 0) + track->block_bytes + track->finder.gaps.size;
}

static void insert_track(Track *track, Store *store, int64_t device, int64_t run) {
    const StreamSpec *spec = &track->spec;
    json_t *channels = json_array();
    for (const ChannelSpec *channel = spec->channels;
         channel < spec->channels + spec->channel_count; channel++)
        json_array_append_new(channels,
                              json_pack("{so so sf}", "name", json_text(channel->name), "unit",
                                        json_text(channel->unit), "scale", channel->scale));
    store_run(store, "INSERT OR IGNORE INTO streams (device, name) VALUES (?, ?)",
              sql_integer(device), sql_text(spec->name));
    track->id = store_integer(
        store,
        "INSERT INTO tracks (stream, run, channels, rate_hz, range, irregular, derived, divisor, "
        "growing) VALUES ((SELECT id FROM streams WHERE device = ? AND name = ?), ?, ?, ?, ?, ?, ?, ?, ?) "
        "RETURNING id",
        sql_integer(device), sql_text(spec->name), sql_integer(run), sql_json(channels),
        sql_real(spec->rate_hz), sql_real(spec->range), sql_integer(spec->irregular),
        sql_integer(track->derived), sql_integer(track->divisor), sql_integer(track->live));
    json_decref(channels);
}

static void save_to_tables(Track *track, Store *store) {
    track_blocks_add(store, track->id, (const void *)track->blocks.data,
                     track->blocks.size / sizeof(Block));
    Block open = track->writer ? block_writer_peek(track->writer) : (Block){0};
    track_blocks_set_open(store, track->id, &open);
    block_free(&open);
    if (track->ended)
        store_run(store, "UPDATE tracks SET growing = 0 WHERE id = ?", sql_integer(track->id));
}

static void save_to_journal(Track *track, Store *store, Buffer *journal) {
    if (!track_is_growing(store, track->id))
        store_fail(store, ERROR_CONFLICT, "a track was deleted while it was being recorded");
    Block block = block_writer_peek(track->recent);
    assert(block.first_sample == track->committed &&
           block.first_sample + (int64_t)block.rows == track->written);
    journal_pack_block(journal, track->id, &block);
    block_free(&block);
}

void track_save(Track *track, const SaveContext *context, int64_t run) {
    assert(track->flushed <= track->committed && track->committed <= track->written);
    Store *store = context->store;
    bool may_journal = context->journal && track->recent && !track->recent_is_full;
    track->live = context->live;
    track->flushing =
        track->changed ? !may_journal : !context->journal && track->flushed < track->written;
    if (track->changed && !track->stored)
        insert_track(track, store, context->device, run);
    if (track->flushing)
        save_to_tables(track, store);
    else if (track->changed)
        save_to_journal(track, store, context->journal);
    else
        return;
    const Gap *gaps = (const void *)track->finder.gaps.data;
    for (size_t i = 0; i < track->finder.gaps.size / sizeof *gaps; i++)
        store_run(store, "INSERT INTO gaps VALUES (?, ?, ?, ?, ?)", sql_integer(track->id),
                  sql_integer(gaps[i].from), sql_integer(gaps[i].to), sql_id(gaps[i].lost),
                  sql_text(gaps[i].reason));
}

void track_saved(Track *track) {
    if (track->flushing) {
        track->flushed = track->written;
        drop_blocks(track);
    }
    if (!track->changed)
        return;
    track->stored = true;
    track->changed = false;
    track->committed = track->written;
    buffer_free(&track->finder.gaps);
    drop_recent(track);
    if (track->live && !track->ended) {
        track->recent = block_writer_new(track->spec.channel_count, note_full, track);
        block_writer_number_from(track->recent, track->written);
    }
}

/* Packs the rows that were not committed again, without the others. */
static void keep_uncommitted(Track *track, int64_t first_sample) {
    if (track->writer)
        close_writer(track);
    drop_recent(track);
    size_t channels = track->spec.channel_count;
    Buffer old = track->blocks;
    track->blocks = (Buffer){0};
    track->block_bytes = 0;
    track->writer = block_writer_new(channels, keep_block, track);
    block_writer_number_from(track->writer, first_sample);
    BlockRows rows = {0};
    const Block *blocks = (const void *)old.data;
    for (size_t i = 0; i < old.size / sizeof *blocks; i++) {
        block_decode(blocks[i].data.data, blocks[i].data.size, channels, &rows);
        assert(rows.count == blocks[i].rows);
        for (size_t row = 0; row < rows.count; row++)
            if (blocks[i].first_sample + (int64_t)row >= track->committed)
                block_writer_add(track->writer, rows.ticks[row], rows.values + row * channels);
    }
    block_rows_free(&rows);
    free_blocks(&old);
    if (track->ended)
        close_writer(track);
    track->written += first_sample - track->committed;
    track->committed = track->flushed = first_sample;
}

void track_follow_seal(Track *track) {
    if (track->stored)
        keep_uncommitted(track, track->committed);
}

void track_start_afresh(Track *track) {
    if (!track->stored)
        return;
    keep_uncommitted(track, 0);
    track->stored = false;
    track->changed = track->written > 0;
}
