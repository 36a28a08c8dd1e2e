#include "input/driver/ruuvi_fhswf/burst.h"

enum { PACKET_ROWS = 2, PACKETS = FHSWF_BLOCK_ROWS / PACKET_ROWS, MOST_EARLY_BYTES = 1 << 18 };

static size_t packet_size(unsigned bits) {
    return FHSWF_STAMP_SIZE + fhswf_packed_size(bits, PACKET_ROWS);
}

bool bursts_fit(size_t size) {
    return size == packet_size(8) || size == packet_size(10) || size == packet_size(12);
}

static void reject(const Bursts *bursts, const char *reason) {
    bursts->clock->host->reject(bursts->clock->host, reason);
}

static int64_t steps_ms(const Bursts *bursts, size_t packets) {
    return (int64_t)packets * (2000 / fhswf_rate_code(&bursts->config));
}

/* A burst's first stamp bounds the clock more tightly than a reply, which has always just missed
 * its turn on the air. It counts only if it is certainly the first. */
static void observe(const Bursts *bursts) {
    if (bursts->after_whole && bursts->first_ms != bursts->sequel_ms)
        tag_clock_heard(bursts->clock, bursts->first_ms, bursts->first_heard);
}

/* Part of a burst is its tail if listening began within it, else its head. */
static void end_burst(Bursts *bursts, bool is_tail) {
    if (bursts->count == 0)
        return;
    size_t missing = PACKETS - bursts->count;
    int64_t early_us = is_tail ? 1000 * steps_ms(bursts, missing)
                               : (int64_t)missing * PACKET_ROWS * US_PER_S / bursts->config.rate_hz;
    if (missing == 0)
        observe(bursts);
    if (!tag_clock_push(bursts->clock, tag_clock_track(bursts->clock->epoch), &bursts->config,
                        (Ticks){1000 * bursts->first_ms - early_us}, bursts->counts,
                        bursts->count * PACKET_ROWS))
        reject(bursts, "repeat");
    bursts->sequel_ms = bursts->first_ms + steps_ms(bursts, bursts->count);
    bursts->after_whole = missing == 0;
    bursts->count = 0;
}

static void decode(Bursts *bursts, const uint8_t *packet, size_t size, MonoTime now) {
    int64_t ms = fhswf_stamp(packet);
    if (size != packet_size(bursts->config.bits)) {
        reject(bursts, "bad_length");
        return;
    }
    if (ms > tag_clock_most_ms(bursts->clock, now) + steps_ms(bursts, PACKETS)) {
        reject(bursts, "bad_time_stamp");
        return;
    }
    if (ms != bursts->first_ms + steps_ms(bursts, bursts->count))
        end_burst(bursts, !bursts->after_whole);
    if (bursts->count == 0) {
        bursts->first_ms = ms;
        bursts->first_heard = now;
    }
    fhswf_unpack(packet + FHSWF_STAMP_SIZE, bursts->config.bits, PACKET_ROWS,
                 bursts->counts + 3 * PACKET_ROWS * bursts->count);
    if (++bursts->count == PACKETS)
        end_burst(bursts, false);
}

void bursts_take(Bursts *bursts, const uint8_t *packet, size_t size, MonoTime now) {
    if (bursts->ready) {
        decode(bursts, packet, size, now);
    } else if (bursts->early.size < MOST_EARLY_BYTES) {
        buffer_add(&bursts->early, &(uint8_t){(uint8_t)size}, 1);
        buffer_add(&bursts->early, packet, size);
    } else {
        reject(bursts, "undecodable_samples");
    }
}

void bursts_start(Bursts *bursts, const FhswfConfig *config, MonoTime now) {
    bursts_stop(bursts);
    bursts->config = *config;
    bursts->config.divider = 1; /* it thins only the log */
    bursts->ready = true;
    const uint8_t *early = (const uint8_t *)bursts->early.data;
    for (size_t at = 0; at < bursts->early.size; at += 1U + early[at])
        decode(bursts, early + at + 1, early[at], now);
    buffer_free(&bursts->early);
}

void bursts_stop(Bursts *bursts) {
    end_burst(bursts, false);
    bursts->ready = bursts->after_whole = false;
}

void bursts_drop_early(Bursts *bursts) {
    if (bursts->early.size > 0)
        reject(bursts, "undecodable_samples");
    buffer_free(&bursts->early);
}
