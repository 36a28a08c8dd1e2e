#include "store/track_erasure.h"

#include "store/expiry.h"
#include "store/journal.h"
#include "store/timeline.h"
#include "store/track_blocks.h"

/* The ticks from `from` up to `to` are to go. */
typedef struct {
    Store *store;
    const TrackInfo *track;
    int64_t from, to;
    int64_t erased, last_erased; /* in the transaction at hand */
    int64_t removed;             /* with the rows that were packed again */
} Cut;

/* The first of the track's ticks that is not before `time`, or one past its last. */
static int64_t first_ticks_from(Timeline *timeline, const TrackInfo *track, UtcTime time) {
    int64_t least = track->first_ticks, most = track->last_ticks + 1;
    while (least < most) {
        int64_t middle = least + (int64_t)(((uint64_t)most - (uint64_t)least) / 2);
        if (timeline_utc(timeline, (double)middle / (double)track->divisor).us < time.us)
            least = middle + 1;
        else
            most = middle;
    }
    return least;
}

static void store_block(void *context, Block block) {
    const Cut *cut = context;
    track_blocks_add(cut->store, cut->track->id, &block, 1);
    block_free(&block);
}

/* The rows keep their numbers. */
static void pack_again(Cut *cut, const BlockRows *rows, int64_t first_sample, size_t from,
                       size_t to) {
    if (from == to)
        return;
    size_t channels = cut->track->channel_count;
    BlockWriter *writer = block_writer_new(channels, store_block, cut);
    block_writer_number_from(writer, first_sample + (int64_t)from);
    for (size_t row = from; row < to; row++)
        block_writer_add(writer, rows->ticks[row], rows->values + row * channels);
    block_writer_seal(writer);
    block_writer_free(writer);
}

/* Returns whether there was a block with rows within the cut. */
static bool cut_block(Cut *cut, BlockRows *rows) {
    Statement *row = store_first(
        cut->store,
        "SELECT first_sample, first_ticks, last_ticks, samples, (SELECT data FROM block_data WHERE "
        "id = data_id) FROM blocks WHERE track = ? AND last_ticks >= ? ORDER BY last_ticks, "
        "first_sample LIMIT 1",
        sql_integer(cut->track->id), sql_integer(cut->from));
    if (!row || row_integer(row, 1) >= cut->to) {
        row_done(row);
        return false;
    }
    int64_t first_sample = row_integer(row, 0), last = row_integer(row, 2),
            samples = row_integer(row, 3);
    size_t size;
    const void *data = row_blob(row, 4, &size);
    /* One that is damaged is of no use to anybody, and goes whole. */
    bool is_shared = (row_integer(row, 1) < cut->from || last >= cut->to) &&
                     block_decode(data, size, cut->track->channel_count, rows);
    row_done(row);
    size_t before = 0, after = is_shared ? 0 : (size_t)samples;
    for (size_t i = 0; is_shared && i < rows->count; i++) {
        before += rows->ticks[i] < cut->from;
        after += rows->ticks[i] < cut->to;
    }
    if (is_shared && before == after)
        return false;
    store_run(cut->store,
              "DELETE FROM blocks WHERE track = ? AND last_ticks = ? AND first_sample = ?",
              sql_integer(cut->track->id), sql_integer(last), sql_integer(first_sample));
    if (is_shared) {
        pack_again(cut, rows, first_sample, 0, before);
        pack_again(cut, rows, first_sample, after, rows->count);
    }
    cut->last_erased = is_shared ? rows->ticks[after - 1] : last;
    cut->erased += (int64_t)(after - before);
    cut->removed += samples;
    return true;
}

/* A hole at the track's end is marked too. The track may yet grow, and a card that has grown needs
 * to know where the earlier one ended. */
static void mark_hole(const Cut *cut) {
    Store *store = cut->store;
    int64_t track = cut->track->id,
            end = store_integer(
                store, "SELECT max(coalesce(max(to_ticks), ?2), ?2) FROM gaps WHERE track = ?1",
                sql_integer(track), sql_integer(cut->last_erased));
    track_mend(store, track, cut->from, cut->removed);
    store_run(
        store,
        "INSERT INTO gaps SELECT id, coalesce(last_ticks, ?2), ?2, NULL, 'deleted' FROM tracks "
        "WHERE id = ?1 AND coalesce(last_ticks < ?3, 1)",
        sql_integer(track), sql_integer(end), sql_integer(cut->from));
}

bool track_erase(const Pruning *pruning, const TrackInfo *track, UtcSpan span, int64_t *erased,
                 Error *error) {
    Store *store = pruning->store;
    Timeline *timeline = timeline_open(store, track->run);
    Cut cut = {.store = store,
               .track = track,
               .from = first_ticks_from(timeline, track, span.from),
               .to = first_ticks_from(timeline, track, span.to)};
    timeline_close(timeline);
    BlockRows rows = {0};
    bool ok = true;
    for (size_t blocks = PRUNED_BLOCKS; ok && blocks == PRUNED_BLOCKS && cut.from < cut.to;) {
        if (!(ok = pruning_begin(pruning, error)))
            break;
        if (track_is_growing(store, track->id))
            journal_seal(store);
        track_blocks_close(store, track->id);
        cut.erased = cut.removed = 0;
        for (blocks = 0; blocks < PRUNED_BLOCKS && cut_block(&cut, &rows);)
            blocks++;
        if (blocks > 0)
            mark_hole(&cut);
        ok = store_commit_and_yield(store, error);
        *erased += ok ? cut.erased : 0;
    }
    block_rows_free(&rows);
    return ok;
}
