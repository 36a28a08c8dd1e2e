/* Streamed samples. Each time its FIFO fills, the tag sends a burst of 16 packets of two samples.
 * It stamps the first packet with the time of the burst's last sample, and adds a step for each
 * further one, so every stamp is late and only the first is a reading of the clock. */
#pragma once

#include "base/buffer.h"
#include "input/driver/ruuvi_fhswf/tag_clock.h"

/* Give the timeline and zero the rest. */
typedef struct {
    TagClock *clock;
    bool ready;
    FhswfConfig config;
    Buffer early; /* packets that came before it was ready, each after a byte with its size */

    size_t count; /* of packets in this burst */
    int64_t first_ms;
    MonoTime first_heard;
    int64_t sequel_ms; /* the stamp that one more packet of the burst before would have had */
    bool after_whole;  /* whether the burst before was whole */
    double counts[3 * FHSWF_BLOCK_ROWS];
} Bursts;

/* Whether a packet, less its first byte, has a size that streaming uses. A log's pieces do not. */
bool bursts_fit(size_t size);
void bursts_take(Bursts *bursts, const uint8_t *packet, size_t size, MonoTime now);
/* The clock and the settings have been read, so packets can be decoded. */
void bursts_start(Bursts *bursts, const FhswfConfig *config, MonoTime now);
/* Feeds what has come of a burst. Packets that follow are kept until the next start. */
void bursts_stop(Bursts *bursts);
/* Rejects the packets that are being kept. */
void bursts_drop_early(Bursts *bursts);
