#include "input/driver/framelock/prober.h"

enum { BURST = 16 };

/* A hold ends before the next probe leaves. */
typedef struct {
    double longest_hold_s, least_gap_s, most_gap_s;
} Rhythm;

static const Rhythm burst = {0.05, 0.06, 0.16}, steady = {0.15, 0.25, 0.75};

void prober_start(Prober *prober, uint64_t seed, MonoTime now) {
    /* The time goes in, so that no echo meant for an earlier gateway finds its id here. */
    *prober = (Prober){.random = {seed ^ (uint64_t)now.ns}, .due = now, .burst_left = BURST};
    prober->next_id = (uint16_t)random_bits(&prober->random);
}

void prober_send(Prober *prober, Sender *sender, uint32_t tick_hz, uint32_t stored,
                 int64_t ns_per_byte, MonoTime now) {
    const Rhythm *rhythm = prober->burst_left > 0 ? &burst : &steady;
    prober->burst_left -= prober->burst_left > 0;
    double hold_s = random_between(&prober->random, 0, rhythm->longest_hold_s);
    WireProbe probe = {prober->next_id++, (uint32_t)(hold_s * tick_hz), stored};
    WireCursor cursor = sender_begin(sender, WIRE_PROBE);
    wire_probe(&cursor, &probe);
    size_t size = sender_send(sender, &cursor);

    size_t slot = probe.id % PROBES_REMEMBERED;
    prober->sent[slot].waiting = true;
    prober->sent[slot].id = probe.id;
    prober->sent[slot].arrival = mono_after(now, (int64_t)size * ns_per_byte);
    double gap_s = random_between(&prober->random, rhythm->least_gap_s, rhythm->most_gap_s);
    prober->due = mono_after(now, (int64_t)(gap_s * NS_PER_S));
}

bool prober_match(Prober *prober, const WireEcho *echo, MonoTime *arrival) {
    size_t slot = echo->id % PROBES_REMEMBERED;
    if (!prober->sent[slot].waiting || prober->sent[slot].id != echo->id)
        return false;
    prober->sent[slot].waiting = false;
    *arrival = prober->sent[slot].arrival;
    return true;
}
