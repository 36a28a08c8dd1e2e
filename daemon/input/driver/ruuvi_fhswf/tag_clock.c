#include "input/driver/ruuvi_fhswf/tag_clock.h"

#include "input/driver/common/specs.h"

enum { HALF_A_READING_US = 500 }; /* stamps are rounded down */
enum { PROMPT_MS = 50, SLACK_MS = 500, MOST_SKEW = 5000 /* one part in so many */ };

int64_t tag_clock_least_ms(const TagClock *clock, MonoTime now) {
    int64_t elapsed_ms = (now.ns - clock->read_heard.ns) / NS_PER_MS;
    return clock->read_ms + elapsed_ms - elapsed_ms / MOST_SKEW - SLACK_MS;
}

int64_t tag_clock_most_ms(const TagClock *clock, MonoTime now) {
    int64_t elapsed_ms = (now.ns - clock->read_sent.ns) / NS_PER_MS;
    return clock->read_ms + elapsed_ms + elapsed_ms / MOST_SKEW + SLACK_MS;
}

static void end_run(TagClock *clock, unsigned track) {
    tag_clock_flush(clock);
    clock->spacers[track] = (PacketSpacer){0};
    clock->configs[track] = (FhswfConfig){0};
}

void tag_clock_read(TagClock *clock, int64_t ms, MonoTime sent, MonoTime heard) {
    Feed *feed = clock->host->feed;
    if (clock->epoch == 0 || ms < tag_clock_least_ms(clock, sent) ||
        ms > tag_clock_most_ms(clock, heard)) {
        end_run(clock, tag_clock_track(++clock->epoch));
        feed_fitted_clock(feed, tag_clock_track(clock->epoch), 1e6, (Ticks){1000 * ms});
    } else {
        feed_reconnected(feed, tag_clock_track(clock->epoch));
    }
    /* Ticks are microseconds, and a reading stands for a whole millisecond of them. */
    feed_sent(feed, tag_clock_track(clock->epoch), (Ticks){1000 * ms + 999}, sent);
    feed_heard(feed, tag_clock_track(clock->epoch), (Ticks){1000 * ms}, heard);
    clock->read_ms = clock->prompt_ms = ms;
    clock->read_sent = sent;
    clock->read_heard = clock->prompt_heard = heard;
}

/* On the slow link a stamp waits up to 2 s, and for minutes on end if the bursts nearly keep step
 * with the link. The fit would take that for a jump of the clock. */
void tag_clock_heard(TagClock *clock, int64_t ms, MonoTime heard) {
    int64_t elapsed_ns = heard.ns - clock->prompt_heard.ns;
    int64_t later_ns = elapsed_ns - elapsed_ns / MOST_SKEW - (ms - clock->prompt_ms) * NS_PER_MS;
    if (later_ns > PROMPT_MS * NS_PER_MS)
        return;
    feed_heard(clock->host->feed, tag_clock_track(clock->epoch), (Ticks){1000 * ms}, heard);
    if (later_ns <= 0) {
        clock->prompt_ms = ms;
        clock->prompt_heard = heard;
    }
}

void tag_clock_start_undated(TagClock *clock, int64_t ms, MonoTime now) {
    end_run(clock, TRACK_UNDATED);
    feed_arrival_clock(clock->host->feed, TRACK_UNDATED, now);
    clock->undated_offset_us = arrival_ticks(now).count - 1000 * ms;
}

bool tag_clock_push(TagClock *clock, unsigned track, const FhswfConfig *config, Ticks last,
                    const double *counts, size_t rows) {
    PacketSpacer *spacer = &clock->spacers[track];
    if (!fhswf_config_equal(config, &clock->configs[track])) {
        StreamSpec spec = fhswf_accel_spec(config, track);
        if (track == TRACK_UNDATED)
            text_copy(spec.name, sizeof spec.name, "accel_undated");
        packet_spacer_start(spacer, clock->host->feed, track, &spec);
        clock->configs[track] = *config;
    }
    last.count += track == TRACK_UNDATED ? clock->undated_offset_us : HALF_A_READING_US;
    return packet_spacer_push(spacer, last, counts, rows, LOSS_DEVICE);
}

void tag_clock_flush(TagClock *clock) {
    for (size_t track = 0; track < TRACK_COUNT; track++)
        packet_spacer_flush(&clock->spacers[track]);
}
