#include "sim/link_model.h"

LinkTraits link_traits_uart(double baud) {
    return (LinkTraits){.least_s = {[TO_GATEWAY] = 90e-6, [TO_DEVICE] = 40e-6},
                        .jitter_s = {[TO_GATEWAY] = 100e-6, [TO_DEVICE] = 50e-6},
                        .byte_s = 10 / baud,
                        .stall = 0.005,
                        .stall_s = 0.08,
                        .loss = 0.001,
                        .up_s = 4 * 3600,
                        .down_s = 10};
}

LinkTraits link_traits_usb_serial(double baud, double latency_s) {
    LinkTraits traits = link_traits_uart(baud);
    traits.slot_s[TO_GATEWAY] = latency_s;
    traits.slot_s[TO_DEVICE] = 0.001;
    traits.jitter_s[TO_GATEWAY] = 300e-6;
    return traits;
}

LinkTraits link_traits_ble(double interval_s) {
    return (LinkTraits){.least_s = {[TO_GATEWAY] = 1.0e-3, [TO_DEVICE] = 1.3e-3},
                        .jitter_s = {[TO_GATEWAY] = 300e-6, [TO_DEVICE] = 200e-6},
                        .byte_s = 8e-6,
                        .slot_s = {interval_s, interval_s},
                        .retry = 0.1,
                        .stall = 0.005,
                        .stall_s = 0.08,
                        .loss = 0.002,
                        .up_s = 3600,
                        .down_s = 20};
}

LinkTraits link_traits_wifi(double jitter_s, double doze_share) {
    return (LinkTraits){.least_s = {0.002, 0.002},
                        .jitter_s = {jitter_s, jitter_s},
                        .most_s = 0.1,
                        .doze_share = doze_share,
                        .byte_s = 1e-6,
                        .stall = 0.005,
                        .stall_s = 0.08};
}

static void connect_at(LinkModel *link, double time) {
    const LinkTraits *traits = &link->traits;
    link->connection++;
    link->from = time;
    link->until =
        traits->up_s > 0 ? time + random_exponential(&link->random, traits->up_s) : INFINITY;
    link->phase = random_between(&link->random, 0, 1);
}

LinkModel link_model(LinkTraits traits, uint64_t seed) {
    LinkModel link = {.traits = traits, .random = {seed}};
    link.slot_ppm = random_between(&link.random, -20, 20);
    connect_at(&link, 0);
    return link;
}

bool link_model_is_up(LinkModel *link, double time) {
    while (time >= link->until)
        connect_at(link,
                   link->until + (link->traits.outage_s > 0
                                      ? link->traits.outage_s
                                      : random_exponential(&link->random, link->traits.down_s)));
    return time >= link->from;
}

static bool happens(LinkModel *link, double chance) {
    return random_between(&link->random, 0, 1) < chance;
}

static double next_slot(LinkModel *link, LinkWay way, double time) {
    const double beacon_s = 0.1024, burst_every_s = 20;
    bool dozes = fmod(time / burst_every_s + link->phase, 1) < link->traits.doze_share;
    double slot = (dozes ? beacon_s : link->traits.slot_s[way]) * (1 + link->slot_ppm * 1e-6);
    if (slot == 0)
        return time;
    double number = ceil(time / slot - link->phase);
    while (happens(link, link->traits.retry))
        number++;
    return (number + link->phase) * slot;
}

/* The gateway's own delays come before the wait for a slot on the way out, and after it on the way
 * in. */
bool link_model_carry(LinkModel *link, LinkWay way, double time, size_t bytes, double *arrival) {
    const LinkTraits *traits = &link->traits;
    if (!link_model_is_up(link, time) || happens(link, traits->loss))
        return false;
    double host = traits->least_s[way] + random_exponential(&link->random, traits->jitter_s[way]);
    if (traits->most_s > 0)
        host = traits->jitter_s[way] > 0 ? fmin(host, traits->most_s)
                                         : random_between(&link->random, host, traits->most_s);
    if (happens(link, traits->stall))
        host += random_exponential(&link->random, traits->stall_s);
    double ready = way == TO_DEVICE ? time + host : time;
    link->free_at[way] = fmax(ready, link->free_at[way]) + (double)bytes * traits->byte_s;
    double read = next_slot(link, way, link->free_at[way]) + (way == TO_GATEWAY ? host : 0);
    *arrival = link->delivered_at[way] = fmax(read, link->delivered_at[way]);
    return *arrival < link->until;
}
