/* docs/storage.md describes the format. */
#include "store/journal.h"

#include <assert.h>
#include <endian.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "base/log.h"
#include "base/memory.h"
#include "store/bits.h"
#include "store/connection.h"
#include "store/sql.h"
#include "store/track_blocks.h"

/* SQLite keeps a row of up to 4061 bytes on one 4096-byte page. */
enum { PAGE_BYTES = 4040, MOST_HEAD_BYTES = 64, WORD_BYTES = 4 };

/* The numbers are in the database. */
typedef enum { ENTRY_BLOCK = 0, ENTRY_CHECKPOINT = 1, ENTRY_CLOCK = 2 } EntryKind;

typedef struct {
    EntryKind kind;
    int64_t owner; /* a track, a device or a run */
    int64_t first_sample, rows, last_ticks;
    size_t at, size; /* of its body, within the journal's bytes */
} Entry;

/* A connection's copy, which it extends as the journal grows. */
struct JournalCopy {
    int64_t epoch;
    Buffer bytes;
    size_t parsed; /* less than all the bytes only if they are damaged */
    bool damaged;
    Entry *entries;
    size_t count, capacity;
    JournalTail *tails; /* by track */
    size_t tail_count, tail_capacity;
};

static uint32_t checksum(const void *bytes, size_t size) {
    return (uint32_t)crc32(0, bytes, (uInt)size);
}

static void pack(Buffer *entries, const Entry *entry, const Buffer *body) {
    uint8_t *start =
        (uint8_t *)buffer_reserve(entries, MOST_HEAD_BYTES + BIT_WRITER_SLACK + body->size);
    BitWriter bits = {.out = start};
    put_bits(&bits, entry->kind, 2);
    put_sized(&bits, (uint64_t)entry->owner);
    put_sized(&bits, body->size);
    if (entry->kind == ENTRY_BLOCK) {
        put_sized(&bits, (uint64_t)entry->first_sample);
        put_sized(&bits, (uint64_t)entry->rows);
        put_sized(&bits, (uint64_t)entry->last_ticks);
    }
    put_padding(&bits);
    assert(bits.out - start <= MOST_HEAD_BYTES);
    if (body->size > 0)
        memcpy(bits.out, body->data, body->size);
    bits.out += body->size;
    entries->size += (size_t)(bits.out - start);
}

void journal_pack_block(Buffer *entries, int64_t track, const Block *block) {
    assert(block->rows > 0 && block->first_ticks <= block->last_ticks);
    pack(entries,
         &(Entry){.kind = ENTRY_BLOCK,
                  .owner = track,
                  .first_sample = block->first_sample,
                  .rows = (int64_t)block->rows,
                  .last_ticks = block->last_ticks},
         &block->data);
}

void journal_pack_checkpoint(Buffer *entries, int64_t device, const Buffer *checkpoint) {
    pack(entries, &(Entry){.kind = ENTRY_CHECKPOINT, .owner = device}, checkpoint);
}

void journal_pack_clock(Buffer *entries, int64_t run, ClockNote note) {
    uint8_t body[MOST_HEAD_BYTES];
    BitWriter bits = {.out = body};
    put_sized(&bits, (uint64_t)note.heard.ns);
    put_sized(&bits, (uint64_t)note.error_ns);
    put_padding(&bits);
    pack(entries, &(Entry){.kind = ENTRY_CLOCK, .owner = run},
         &(Buffer){.data = (char *)body, .size = (size_t)(bits.out - body)});
}

static ClockNote unpack_clock(const JournalCopy *copy, const Entry *entry) {
    const uint8_t *body = (const uint8_t *)copy->bytes.data + entry->at;
    BitReader bits = {.in = body, .end = body + entry->size};
    MonoTime heard = {(int64_t)take_sized(&bits)};
    return (ClockNote){heard, (int64_t)take_sized(&bits)};
}

