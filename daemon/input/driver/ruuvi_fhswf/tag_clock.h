/* The tag's clock, and the samples on it. The clock is read and never set. An epoch lasts until the
 * tag reboots or someone else sets it. Epochs take turns on two slots, so that what the log still
 * holds of the one before goes on that one's measured run. */
#pragma once

#include "input/driver/common/packet_spacer.h"
#include "input/driver/driver.h"
#include "input/driver/ruuvi_fhswf/samples.h"

/* A track is a clock slot and the stream slot of the same number. */
enum { TRACK_UNDATED = 2, TRACK_COUNT };

/* Give the host and zero the rest. */
typedef struct {
    DriverHost *host;
    unsigned epoch; /* from 1; 0 until the clock has been read */
    int64_t read_ms;
    MonoTime read_sent, read_heard;
    int64_t prompt_ms; /* the stamp that arrived most promptly of late */
    MonoTime prompt_heard;
    int64_t undated_offset_us; /* from the tag's clock to the gateway's */
    PacketSpacer spacers[TRACK_COUNT];
    FhswfConfig configs[TRACK_COUNT]; /* as described */
} TagClock;

static inline unsigned tag_clock_track(unsigned epoch) {
    return (epoch + 1) % 2;
}

/* The clock showed `ms` between the two times. Once for each connection. */
void tag_clock_read(TagClock *clock, int64_t ms, MonoTime sent, MonoTime heard);
/* The clock had reached `ms` by then. Of such stamps only the prompt ones are fed. */
void tag_clock_heard(TagClock *clock, int64_t ms, MonoTime heard);
/* What the clock shows now, at least and at most. */
int64_t tag_clock_least_ms(const TagClock *clock, MonoTime now);
int64_t tag_clock_most_ms(const TagClock *clock, MonoTime now);
/* Starts a run of samples whose clock was never read, and was at `ms` by `now` at the latest. */
void tag_clock_start_undated(TagClock *clock, int64_t ms, MonoTime now);
/* As pace_push(). */
bool tag_clock_push(TagClock *clock, unsigned track, const FhswfConfig *config, Ticks last,
                    const double *counts, size_t rows);
void tag_clock_flush(TagClock *clock);
