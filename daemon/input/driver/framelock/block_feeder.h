/* Unpacks the bodies of blocks, in order, into a Feed, and counts what is missing between them. */
#pragma once

#include "input/driver/framelock/description.h"
#include "input/rows/pace_check.h"

typedef struct {
    bool placed;      /* whether `next` is known */
    SampleIndex next; /* the row that should follow */
    bool described;   /* whether the feed knows `format` */
    WireBody format;
    LossReason reason; /* of a hole before the next block */
    bool interrupted;  /* sampling stopped against our will, for a time that no index counts */
    PaceCheck pace;    /* of a paced one, against the device's clock */
} FedStream;

typedef struct {
    Feed *feed;
    FedStream streams[WIRE_MOST_STREAMS];
    Ticks stamps[UINT8_MAX];
    double values[UINT8_MAX * WIRE_MOST_CHANNELS];
    uint32_t tick_hz;
} BlockFeeder;

/* For a new boot. `from_start` says that its first block is still to come. */
void block_feeder_reset(BlockFeeder *feeder, bool from_start);
/* Blocks have been given up. Each stream's next block shows how many rows they had. */
void block_feeder_blame(BlockFeeder *feeder, LossReason reason);
void block_feeder_interrupt(BlockFeeder *feeder);

/* NULL, or the reason to reject it. No row can be later than `newest`. If it breaks the protocol,
 * `breach` says how. */
const char *block_feeder_feed(BlockFeeder *feeder, const Description *description, uint8_t *bytes,
                              uint8_t size, Ticks newest, const char **breach);
