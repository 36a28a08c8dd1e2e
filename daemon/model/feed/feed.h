/* What drivers and file readers hand to the recorder: clocks, streams, samples and observations,
 * in the order they were learnt. A Feed serves one device. It keeps no pointer that it is given. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stddef.h>

#include "base/text.h"
#include "base/times.h"

enum {
    MOST_CLOCKS = 4,    /* clock slots of a device */
    MOST_STREAMS = 64,  /* stream slots of a device */
    MOST_CHANNELS = 32, /* of a stream */
    UNIT_SIZE = 16,
    MOST_CHECKPOINT_BYTES = 256,
};

typedef enum {
    CLOCK_FITTED,  /* a free-running counter, measured through feed_heard() and feed_sent() */
    CLOCK_PLACED,  /* a counter whose `origin` is known to be at `placed_at`, as in a file */
    CLOCK_ARRIVAL, /* no clock: ticks are MonoTime in microseconds */
} ClockKind;

typedef struct {
    ClockKind kind;
    double tick_hz;      /* nominal; 0 if unknown, as when the ticks only count lines */
    Ticks origin;        /* any reading near the first; ticks stay within 2^61 of it */
    bool counts_samples; /* fitted: ticks count the samples received, so a loss goes uncounted */
    UtcTime placed_at;   /* placed */
    double skew_ppm;     /* placed: how fast the counter is known to run */
    int64_t resolution;  /* ticks between two possible stamps, if that is more than 1 */
} ClockSpec;

typedef struct {
    char name[NAME_SIZE];
    char unit[UNIT_SIZE]; /* after scaling; may be empty */
    double scale;         /* multiplies the values fed; 0 means 1 */
} ChannelSpec;

/* `accel` has the channels x, y, z in that order, scaled to "g". A stream of one unnamed channel
 * names it after itself. */
typedef struct {
    char name[NAME_SIZE];
    unsigned clock; /* the slot of its clock */
    double rate_hz; /* nominal; 0 if unknown */
    double range;   /* the scaled magnitude at which a channel clips; 0 if unknown */
    bool counted;   /* paced by its sensor at about rate_hz, and fed through feed_counted() */
    bool irregular; /* has no steady rate, so a pause is no gap */
    size_t channel_count;
    ChannelSpec channels[MOST_CHANNELS];
} StreamSpec;

typedef enum {
    LOSS_DEVICE,   /* the device's buffer overflowed, or it did not sample */
    LOSS_LINK,     /* sent, but never arrived */
    LOSS_BAD_DATA, /* arrived, but could not be read */
    LOSS_GATEWAY,  /* the gateway could not keep up, or could not write */
} LossReason;

typedef enum {
    RECORD_CLOCK,
    RECORD_HEARD,
    RECORD_SENT,
    RECORD_RECONNECTED,
    RECORD_DISCONNECTED,
    RECORD_TICK_RATE,
    RECORD_STREAM,
    RECORD_SAMPLES,
    RECORD_COUNTED,
    RECORD_STAMP,
    RECORD_LOSS,
    RECORD_EVENT,
    RECORD_CHECKPOINT,
} RecordKind;

/* One call of the functions below, as data, so that it can cross a queue. */
typedef struct {
    RecordKind kind;
    unsigned slot;
    Ticks ticks;
    MonoTime time;
    SampleIndex index;
    LossReason reason;
    size_t count;        /* samples given or lost */
    const Ticks *stamps; /* `count` of them, or NULL */
    const void *data;    /* the spec, the values, the event's JSON text or the checkpoint */
    size_t size;         /* of `data` */
} Record;

typedef struct Feed Feed;
struct Feed {
    /* False if there was no room. The feed counts refused samples as lost. */
    bool (*put)(Feed *feed, const Record *record);
    /* Whether samples would be taken now. May be NULL, for always. */
    bool (*has_room)(Feed *feed);
};

/* A device that can resend asks this first, and leaves a block unacknowledged if it is false. */
bool feed_has_room(Feed *feed);

/* Starts an unbroken run of a counter: at first, and after each reboot or setting of the clock.
 * The streams on that slot carry on in the new run; counted ones may restart their index. */
void feed_clock(Feed *feed, unsigned clock, const ClockSpec *spec);
/* The counter reached `ticks` no later than `time`. Give one for the newest reading of each read.
 */
void feed_heard(Feed *feed, unsigned clock, Ticks ticks, MonoTime time);
/* The counter still showed `ticks` at some moment no earlier than `time`: a probe's departure. */
void feed_sent(Feed *feed, unsigned clock, Ticks ticks, MonoTime time);
/* The link was made anew, so its least delay may have changed. */
void feed_reconnected(Feed *feed, unsigned clock);
/* The run's ticks were in another unit than its ClockSpec said, from its start. */
void feed_tick_rate(Feed *feed, unsigned clock, double tick_hz);
/* The link broke, and what the device sampled until it is back will not be sent again. */
void feed_disconnected(Feed *feed);

/* Describes the samples that follow on a slot. Repeat it when a rate or scale changes. */
void feed_stream(Feed *feed, unsigned stream, const StreamSpec *spec);
/* `count` rows of `channels` values, NAN where one is missing. Stamps should not decrease. Feed
 * values as they were measured and leave units to the scale: counts and short decimals pack best.
 */
void feed_samples(Feed *feed, unsigned stream, const Ticks *stamps, const double *values,
                  size_t count, size_t channels);
/* Consecutive rows of a counted stream. An index that is skipped is a lost sample. */
void feed_counted(Feed *feed, unsigned stream, SampleIndex first, const double *values,
                  size_t count, size_t channels);
/* That sample of a counted stream was taken at `ticks` or a little before. Give it before the rows.
 */
void feed_stamp(Feed *feed, unsigned stream, SampleIndex index, Ticks ticks);
/* Explains the hole before the stream's next sample. `count` is 0 if it is not known. */
void feed_loss(Feed *feed, unsigned stream, size_t count, LossReason reason);

/* An event that the device reports itself. Takes over `fields`, in which keys that end in "_us"
 * are microseconds after the event. */
void feed_event(Feed *feed, unsigned clock, Ticks ticks, const char *type, json_t *fields);
/* A driver's own note of how far it has come. It is stored in one transaction with all that was
 * fed before it, then handed to the driver's `committed`, and again after a restart. */
void feed_checkpoint(Feed *feed, const void *bytes, size_t size);
