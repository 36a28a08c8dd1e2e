#include "input/driver/common/packet_spacer.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

enum { AVERAGED_BLOCKS = 16, STAMP_JITTER_US = 2000 };
static const double MOST_RATE_ERROR = 0.12;
static const double LEAST_HOLE = 0.04; /* of a block's length, beyond the jitter */

static void feed_block(const PacketSpacer *spacer, Ticks last, double period_us,
                       const double *values, size_t count) {
    Ticks *stamps = allocate(count, sizeof *stamps);
    for (size_t i = 0; i < count; i++)
        stamps[i].count = last.count - llround((double)(count - 1 - i) * period_us);
    feed_samples(spacer->feed, spacer->stream, stamps, values, count, spacer->channels);
    free(stamps);
}

void packet_spacer_flush(PacketSpacer *spacer) {
    if (spacer->held_count > 0)
        feed_block(spacer, spacer->last, spacer->period_us, spacer->held, spacer->held_count);
    free(spacer->held);
    spacer->held = NULL;
    spacer->held_count = 0;
}

void packet_spacer_start(PacketSpacer *spacer, Feed *feed, unsigned stream,
                         const StreamSpec *spec) {
    packet_spacer_flush(spacer);
    *spacer = (PacketSpacer){.feed = feed,
                             .stream = stream,
                             .channels = spec->channel_count,
                             .nominal_us = 1e6 / spec->rate_hz,
                             .period_us = 1e6 / spec->rate_hz};
    feed_stream(feed, stream, spec);
}

static void hold(PacketSpacer *spacer, const double *values, size_t count) {
    spacer->held = allocate(count * spacer->channels, sizeof *values);
    memcpy(spacer->held, values, count * spacer->channels * sizeof *values);
    spacer->held_count = count;
}

static void measure(PacketSpacer *spacer, double period_us) {
    if (fabs(period_us / spacer->nominal_us - 1) > MOST_RATE_ERROR)
        return;
    if (spacer->measurements < AVERAGED_BLOCKS)
        spacer->measurements++;
    spacer->period_us += (period_us - spacer->period_us) / spacer->measurements;
}

static void follow(PacketSpacer *spacer, Ticks last, const double *values, size_t count,
                   LossReason reason) {
    double elapsed_us = (double)(last.count - spacer->last.count), rows = (double)count;
    measure(spacer, elapsed_us / rows);
    packet_spacer_flush(spacer);
    double hole_us = elapsed_us - rows * spacer->period_us;
    double missing = round(hole_us / spacer->period_us);
    bool has_hole =
        missing >= 1 && hole_us > STAMP_JITTER_US + LEAST_HOLE * rows * spacer->period_us;
    if (has_hole)
        feed_loss(spacer->feed, spacer->stream, missing < INT32_MAX ? (size_t)missing : 0, reason);
    feed_block(spacer, last, has_hole ? spacer->period_us : elapsed_us / rows, values, count);
}

bool packet_spacer_push(PacketSpacer *spacer, Ticks last, const double *values, size_t count,
                        LossReason reason) {
    if (!spacer->started)
        hold(spacer, values, count);
    else if (last.count > spacer->last.count)
        follow(spacer, last, values, count, reason);
    else
        return false;
    spacer->started = true;
    spacer->last = last;
    return true;
}
