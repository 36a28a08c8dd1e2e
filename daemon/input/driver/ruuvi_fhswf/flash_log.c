#include "input/driver/ruuvi_fhswf/flash_log.h"

#include "input/driver/common/fields.h"
#include "input/driver/common/fingerprint.h"

enum { MOST_BYTES = 9 << 20, CRC_SIZE = 2, BLOCKS_AT_ONCE = 256 };
/* A checkpoint is this letter and the cursor, little endian. */
enum { CHECKPOINT_KIND = 'F', CHECKPOINT_SIZE = 9 };

/* A longer step between blocks is a setting of the clock and no pause. */
static const int64_t LONGEST_PAUSE_MS = INT64_C(24) * 3600 * 1000;
static const int64_t LONGEST_LOG_MS = INT64_C(1) << 40;

void flash_log_clear(FlashLog *log) {
    buffer_free(&log->bytes);
    log->next = log->count = log->stretch_end = 0;
}

bool flash_log_add(FlashLog *log, const uint8_t *bytes, size_t size) {
    if (size > MOST_BYTES - log->bytes.size)
        return false;
    buffer_add(&log->bytes, bytes, size);
    return true;
}

unsigned flash_log_crc(const Buffer *bytes) {
    unsigned crc = 0xFFFF;
    for (size_t i = 0; i < bytes->size; i++) {
        unsigned mixed = crc >> 8 ^ (uint8_t)bytes->data[i];
        mixed ^= mixed >> 4;
        crc = (crc << 8 ^ mixed << 12 ^ mixed << 5 ^ mixed) & 0xFFFF;
    }
    return crc;
}

static size_t block_size(const FlashLog *log) {
    return FHSWF_STAMP_SIZE + fhswf_packed_size(log->config.bits, FHSWF_BLOCK_ROWS);
}

static const uint8_t *block_at(const FlashLog *log, size_t index) {
    return (const uint8_t *)log->bytes.data + index * block_size(log);
}

static int64_t stamp_at(const FlashLog *log, size_t index) {
    return fhswf_stamp(block_at(log, index));
}

static bool follows(int64_t ms, int64_t before_ms) {
    return ms > before_ms && ms - before_ms < LONGEST_PAUSE_MS;
}

/* The time that passed up to a block's end from the one before, at least. */
static int64_t step_ms(const FlashLog *log, size_t index) {
    return index > 0 && follows(stamp_at(log, index), stamp_at(log, index - 1))
               ? stamp_at(log, index) - stamp_at(log, index - 1)
               : fhswf_block_ms(&log->config);
}

/* How long ago the last block ended, if it is on the clock as it runs now; else -1. */
static int64_t age_ms(const FlashLog *log) {
    int64_t last_ms = stamp_at(log, log->count - 1);
    int64_t age = tag_clock_least_ms(log->clock, log->ended) - last_ms;
    if (!follows(tag_clock_most_ms(log->clock, log->ended), last_ms))
        return -1;
    return age > 0 ? age : 0;
}

static void find_news(FlashLog *log) {
    log->next = log->count;
    while (log->next > 0 &&
           fingerprint(block_at(log, log->next - 1), block_size(log)) != log->cursor)
        log->next--;
    if (log->next == 0 && log->cursor != 0) {
        log->clock->host->reject(log->clock->host, "log_overwritten");
        log->open_epoch = 0; /* a reboot may have been overwritten too */
    }
    if (log->count == 0) {
        log->open_epoch = log->clock->epoch;
        log->open_ms = tag_clock_least_ms(log->clock, log->ended);
        return;
    }
    log->stretch_end = log->next;
    log->after_ms = age_ms(log) > 0 ? age_ms(log) : 0;
    for (size_t i = log->next; i < log->count; i++)
        log->after_ms += step_ms(log, i);
}

const char *flash_log_end(FlashLog *log, const uint8_t *bytes, size_t size, MonoTime now) {
    if (size < FHSWF_CONFIG_SIZE + CRC_SIZE || !fhswf_config_parse(bytes, &log->config))
        return "bad_reply";
    if (field_be(bytes + FHSWF_CONFIG_SIZE, CRC_SIZE) != flash_log_crc(&log->bytes))
        return "bad_checksum";
    if (log->bytes.size % block_size(log) != 0)
        return "bad_length";
    log->count = log->bytes.size / block_size(log);
    log->ended = now;
    find_news(log);
    return NULL;
}

