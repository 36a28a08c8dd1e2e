#include "input/rows/row_feeder.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/buffer.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "input/rows/catch_up.h"
#include "input/rows/pace_check.h"
#include "model/clock/counter.h"

enum { BATCH_ROWS = 256 };
/* Of a PaceCheck. Stamps that run fast may be a backlog, unless they do so for long. */
enum { STRETCHES_FOR_UNIT = 2, STRETCHES_FOR_SLOW = 6, STRETCHES_FOR_FAST = 20 };
enum { STRETCHES_FOR_RATE = 4 };

/* The fit takes counted rows that come four times as fast as stated for a backlog. */
#define MOST_RATE_RATIO 3.0

#define LEAST_PATIENCE_NS (500 * NS_PER_MS)
#define MOST_PATIENCE_NS (60 * NS_PER_S)
#define MOST_SETBACK_NS (2 * NS_PER_S)
#define LONGEST_GAP_US (INT64_C(1000) * 86400 * US_PER_S)

typedef struct {
    bool declared;
    size_t count;
    Ticks stamps[BATCH_ROWS];
    double *values;
} Batch;

typedef struct {
    size_t lost_before;
    Row row; /* last, so that its unused values can be left off */
} HeldRow;

struct RowFeeder {
    const Columns *columns;
    RowFeederConfig config;
    Feed *feed;

    Counter *counter;    /* NULL if the rows have no stamps */
    int64_t us_per_tick; /* of the counter, which must see a wrap in the device's own unit */
    HeldRow held[COUNTER_MOST_HELD];
    size_t first_held, held_count;
    size_t lost; /* since the newest row pushed */

    PaceCheck pace;
    double tick_hz; /* 1e6, unless the stamps have proved to be in another unit */
    double rate_hz; /* as stated, unless counted rows have proved to come far faster */
    bool pace_was_wrong;
    MonoTime run_began;

    CatchUp catch_up; /* of rows with no stamps */
    Buffer waiting;   /* of HeldRow, cut short: the newest rows of a catch-up */
    int64_t released; /* the rows of it before them, with those lost among them */

    bool running, unheard;
    Ticks ticks;      /* of the newest row taken */
    MonoTime arrival; /* the same */
    int64_t usual_step_us;
    MonoTime trusted_arrivals[2]; /* of rows with no stamps, the newest first */
    unsigned early_arrivals;
    Batch batches[];
};

RowFeeder *row_feeder_new(const Columns *columns, const RowFeederConfig *config, Feed *feed) {
    RowFeeder *feeder = allocate(1, sizeof *feeder + columns->stream_count * sizeof(Batch));
    feeder->columns = columns;
    feeder->config = *config;
    feeder->feed = feed;
    feeder->tick_hz = 1e6;
    feeder->rate_hz = config->rate_hz;
    for (size_t i = 0; i < columns->stream_count; i++)
        feeder->batches[i].values =
            allocate(BATCH_ROWS * columns->streams[i].channel_count, sizeof(double));
    if (columns->has_time && config->timing != ROWS_ARRIVAL) {
        TimeUnit unit = columns->time_unit;
        bool may_wrap = unit == TIME_MS || unit == TIME_100US || unit == TIME_US;
        feeder->us_per_tick = unit == TIME_MS ? 1000 : unit == TIME_100US ? 100 : 1;
        feeder->counter = counter_new(1e6 / (double)feeder->us_per_tick, may_wrap ? 0 : 64);
    }
    return feeder;
}

void row_feeder_free(RowFeeder *feeder) {
    row_feeder_settle(feeder);
    if (feeder->counter)
        counter_free(feeder->counter);
    buffer_free(&feeder->waiting);
    for (size_t i = 0; i < feeder->columns->stream_count; i++)
        free(feeder->batches[i].values);
    free(feeder);
}

static void tell_arrival(RowFeeder *feeder) {
    if (feeder->unheard)
        feed_heard(feeder->feed, 0, feeder->ticks, feeder->arrival);
    feeder->unheard = false;
}

