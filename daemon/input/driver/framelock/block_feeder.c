#include "input/driver/framelock/block_feeder.h"

#include <math.h>

#include "input/driver/framelock/sender.h"
#include "wire/packing.h"

void block_feeder_reset(BlockFeeder *feeder, bool from_start) {
    for (FedStream *stream = feeder->streams; stream < feeder->streams + WIRE_MOST_STREAMS;
         stream++)
        *stream = (FedStream){
            .placed = from_start, .reason = LOSS_DEVICE, .interrupted = stream->interrupted};
}

void block_feeder_blame(BlockFeeder *feeder, LossReason reason) {
    for (size_t i = 0; i < WIRE_MOST_STREAMS; i++)
        feeder->streams[i].reason = reason;
}

void block_feeder_interrupt(BlockFeeder *feeder) {
    for (FedStream *stream = feeder->streams; stream < feeder->streams + WIRE_MOST_STREAMS;
         stream++)
        stream->interrupted = stream->interrupted || (stream->placed && stream->next.index > 0);
}

static const char *check_head(const WireBody *body, const Description *description) {
    if (body->stream >= description->stream_count)
        return "`stream` is the number of no STREAM";
    const StreamSpec *spec = &description->streams[body->stream];
    size_t least_channels = text_equal(spec->name, "accel") ? spec->channel_count : 1;
    if (body->channels < least_channels || body->channels > spec->channel_count)
        return "`channels` is 0, more than the stream has, or fewer than accel's three";
    if (body->rows == 0)
        return "`rows` is 0";
    if (body->step == 0)
        return "`step` is 0";
    if (body->stamp_row >= (body->kind == WIRE_PACED ? body->rows : 1))
        return "`stamp_row` is not less than `rows`, or not 0 in a stamped block";
    return body->kind == WIRE_PACED && body->rate_mhz == 0 ? "`rate_mhz` is 0 in a paced block"
                                                           : NULL;
}

static const char *unpack(BlockFeeder *feeder, const WireBody *body, WireBits bits, Ticks newest) {
    WireColumn intervals = {0}, columns[WIRE_MOST_CHANNELS] = {0};
    Ticks stamp = ticks_from_wire(body->stamp);
    double *value = feeder->values;
    for (size_t row = 0; row < body->rows; row++) {
        if (body->kind == WIRE_STAMPED && row > 0)
            stamp.count += (int32_t)wire_unpack(&bits, &intervals);
        feeder->stamps[row] = stamp;
        if (stamp.count > newest.count && !bits.failed)
            return "`stamp`, or the time of a row, is over a second after `sent`";
        for (size_t i = 0; i < body->channels; i++) {
            int32_t count = (int32_t)wire_unpack(&bits, &columns[i]);
            *value++ = count == WIRE_MISSING ? (double)NAN : count;
        }
    }
    return bits.failed ? "there are fewer packed rows than `rows` says" : NULL;
}

static bool same_run(const WireBody *a, const WireBody *b) {
    return a->run == b->run && a->kind == b->kind && a->channels == b->channels &&
           a->flags == b->flags && a->rate_mhz == b->rate_mhz && a->step == b->step &&
           a->limit == b->limit;
}

static void describe_run(Feed *feed, StreamSpec spec, const WireBody *body) {
    spec.channel_count = body->channels;
    for (size_t i = 0; i < spec.channel_count; i++)
        spec.channels[i].scale *= body->step;
    spec.rate_hz = body->rate_mhz / 1000.0;
    spec.range = body->limit * fabs(spec.channels[0].scale);
    spec.counted = body->kind == WIRE_PACED;
    spec.irregular = body->flags & WIRE_PAUSES;
    feed_stream(feed, body->stream, &spec);
}

/* Moves `stream->next` to the block's first row, and explains any hole before it. False if that
 * is backwards, which counts no loss. */
static bool reach(Feed *feed, FedStream *stream, const StreamSpec *spec, const WireBody *body) {
    if (!stream->placed)
        stream->next.index = body->index;
    uint32_t skipped = body->index - (uint32_t)stream->next.index;
    bool forwards = !wire_before(body->index, (uint32_t)stream->next.index);
    stream->next.index += skipped;

    bool new_run = !stream->described || !same_run(&stream->format, body);
    if (new_run) {
        describe_run(feed, *spec, body);
        stream->pace = (PaceCheck){0};
    }
    if (skipped > 0)
        feed_loss(feed, body->stream, forwards ? skipped : 0, stream->reason);
    else if (new_run && stream->interrupted)
        feed_loss(feed, body->stream, 0, LOSS_DEVICE);
    stream->interrupted = stream->interrupted && !new_run;
    stream->placed = stream->described = true;
    stream->format = *body;
    stream->reason = LOSS_DEVICE;
    return forwards;
}

const char *block_feeder_feed(BlockFeeder *feeder, const Description *description, uint8_t *bytes,
                              uint8_t size, Ticks newest, const char **breach) {
    if (size > 0 && bytes[0] > WIRE_STAMPED)
        return "unknown_block";
    WireCursor cursor = wire_reader(bytes, size);
    WireBody body = {0};
    wire_body(&cursor, &body);
    *breach =
        cursor.failed ? "the body ends before its `stamp` does" : check_head(&body, description);
    if (!*breach)
        *breach =
            unpack(feeder, &body, wire_bits(cursor.at, (uint8_t)(cursor.end - cursor.at)), newest);
    if (*breach) {
        block_feeder_blame(feeder, LOSS_BAD_DATA);
        return "bad_block";
    }
    FedStream *stream = &feeder->streams[body.stream];
    if (!reach(feeder->feed, stream, &description->streams[body.stream], &body))
        *breach = "`index` has gone back, where it should count the stream's rows";
    if (body.kind == WIRE_PACED) {
        pace_check_add(&stream->pace,
                       (double)(stream->next.index + body.stamp_row) * 1e3 / body.rate_mhz,
                       (double)feeder->stamps[0].count / feeder->tick_hz);
        feed_stamp(feeder->feed, body.stream, (SampleIndex){stream->next.index + body.stamp_row},
                   feeder->stamps[0]);
        feed_counted(feeder->feed, body.stream, stream->next, feeder->values, body.rows,
                     body.channels);
    } else {
        feed_samples(feeder->feed, body.stream, feeder->stamps, feeder->values, body.rows,
                     body.channels);
    }
    stream->next.index += body.rows;
    return NULL;
}