static bool parse_entry(const JournalCopy *copy, size_t at, size_t end, Entry *entry) {
    const uint8_t *bytes = (const uint8_t *)copy->bytes.data;
    BitReader bits = {.in = bytes + at, .end = bytes + end};
    *entry = (Entry){.kind = (EntryKind)take_bits(&bits, 2)};
    entry->owner = (int64_t)take_sized(&bits);
    uint64_t size = take_sized(&bits);
    if (entry->kind == ENTRY_BLOCK) {
        entry->first_sample = (int64_t)take_sized(&bits);
        entry->rows = (int64_t)take_sized(&bits);
        entry->last_ticks = (int64_t)take_sized(&bits);
    }
    entry->at = (size_t)(bits.in - bytes) - bits.count / 8;
    entry->size = (size_t)size;
    return !bits.overrun && size <= end - entry->at && entry->first_sample >= 0 &&
           entry->first_sample <= INT64_MAX / 2 && entry->rows >= 0 &&
           entry->rows <= MOST_BLOCK_ROWS;
}

/* Where the track is among the tails, or would be. */
static size_t tail_place(const JournalCopy *copy, int64_t track) {
    size_t least = 0, most = copy->tail_count;
    while (least < most) {
        size_t middle = (least + most) / 2;
        if (copy->tails[middle].track < track)
            least = middle + 1;
        else
            most = middle;
    }
    return least;
}

static void extend_tail(JournalCopy *copy, const Entry *entry) {
    size_t at = tail_place(copy, entry->owner);
    if (at == copy->tail_count || copy->tails[at].track != entry->owner) {
        copy->tails =
            grow(copy->tails, &copy->tail_capacity, copy->tail_count + 1, sizeof(JournalTail));
        memmove(copy->tails + at + 1, copy->tails + at,
                (copy->tail_count++ - at) * sizeof(JournalTail));
    }
    copy->tails[at] =
        (JournalTail){entry->owner, entry->first_sample + entry->rows, entry->last_ticks};
}

static uint32_t word_at(const JournalCopy *copy, size_t at) {
    uint32_t word;
    memcpy(&word, copy->bytes.data + at, WORD_BYTES);
    return le32toh(word);
}

/* A commit counts whole or not at all, so that a checkpoint is never parted from its samples. False
 * at the end, or if the next one is damaged. */
static bool parse_commit(JournalCopy *copy) {
    size_t left = copy->bytes.size - copy->parsed, at = copy->parsed + WORD_BYTES;
    if (left < 2 * WORD_BYTES || word_at(copy, copy->parsed) > left - 2 * WORD_BYTES)
        return false;
    size_t end = at + word_at(copy, copy->parsed);
    if (word_at(copy, end) != checksum(copy->bytes.data + copy->parsed, end - copy->parsed))
        return false;
    for (Entry entry; at < end; at = entry.at + entry.size) {
        if (!parse_entry(copy, at, end, &entry))
            return false;
        copy->entries = grow(copy->entries, &copy->capacity, copy->count + 1, sizeof entry);
        copy->entries[copy->count++] = entry;
        if (entry.kind == ENTRY_BLOCK)
            extend_tail(copy, &entry);
    }
    copy->parsed = end + WORD_BYTES;
    return true;
}

static void read_new_pages(Store *store, JournalCopy *copy) {
    int64_t page = (int64_t)(copy->bytes.size / PAGE_BYTES);
    Statement *row =
        store_query(store, "SELECT page, epoch, data FROM journal WHERE page >= ? ORDER BY page",
                    sql_integer(page));
    for (bool more = true; more && store_next(store, row); page++) {
        size_t size, known = copy->bytes.size % PAGE_BYTES;
        const char *data = row_blob(row, 2, &size);
        if (row_integer(row, 0) != page || row_integer(row, 1) != copy->epoch || size <= known ||
            size > PAGE_BYTES)
            break;
        buffer_add(&copy->bytes, data + known, size - known);
        more = size == PAGE_BYTES;
    }
    row_done(row);
}

#define SELECT_EPOCH "SELECT epoch FROM journal WHERE page = 0"

static void journal_forget(Store *store) {
    JournalCopy *copy = store->journal;
    if (!copy)
        return;
    buffer_free(&copy->bytes);
    free(copy->entries);
    free(copy->tails);
    free(copy);
    store->journal = NULL;
}