static void flush(RowFeeder *feeder) {
    tell_arrival(feeder);
    for (unsigned i = 0; i < feeder->columns->stream_count; i++) {
        Batch *batch = &feeder->batches[i];
        StreamSpec const *spec = &feeder->columns->streams[i];
        if (batch->count > 0 && !batch->declared) {
            StreamSpec declared = *spec;
            declared.irregular |= feeder->config.timing == ROWS_ARRIVAL;
            if (declared.rate_hz == 0 && !declared.irregular)
                declared.rate_hz = feeder->rate_hz;
            feed_stream(feeder->feed, i, &declared);
            batch->declared = true;
        }
        feed_samples(feeder->feed, i, batch->stamps, batch->values, batch->count,
                     spec->channel_count);
        batch->count = 0;
    }
}

void row_feeder_flush(RowFeeder *feeder) {
    catch_up_end_read(&feeder->catch_up);
    flush(feeder);
}

static void start_run(RowFeeder *feeder, const Row *row, Ticks ticks) {
    const RowFeederConfig *config = &feeder->config;
    ClockSpec clock = {.kind = CLOCK_FITTED, .tick_hz = feeder->tick_hz, .origin = ticks};
    flush(feeder);
    if (config->timing == ROWS_ARRIVAL)
        clock.kind = CLOCK_ARRIVAL;
    else if (!feeder->counter)
        clock.tick_hz = feeder->rate_hz;
    if (config->timing == ROWS_PLACED) {
        clock.kind = CLOCK_PLACED;
        config->place(config->context, row, feeder->running ? &feeder->ticks : NULL, &clock);
    }
    /* A first stamp with decimals shows that they are finer than their unit. */
    if (feeder->us_per_tick > 1 && ticks.count % feeder->us_per_tick == 0)
        clock.resolution = feeder->us_per_tick;
    clock.counts_samples = clock.kind == CLOCK_FITTED && !feeder->counter;
    feed_clock(feeder->feed, 0, &clock);
    /* Rare stamps in too fine a unit each look like a reboot, although they rise. */
    if (!feeder->running || ticks.count <= feeder->ticks.count)
        pace_check_restart(&feeder->pace);
    feeder->run_began = row->arrival;
    feeder->running = true;
    feeder->ticks = ticks;
}

static void tell_loss(RowFeeder *feeder, size_t count, LossReason reason) {
    flush(feeder);
    for (unsigned i = 0; i < feeder->columns->stream_count; i++)
        if (feeder->batches[i].declared && !feeder->columns->streams[i].irregular)
            feed_loss(feeder->feed, i, count, reason);
}

static void take(RowFeeder *feeder, const Row *row, Ticks ticks) {
    const Columns *columns = feeder->columns;
    RowTiming timing = feeder->config.timing;
    if (timing == ROWS_LOGGED && row->arrival.ns != feeder->arrival.ns)
        tell_arrival(feeder);
    if (ticks.count > feeder->ticks.count) {
        if (timing == ROWS_LIVE && feeder->counter)
            feeder->usual_step_us += (ticks.count - feeder->ticks.count - feeder->usual_step_us) /
                                     (feeder->usual_step_us > 0 ? 4 : 1);
        feeder->ticks = ticks;
    }
    feeder->arrival = row->arrival;
    feeder->unheard = timing == ROWS_LIVE || (timing == ROWS_LOGGED && !feeder->early_arrivals);

    bool full = false;
    for (size_t i = 0; i < columns->stream_count; i++) {
        if (!(row->streams >> i & 1))
            continue;
        Batch *batch = &feeder->batches[i];
        size_t channels = columns->streams[i].channel_count;
        const double *from = row->values + columns->first_value[i];
        double *to = batch->values + batch->count * channels;
        for (size_t channel = 0; channel < channels; channel++)
            to[channel] = from[channel];
        batch->stamps[batch->count++] = feeder->ticks;
        full |= batch->count == BATCH_ROWS;
    }
    if (full)
        flush(feeder);
}

static double nearest_power_of_1000(double value) {
    return pow(1000, round(log10(value) / 3));
}

/* The nearest power of 1000, if it is near enough to be a mistaken unit; else 0. */
static double unit_ratio(double ratio) {
    double power = nearest_power_of_1000(ratio);
    return ratio > 0 && power != 1 && fabs(ratio / power - 1) < 0.1 ? power : 0;
}

