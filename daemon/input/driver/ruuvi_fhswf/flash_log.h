/* Downloads of the tag's log. Each repeats the whole log, so the cursor, a fingerprint of the last
 * block that was fed, tells where the news begins. It is the driver's checkpoint. */
#pragma once

#include "base/buffer.h"
#include "input/driver/ruuvi_fhswf/tag_clock.h"

/* Give the timeline and zero the rest. */
typedef struct {
    TagClock *clock;
    Buffer bytes;
    FhswfConfig config;
    MonoTime ended;     /* the download */
    size_t next, count; /* blocks */
    size_t stretch_end; /* of the blocks from `next` on that share an epoch */
    unsigned track;     /* theirs */
    int64_t after_ms;   /* how long the log goes on after them, at least */
    size_t undated_rows;

    uint64_t cursor, committed; /* 0 for none */
    bool has_fed;
    /* Where the last download left the log. Blocks that follow on from there share its epoch. */
    unsigned open_epoch;
    int64_t open_ms;
} FlashLog;

/* CRC-16/CCITT-FALSE. */
unsigned flash_log_crc(const Buffer *bytes);

/* Forgets a download that is under way, and frees it. */
void flash_log_clear(FlashLog *log);
/* Takes a piece of a download. False if it has grown longer than any tag's log. */
bool flash_log_add(FlashLog *log, const uint8_t *bytes, size_t size);
/* Takes what follows the status of the end packet. Returns why the download is no good, or NULL. */
const char *flash_log_end(FlashLog *log, const uint8_t *bytes, size_t size, MonoTime now);
/* Feeds some of the new blocks if there is room, so that other devices need not wait. True once all
 * have been fed. */
bool flash_log_feed(FlashLog *log);
void flash_log_committed(FlashLog *log, const uint8_t *bytes, size_t size);
/* Whether all that was downloaded is on disk. */
bool flash_log_is_safe(const FlashLog *log);
/* The tag has erased its log. */
void flash_log_erased(FlashLog *log);