static const JournalCopy *fresh_copy(Store *store) {
    /* This query stays open, so that the pages are of the same moment as the epoch. */
    Statement *row = store_first(store, SELECT_EPOCH);
    if (!store->journal) {
        store->journal = allocate(1, sizeof(JournalCopy));
        store->forget_journal = journal_forget;
    }
    JournalCopy *copy = store->journal;
    int64_t epoch = row ? row_integer(row, 0) : 0;
    if (epoch != copy->epoch) {
        copy->bytes.size = copy->parsed = copy->count = copy->tail_count = 0;
        copy->damaged = false;
    }
    copy->epoch = epoch;
    if (row)
        read_new_pages(store, copy);
    row_done(row);
    while (!copy->damaged && parse_commit(copy))
        continue;
    if (!copy->damaged && copy->parsed < copy->bytes.size && !store_failed(store)) {
        copy->damaged = true;
        log_error("%s: the journal is damaged, so some of the newest samples cannot be read",
                  store->path);
    }
    return copy;
}

bool journal_tail(Store *store, int64_t track, JournalTail *tail) {
    const JournalCopy *copy = fresh_copy(store);
    size_t at = tail_place(copy, track);
    if (at == copy->tail_count || copy->tails[at].track != track)
        return false;
    *tail = copy->tails[at];
    return true;
}

static bool is_of_track(const Entry *entry, int64_t track) {
    return entry->kind == ENTRY_BLOCK && entry->owner == track;
}

/* Adds its rows to `rows`, or leaves them as they were. */
static bool decode(const JournalCopy *copy, const Entry *entry, size_t channels, BlockRows *rows) {
    size_t before = rows->count;
    bool whole = block_decode_more(copy->bytes.data + entry->at, entry->size, channels, rows) &&
                 rows->count - before == (size_t)entry->rows;
    if (!whole)
        rows->count = before;
    return whole;
}

bool journal_read(Store *store, int64_t track, int64_t sample, int64_t ticks, size_t channels,
                  BlockRows *rows, int64_t *first_sample) {
    const JournalCopy *copy = fresh_copy(store);
    rows->count = 0;
    for (size_t i = 0; i < copy->count; i++) {
        const Entry *entry = &copy->entries[i];
        if (!is_of_track(entry, track) || entry->first_sample + entry->rows <= sample ||
            entry->last_ticks < ticks)
            continue;
        if (rows->count == 0)
            *first_sample = entry->first_sample;
        if (entry->first_sample != *first_sample + (int64_t)rows->count ||
            rows->count + (size_t)entry->rows > MOST_BLOCK_ROWS)
            break;
        if (!decode(copy, entry, channels, rows)) {
            store_fail(store, ERROR_DAMAGED, "a block in the journal is damaged");
            return false;
        }
    }
    return rows->count > 0;
}

static const Entry *newest_entry(const JournalCopy *copy, EntryKind kind, int64_t owner) {
    for (size_t i = copy->count; i-- > 0;)
        if (copy->entries[i].kind == kind && copy->entries[i].owner == owner)
            return &copy->entries[i];
    return NULL;
}

const void *journal_checkpoint(Store *store, int64_t device, size_t *size) {
    const JournalCopy *copy = fresh_copy(store);
    const Entry *entry = newest_entry(copy, ENTRY_CHECKPOINT, device);
    *size = entry ? entry->size : 0;
    return entry ? copy->bytes.data + entry->at : NULL;
}

bool journal_clock(Store *store, int64_t run, ClockNote *note) {
    const JournalCopy *copy = fresh_copy(store);
    const Entry *entry = newest_entry(copy, ENTRY_CLOCK, run);
    if (entry)
        *note = unpack_clock(copy, entry);
    return entry != NULL;
}

int64_t journal_epoch(Store *store) {
    return store_integer(store, SELECT_EPOCH);
}

/* An update in place dirties only the row's own page. A new row would also dirty the page above it,
 * the list of free pages, the pointer map and the file's header. */
static void write_page(Store *store, size_t page, int64_t epoch, const void *data, size_t size) {
    store_run(store,
              "INSERT INTO journal VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET epoch = ?2, "
              "data = ?3",
              sql_integer((int64_t)page), sql_integer(epoch), sql_blob(data, size));
}