static void check_pace(RowFeeder *feeder) {
    const RowFeederConfig *config = &feeder->config;
    PaceCheck *pace = &feeder->pace;
    if (!pace_check_add(pace, (double)feeder->ticks.count / feeder->tick_hz,
                        (double)feeder->arrival.ns / 1e9))
        return;
    double unit = pace_is_wrong(pace, STRETCHES_FOR_UNIT) ? unit_ratio(pace->ratio) : 0;
    if (unit > 0) {
        flush(feeder);
        feeder->tick_hz = nearest_power_of_1000(feeder->tick_hz * unit);
        counter_set_rate(feeder->counter, feeder->tick_hz / (double)feeder->us_per_tick);
        feed_tick_rate(feeder->feed, 0, feeder->tick_hz);
        feeder->unheard = true;
        *pace = (PaceCheck){0};
        feeder->pace_was_wrong = false;
        config->wrong_pace(config->context, feeder->tick_hz / 1e6, feeder->tick_hz != 1e6);
    } else if (pace_is_wrong(pace, pace->ratio < 1 ? STRETCHES_FOR_SLOW : STRETCHES_FOR_FAST)) {
        if (!feeder->pace_was_wrong)
            config->wrong_pace(config->context, pace->ratio * feeder->tick_hz / 1e6, false);
        feeder->pace_was_wrong = true;
    } else if (feeder->pace_was_wrong && pace_is_right(pace)) {
        feeder->pace_was_wrong = false;
        config->wrong_pace(config->context, feeder->tick_hz / 1e6, feeder->tick_hz != 1e6);
    }
}

static void follow_verdict(RowFeeder *feeder, const Row *row, size_t lost_before,
                           StampVerdict verdict) {
    size_t lost = lost_before + (verdict.kind == STAMP_FALSE);
    if (lost > 0)
        tell_loss(feeder, lost, LOSS_BAD_DATA);
    if (verdict.kind == STAMP_FALSE) {
        if (feeder->config.false_stamp)
            feeder->config.false_stamp(feeder->config.context, row);
        return;
    }
    Ticks ticks = verdict.ticks;
    if (feeder->us_per_tick > 1)
        ticks.count = ticks.count * feeder->us_per_tick + row->time_us % feeder->us_per_tick;
    /* With no arrivals to show it, only a leap of years tells that the clock was set. */
    bool was_set =
        feeder->config.timing == ROWS_PLACED && ticks.count - feeder->ticks.count > LONGEST_GAP_US;
    if (verdict.kind == STAMP_STARTS || was_set || !feeder->running)
        start_run(feeder, row, ticks);
    else if (row->missed > 0)
        tell_loss(feeder, row->missed, row->missed_reason);
    take(feeder, row, ticks);
    if (feeder->config.wrong_pace)
        check_pace(feeder);
}

static void release_held(RowFeeder *feeder) {
    StampVerdict verdict;
    while (feeder->held_count > 0 && counter_next(feeder->counter, &verdict)) {
        const HeldRow *held = &feeder->held[feeder->first_held];
        feeder->first_held = (feeder->first_held + 1) % COUNTER_MOST_HELD;
        feeder->held_count--;
        follow_verdict(feeder, &held->row, held->lost_before, verdict);
    }
}

static void push_stamped(RowFeeder *feeder, const Row *row, size_t lost) {
    StampVerdict verdict;
    counter_push(feeder->counter, row->time_us / feeder->us_per_tick,
                 feeder->config.timing == ROWS_PLACED ? NULL : &row->arrival);
    if (feeder->held_count == 0 && counter_next(feeder->counter, &verdict)) {
        follow_verdict(feeder, row, lost, verdict);
        return;
    }
    HeldRow *held = &feeder->held[(feeder->first_held + feeder->held_count++) % COUNTER_MOST_HELD];
    row_copy(&held->row, row, feeder->columns);
    held->lost_before = lost;
    release_held(feeder);
}

/* One false arrival that is early would drag the whole fit with it. If they stay early, the host's
 * clock was set back, and the count starts again. */
