/* Samples that come in packets with one stamp each are spread from one stamp to the next, which
 * gives their true rate. Where the stamps are too far apart for that, there is a gap. */
#pragma once

#include "input/import/native/sample_writer.h"

enum { MOST_PACKET_VALUES = 1536, MOST_SLOW_STREAMS = 2 };

typedef struct {
    int64_t stamp_us;
    int64_t stamped; /* the sample that the stamp is of, counted from the packet's first */
    size_t count;
    bool after_damage; /* something before it could not be read */
    double slow[MOST_SLOW_STREAMS];
    double values[MOST_PACKET_VALUES]; /* sample by sample, each with all the paced streams */
} StampedPacket;

/* Fill in the first part, and zero the rest. */
typedef struct {
    SampleWriter *writer;
    const Columns *columns;
    size_t first_stream, paced_streams;
    size_t slow_streams; /* follow those, and have one value a packet */
    double period_us;    /* nominal at first, then measured */
    LossReason reason;   /* for a gap with no damage in it */

    StampedPacket held;
    bool follows; /* the held packet starts at `start_us`, where the last one ended */
    int64_t start_us;
    double measured; /* the samples that the period is the mean of */
} PacketSpreader;

void spreader_add(PacketSpreader *spreader, const StampedPacket *packet);
/* Passes on the packet that it holds. More may be added after, as when the rate has changed. */
void spreader_flush(PacketSpreader *spreader);