/* The epoch of the stretch that begins at `next`, or 0 if its clock was never read. */
static unsigned epoch_of_stretch(const FlashLog *log) {
    const TagClock *clock = log->clock;
    int64_t first_ms = stamp_at(log, log->next);
    unsigned epoch = 0;
    if (log->open_epoch != 0 && log->open_epoch + 1 >= clock->epoch &&
        follows(first_ms, log->open_ms))
        epoch = log->open_epoch;
    else if (log->stretch_end == log->count && age_ms(log) >= 0)
        epoch = clock->epoch;
    const PacketSpacer *spacer = &clock->spacers[tag_clock_track(epoch)];
    return spacer->started && spacer->last.count >= 1000 * first_ms ? 0 : epoch;
}

static void begin_stretch(FlashLog *log) {
    do
        log->after_ms -= step_ms(log, log->stretch_end++);
    while (log->stretch_end < log->count &&
           follows(stamp_at(log, log->stretch_end), stamp_at(log, log->stretch_end - 1)));
    int64_t last_ms = stamp_at(log, log->stretch_end - 1);
    log->open_epoch = epoch_of_stretch(log);
    log->open_ms = last_ms;
    log->track = log->open_epoch != 0 ? tag_clock_track(log->open_epoch) : TRACK_UNDATED;
    if (log->track != TRACK_UNDATED)
        return;
    tag_clock_start_undated(
        log->clock, last_ms + (log->after_ms < LONGEST_LOG_MS ? log->after_ms : LONGEST_LOG_MS),
        log->ended);
    log->undated_rows += (log->stretch_end - log->next) * FHSWF_BLOCK_ROWS;
    DriverHost *host = log->clock->host;
    host->report(host, "undated_samples", json_integer((json_int_t)log->undated_rows));
}

static void checkpoint(const FlashLog *log) {
    uint8_t bytes[CHECKPOINT_SIZE] = {CHECKPOINT_KIND};
    field_put_le(bytes + 1, 8, log->cursor);
    feed_checkpoint(log->clock->host->feed, bytes, sizeof bytes);
}

static void feed_block(FlashLog *log) {
    const uint8_t *block = block_at(log, log->next++);
    double counts[3 * FHSWF_BLOCK_ROWS];
    fhswf_unpack(block + FHSWF_STAMP_SIZE, log->config.bits, FHSWF_BLOCK_ROWS, counts);
    tag_clock_push(log->clock, log->track, &log->config, (Ticks){1000 * fhswf_stamp(block)}, counts,
                   FHSWF_BLOCK_ROWS);
    log->cursor = fingerprint(block, block_size(log));
    log->has_fed = true;
}

bool flash_log_feed(FlashLog *log) {
    Feed *feed = log->clock->host->feed;
    size_t first = log->next;
    while (log->next < log->count && log->next - first < BLOCKS_AT_ONCE && feed_has_room(feed)) {
        if (log->next == log->stretch_end)
            begin_stretch(log);
        do
            feed_block(log);
        while (log->clock->spacers[log->track].held_count > 0 && log->next < log->stretch_end);
        tag_clock_flush(log->clock);
        checkpoint(log);
    }
    if (log->next < log->count)
        return false;
    if (log->next == first && log->cursor != log->committed)
        checkpoint(log); /* the last one may have found no room */
    flash_log_clear(log);
    return true;
}

void flash_log_committed(FlashLog *log, const uint8_t *bytes, size_t size) {
    if (size != CHECKPOINT_SIZE || bytes[0] != CHECKPOINT_KIND)
        return;
    log->committed = field_le(bytes + 1, 8);
    if (!log->has_fed)
        log->cursor = log->committed;
}

bool flash_log_is_safe(const FlashLog *log) {
    return log->next == log->count && log->committed == log->cursor;
}

void flash_log_erased(FlashLog *log) {
    log->cursor = log->committed = 0;
    log->open_epoch = 0;
    checkpoint(log);
}