static void judge_arrival(RowFeeder *feeder, MonoTime arrival) {
    MonoTime *last = feeder->trusted_arrivals;
    int64_t earliest = (last[0].ns < last[1].ns ? last[0].ns : last[1].ns) - MOST_SETBACK_NS;
    if (feeder->running && arrival.ns < earliest) {
        if (++feeder->early_arrivals < COUNTER_MOST_HELD)
            return;
        feeder->running = false;
    }
    feeder->early_arrivals = 0;
    last[1] = feeder->running ? last[0] : arrival;
    last[0] = arrival;
}

/* A new rate dates the whole run again, so it must have held from the run's start. If the rows then
 * fall back to the stated rate, they were a backlog after all. */
static void check_rate(RowFeeder *feeder) {
    const RowFeederConfig *config = &feeder->config;
    PaceCheck *pace = &feeder->pace;
    double counted_s = (double)feeder->ticks.count / config->rate_hz;
    if (!pace_check_add(pace, counted_s, (double)feeder->arrival.ns / 1e9))
        return;
    double run_s = (double)(feeder->arrival.ns - feeder->run_began.ns) / 1e9;
    bool too_fast = pace_is_wrong(pace, STRETCHES_FOR_RATE) &&
                    pace->ratio * config->rate_hz > MOST_RATE_RATIO * feeder->rate_hz;
    bool right_again = feeder->rate_hz != config->rate_hz && pace_is_right(pace);
    bool from_start = fabs(counted_s / run_s / pace->ratio - 1) < 0.25;
    if (!right_again && !(too_fast && from_start)) {
        bool is_wrong = too_fast && pace_is_wrong(pace, STRETCHES_FOR_SLOW);
        if (is_wrong && !feeder->pace_was_wrong)
            config->wrong_pace(config->context, pace->ratio, false);
        else if (feeder->pace_was_wrong && pace_is_right(pace))
            config->wrong_pace(config->context, 1, false);
        feeder->pace_was_wrong = is_wrong || (feeder->pace_was_wrong && !pace_is_right(pace));
        return;
    }
    feeder->pace_was_wrong = false;
    flush(feeder);
    feeder->rate_hz = too_fast ? pace_roughly(pace->ratio * config->rate_hz) : config->rate_hz;
    feed_tick_rate(feeder->feed, 0, feeder->rate_hz);
    for (size_t i = 0; i < feeder->columns->stream_count; i++)
        feeder->batches[i].declared = false;
    feeder->unheard = true;
    config->wrong_pace(config->context, feeder->rate_hz / config->rate_hz, too_fast);
}

static void take_unstamped(RowFeeder *feeder, const Row *row, size_t lost) {
    Ticks ticks = {feeder->running ? feeder->ticks.count + 1 + (int64_t)lost : 0};
    if (feeder->config.timing == ROWS_ARRIVAL)
        ticks.count = row->arrival.ns / NS_PER_US;
    if (!feeder->running)
        start_run(feeder, row, ticks);
    else if (lost > 0)
        tell_loss(feeder, lost, LOSS_BAD_DATA);
    take(feeder, row, ticks);
    if (feeder->config.wrong_pace && feeder->config.timing == ROWS_LIVE &&
        feeder->config.rate_hz > 0 && feeder->waiting.size == 0)
        check_rate(feeder);
}

static size_t waiting_row_size(const RowFeeder *feeder) {
    return offsetof(HeldRow, row.values) + feeder->columns->value_count * sizeof(double);
}

