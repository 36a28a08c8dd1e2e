/* Times the samples of a device that stamps only the last sample of each block. A sensor's true
 * rate is up to several percent off, so the period is measured between neighbouring blocks. Ticks
 * are microseconds, within 2^60 of 0. */
#pragma once

#include "model/feed/feed.h"

/* Zeroed is ready for pace_start(). */
typedef struct {
    Feed *feed;
    unsigned stream;
    size_t channels;
    double nominal_us, period_us;
    unsigned measurements; /* in the average that gives the period */
    bool started;
    Ticks last;        /* of the newest block */
    double *held;      /* the first block, which waits for the second to give the period */
    size_t held_count; /* 0 when all that was pushed has been fed */
} PacketSpacer;

/* Describes the stream and forgets the blocks so far, after feeding one that was held. */
void packet_spacer_start(PacketSpacer *spacer, Feed *feed, unsigned stream, const StreamSpec *spec);
/* Feeds a block, after a loss for `reason` if there is a hole before it. False, with nothing fed,
 * if it does not end after the block before. */
bool packet_spacer_push(PacketSpacer *spacer, Ticks last, const double *values, size_t count,
                        LossReason reason);
/* Feeds a block that is held, at the nominal rate. Call it before the clock's run ends, and last.
 */
void packet_spacer_flush(PacketSpacer *spacer);