static JournalEnd append(Store *store, JournalEnd end, const Buffer *bytes) {
    char data[PAGE_BYTES];
    for (size_t done = 0; done < bytes->size && !store_failed(store);) {
        size_t page = end.size / PAGE_BYTES, used = end.size % PAGE_BYTES;
        if (used > 0) {
            size_t size = 0;
            Statement *row = store_first(store, "SELECT data FROM journal WHERE page = ?",
                                         sql_integer((int64_t)page));
            const void *old = row ? row_blob(row, 0, &size) : NULL;
            if (old && size == used)
                memcpy(data, old, used);
            else
                store_fail(store, ERROR_CONFLICT, "another program has changed the journal");
            row_done(row);
        }
        size_t left = bytes->size - done,
               added = left < PAGE_BYTES - used ? left : PAGE_BYTES - used;
        memcpy(data + used, bytes->data + done, added);
        if (!store_failed(store))
            write_page(store, page, end.epoch, data, used + added);
        done += added;
        end.size += added;
    }
    return end;
}

static void add_word(Buffer *bytes, uint32_t word) {
    word = htole32(word);
    buffer_add(bytes, &word, WORD_BYTES);
}

JournalEnd journal_append(Store *store, JournalEnd end, const Buffer *entries) {
    if (entries->size == 0)
        return end;
    Buffer commit = {0};
    add_word(&commit, (uint32_t)entries->size);
    buffer_add(&commit, entries->data, entries->size);
    add_word(&commit, checksum(commit.data, commit.size));
    end = append(store, end, &commit);
    buffer_free(&commit);
    return end;
}

JournalEnd journal_restart(Store *store) {
    int64_t epoch = journal_epoch(store);
    JournalEnd end = {.epoch = epoch > 0 && epoch < INT64_MAX ? epoch + 1 : 1};
    write_page(store, 0, end.epoch, NULL, 0);
    return end;
}

typedef struct {
    Store *store;
    int64_t track;
} SealedTrack;

static void store_sealed(void *context, Block block) {
    const SealedTrack *sealed = context;
    track_blocks_add(sealed->store, sealed->track, &block, 1);
    block_free(&block);
}

/* Packs the track's many small blocks into few. */
static void seal_tail(Store *store, const JournalCopy *copy, const JournalTail *tail) {
    size_t channels = track_channel_count(store, tail->track);
    if (channels == 0 || !track_is_growing(store, tail->track))
        return;
    int64_t next = track_end_sample(store, tail->track);
    SealedTrack sealed = {store, tail->track};
    BlockWriter *writer = block_writer_new(channels, store_sealed, &sealed);
    block_writer_number_from(writer, next);
    BlockRows rows = {0};
    for (size_t i = 0; i < copy->count; i++) {
        const Entry *entry = &copy->entries[i];
        if (!is_of_track(entry, tail->track) || entry->first_sample != next)
            continue;
        rows.count = 0;
        if (!decode(copy, entry, channels, &rows))
            break;
        next += entry->rows;
        for (size_t row = 0; row < rows.count; row++)
            block_writer_add(writer, rows.ticks[row], rows.values + row * channels);
    }
    block_writer_seal(writer);
    block_writer_free(writer);
    block_rows_free(&rows);
}

JournalEnd journal_seal(Store *store) {
    track_blocks_close_growing(store);
    const JournalCopy *copy = fresh_copy(store);
    for (size_t i = 0; i < copy->tail_count; i++)
        seal_tail(store, copy, &copy->tails[i]);
    for (size_t i = 0; i < copy->count; i++) {
        const Entry *entry = &copy->entries[i];
        if (entry->kind == ENTRY_CHECKPOINT) {
            store_run(store, "UPDATE devices SET checkpoint = ? WHERE id = ?",
                      sql_blob(copy->bytes.data + entry->at, entry->size),
                      sql_integer(entry->owner));
        } else if (entry->kind == ENTRY_CLOCK) {
            ClockNote note = unpack_clock(copy, entry);
            store_run(
                store,
                "UPDATE runs SET state_ns = ?1, error_ns = ?2 WHERE id = ?3 AND state_ns < ?1",
                sql_integer(note.heard.ns), sql_integer(note.error_ns), sql_integer(entry->owner));
        }
    }
    journal_forget(store);
    /* Emptied first, since SQLite does not clear a page that it frees. */
    store_run(store, "UPDATE journal SET data = x'' WHERE page > 0");
    store_run(store, "DELETE FROM journal WHERE page > 0");
    return journal_restart(store);
}