/* Takes the rows of a catch-up whose place is known. Their arrivals say nothing of their times. */
static void release_waiting(RowFeeder *feeder, bool must) {
    CatchUpVerdict verdict = catch_up_judge(&feeder->catch_up, must);
    size_t size = waiting_row_size(feeder), done = 0;
    bool passed_hole = false;
    for (HeldRow held; done < feeder->waiting.size; done += size) {
        memcpy(&held, feeder->waiting.data + done, size);
        int64_t number = add_bounded(feeder->released, 1 + (int64_t)held.lost_before);
        bool old = number <= verdict.old;
        if (!old && !verdict.decided)
            break;
        feeder->released = number;
        if (!old && verdict.has_hole && number <= verdict.old + verdict.unknown) {
            if (feeder->config.undated)
                feeder->config.undated(feeder->config.context, &held.row);
            continue;
        }
        if (!old && verdict.has_hole && !passed_hole) {
            passed_hole = true;
            start_run(feeder, &held.row, (Ticks){-1});
            tell_loss(feeder, 0, LOSS_LINK);
            held.lost_before = 0;
        }
        if (feeder->released == 1 + (int64_t)held.lost_before)
            tell_arrival(feeder);
        take_unstamped(feeder, &held.row, held.lost_before);
        feeder->unheard = feeder->unheard && !old;
    }
    if (verdict.has_hole && !passed_hole)
        feeder->running = false;
    feeder->waiting.size -= done;
    if (done > 0)
        memmove(feeder->waiting.data, feeder->waiting.data + done, feeder->waiting.size);
    if (verdict.decided)
        feeder->released = 0;
}

static void push_unstamped(RowFeeder *feeder, const Row *row, size_t lost) {
    if (feeder->config.timing == ROWS_LOGGED && !feeder->catch_up.under_way)
        judge_arrival(feeder, row->arrival);
    if (!feeder->running)
        feeder->catch_up = (CatchUp){0};
    bool is_counted = feeder->config.timing == ROWS_LIVE ||
                      (feeder->config.timing == ROWS_LOGGED && !feeder->early_arrivals);
    if (!is_counted || !catch_up_add(&feeder->catch_up, 1 + (int64_t)lost, row->arrival)) {
        take_unstamped(feeder, row, lost);
        return;
    }
    if (feeder->config.timing == ROWS_LOGGED)
        catch_up_end_read(&feeder->catch_up);
    HeldRow held = {.lost_before = lost};
    row_copy(&held.row, row, feeder->columns);
    buffer_add(&feeder->waiting, &held, waiting_row_size(feeder));
    release_waiting(feeder, false);
}

void row_feeder_push(RowFeeder *feeder, const Row *row) {
    size_t lost = feeder->lost;
    feeder->lost = 0;
    if (feeder->counter)
        push_stamped(feeder, row, lost);
    else
        push_unstamped(feeder, row, lost);
}

void row_feeder_lose(RowFeeder *feeder, size_t count) {
    if (count <= SIZE_MAX / 2 - feeder->lost)
        feeder->lost += count;
}

bool row_feeder_event(RowFeeder *feeder, const char *type, json_t *fields) {
    row_feeder_settle(feeder);
    if (feeder->running)
        feed_event(feeder->feed, 0, feeder->ticks, type, fields);
    else
        json_decref(fields);
    return feeder->running;
}

bool row_feeder_deadline(const RowFeeder *feeder, MonoTime *deadline) {
    if (feeder->catch_up.under_way) {
        *deadline = (MonoTime){round_bounded(feeder->catch_up.newest_s * 1e9) +
                               catch_up_patience_ns(&feeder->catch_up)};
        return true;
    }
    if (feeder->held_count == 0)
        return false;
    const Row *newest =
        &feeder->held[(feeder->first_held + feeder->held_count - 1) % COUNTER_MOST_HELD].row;
    /* A slow device is given the time for a few more lines. */
    int64_t patience = round_bounded(
        fmin(3e9 * (double)feeder->usual_step_us / feeder->tick_hz, MOST_PATIENCE_NS));
    *deadline =
        mono_after(newest->arrival, patience > LEAST_PATIENCE_NS ? patience : LEAST_PATIENCE_NS);
    return true;
}

void row_feeder_settle(RowFeeder *feeder) {
    if (feeder->catch_up.under_way)
        release_waiting(feeder, true);
    if (feeder->held_count > 0) {
        counter_flush(feeder->counter);
        release_held(feeder);
    }
    flush(feeder);
}

void row_feeder_reconnected(RowFeeder *feeder) {
    row_feeder_settle(feeder);
    pace_check_restart(&feeder->pace);
    if (!feeder->running || feeder->config.timing == ROWS_ARRIVAL)
        return;
    if (feeder->counter)
        feed_reconnected(feeder->feed, 0);
    else
        feeder->running = false;
}
