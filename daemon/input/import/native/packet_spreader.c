#include "input/import/native/packet_spreader.h"

#include <math.h>
#include <string.h>

#include "base/numbers.h"

#define MOST_RATE_ERROR 0.05
#define MOST_STAMP_ERROR 2.5 /* periods */
#define SAMPLES_OF_THE_MEAN 4000.0

static size_t stride_of(const PacketSpreader *spreader) {
    size_t stride = 0;
    for (size_t i = 0; i < spreader->paced_streams; i++)
        stride += spreader->columns->streams[spreader->first_stream + i].channel_count;
    return stride;
}

static int64_t start_of(const PacketSpreader *spreader, const StampedPacket *packet) {
    return packet->stamp_us - round_bounded((double)packet->stamped * spreader->period_us);
}

static void pass_on(PacketSpreader *spreader, double period_us) {
    const StampedPacket *held = &spreader->held;
    EvenSamples samples = {spreader->start_us, period_us, held->count, held->values,
                           stride_of(spreader)};
    size_t stream = spreader->first_stream;
    for (size_t i = 0; i < spreader->paced_streams; i++) {
        writer_add(spreader->writer, stream, samples);
        samples.values += spreader->columns->streams[stream++].channel_count;
    }
    for (size_t i = 0; i < spreader->slow_streams; i++)
        writer_add(spreader->writer, stream++,
                   (EvenSamples){spreader->start_us, 0, 1, &held->slow[i], 1});
}

void spreader_flush(PacketSpreader *spreader) {
    if (!spreader->follows)
        spreader->start_us = start_of(spreader, &spreader->held);
    if (spreader->held.count > 0)
        pass_on(spreader, spreader->period_us);
    spreader->held.count = 0;
    spreader->follows = false;
}

/* Also measures the period. */
static bool abuts(PacketSpreader *spreader, const StampedPacket *next) {
    const StampedPacket *held = &spreader->held;
    double samples = (double)((int64_t)held->count - held->stamped + next->stamped);
    double passed_us = (double)(next->stamp_us - held->stamp_us);
    double slack =
        fmin(MOST_STAMP_ERROR, (double)held->count / 2) + MOST_RATE_ERROR * fabs(samples);
    if (fabs(passed_us / spreader->period_us - samples) > slack)
        return false;
    if (samples > 0 && passed_us > 0) {
        spreader->measured = fmin(spreader->measured + samples, fmax(SAMPLES_OF_THE_MEAN, samples));
        spreader->period_us +=
            (passed_us / samples - spreader->period_us) * samples / spreader->measured;
    }
    return true;
}

static void leave_gap(PacketSpreader *spreader, const StampedPacket *next) {
    double count = (double)spreader->held.count;
    spreader_flush(spreader);
    double lost =
        (double)(start_of(spreader, next) - spreader->start_us) / spreader->period_us - count;
    for (size_t i = 0; lost >= 0.5 && i < spreader->paced_streams; i++)
        writer_lose(spreader->writer, spreader->first_stream + i, lost,
                    next->after_damage ? LOSS_BAD_DATA : spreader->reason);
}

void spreader_add(PacketSpreader *spreader, const StampedPacket *packet) {
    StampedPacket *held = &spreader->held;
    if (packet->count == 0)
        return;
    if (held->count > 0 && abuts(spreader, packet)) {
        int64_t end_us = start_of(spreader, packet);
        if (!spreader->follows)
            spreader->start_us = start_of(spreader, held);
        pass_on(spreader, fmax((double)(end_us - spreader->start_us), 0) / (double)held->count);
        spreader->start_us = end_us;
        spreader->follows = true;
    } else if (held->count > 0) {
        leave_gap(spreader, packet);
    }
    memcpy(held, packet,
           offsetof(StampedPacket, values) + packet->count * stride_of(spreader) * sizeof(double));
}
