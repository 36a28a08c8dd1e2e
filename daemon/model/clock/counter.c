#include "model/clock/counter.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "model/clock/stamp_step.h"

enum {
    VERDICTS = 2 * COUNTER_MOST_HELD,
    FIRM_VOTE = 2, /* of a stamp that follows at the usual pace; any other has 1 */
    CONFIRMED = 6, /* the lead that a surprising stamp needs */
    PACE_WITNESSES = 2,
};

#define MOST_JITTER_S 0.02 /* a stamp that goes back by less is kept, at the time of the last */
#define MOST_AHEAD_S 2.0   /* of its arrival; a clock that gains more at once was set */
#define LEAST_BOOT_S 0.2
#define MOST_SKEW 0.02
#define HOUR_S 3600.0
#define YEAR_S 31.6e6

struct Counter {
    Gait gait;
    bool learns_bits;

    bool running;
    Stamp last;
    double arrival_before_s; /* of the stamp before the last */
    int64_t ticks;
    double run_ticks, run_s; /* how far the run has come, by its stamps and by their arrivals */
    double backlog_s;        /* how late the last stamp seems to have been */
    unsigned repeats, most_repeats;
    bool has_doubted;
    Stamp doubted; /* called false for want of a witness */

    Stamp held[COUNTER_MOST_HELD];
    size_t held_count;
    StampVerdict verdicts[VERDICTS];
    size_t first_verdict, verdict_count;
};

Counter *counter_new(double tick_hz, unsigned bits) {
    Counter *counter = allocate(1, sizeof *counter);
    counter->gait = (Gait){.tick_hz = tick_hz > 0 ? tick_hz : 1, .bits = bits};
    counter->learns_bits = bits == 0;
    return counter;
}

void counter_free(Counter *counter) {
    free(counter);
}

void counter_set_rate(Counter *counter, double tick_hz) {
    counter->gait.tick_hz = tick_hz;
    counter->backlog_s = 0;
}

static double seconds(const Counter *counter, double ticks) {
    return ticks / counter->gait.tick_hz;
}

static bool is_jitter(const Counter *counter, int64_t ticks) {
    double back = -(double)ticks;
    return back > 0 && back < counter->gait.usual && seconds(counter, back) <= MOST_JITTER_S;
}

/* A file's host may have had its own clock set back. */
static bool arrives_too_soon(const Counter *counter, Stamp stamp) {
    return stamp.heard && counter->last.heard &&
           stamp.arrival_s <
               fmin(counter->last.arrival_s, counter->arrival_before_s) - MOST_AHEAD_S;
}

static bool is_expected(const Counter *counter, Stamp stamp, Step step) {
    if (step.unsure || arrives_too_soon(counter, stamp))
        return false;
    if (step.ticks <= 0)
        return step.ticks == 0 || is_jitter(counter, step.ticks);
    double ticks = (double)step.ticks, slack = 1.5 * counter->gait.usual;
    double elapsed = stamp_elapsed(counter->last, stamp) * counter->gait.tick_hz;
    return ticks <= slack ||
           (stamp.heard && stamp.raw != 0 && fabs(ticks - elapsed) <= MOST_SKEW * elapsed + slack);
}

/* By how much the stamps after the first held one side with it, against the run so far. */
static int lead_of_first(const Counter *counter) {
    Stamp ends[2] = {counter->last, counter->held[0]};
    int lead = 0;
    for (size_t i = 1; i < counter->held_count; i++) {
        Stamp stamp = counter->held[i];
        if (stamp.raw == 0 && counter->most_repeats < 2)
            continue;
        double steps[2];
        bool firm[2];
        for (int side = 0; side < 2; side++) {
            int64_t ticks = stamp_step(&counter->gait, ends[side], stamp).ticks;
            steps[side] = ticks >= 0 || is_jitter(counter, ticks) ? fabs((double)ticks) : INFINITY;
            firm[side] = steps[side] > 0 && steps[side] <= (double)(3 + i) * counter->gait.usual;
        }
        int side = steps[1] <= steps[0] || (firm[1] && !firm[0]);
        if (isinf(steps[side]))
            continue;
        if (firm[side] && side == 0)
            return -CONFIRMED; /* damage does not land there by chance */
        if (firm[side])
            ends[side] = stamp;
        lead += firm[side] ? FIRM_VOTE : side ? 1 : -1;
    }
    return lead;
}

/* Whether a real step forward is at odds with the time that passed. */
static bool was_set(const Counter *counter, Stamp stamp, Step step) {
    if (!stamp.heard || !counter->last.heard)
        return false;
    double elapsed = stamp_elapsed(counter->last, stamp);
    double slack = MOST_AHEAD_S + MOST_SKEW * fabs(elapsed) + seconds(counter, 2);
    double ahead = seconds(counter, (double)step.ticks) - elapsed;
    if (ahead < -slack) /* a reboot, if the counter could have come from zero since */
        return (double)step.ticks > 4 * counter->gait.usual &&
               seconds(counter, (double)stamp.raw) < elapsed;
    bool kept_pace =
        counter->run_s >= 1 && seconds(counter, counter->run_ticks) < 1.1 * counter->run_s + 1;
    return ahead - counter->backlog_s > (kept_pace ? slack : YEAR_S);
}

static StampKind kind_if_real(const Counter *counter, Step step) {
    Stamp stamp = counter->held[0];
    if (arrives_too_soon(counter, stamp)) {
        bool lasts = counter->held_count > 1 &&
                     arrives_too_soon(counter, counter->held[counter->held_count - 1]);
        return lasts || step.ticks < 0 ? STAMP_STARTS : STAMP_FOLLOWS;
    }
    return step.ticks < 0 || step.unsure || was_set(counter, stamp, step) ? STAMP_STARTS
                                                                          : STAMP_FOLLOWS;
}

/* With no later stamp to go by. */
static StampKind judge_alone(Counter *counter, Step step) {
    Stamp stamp = counter->held[0], last = counter->last;
    double elapsed = stamp_elapsed(last, stamp), usual = counter->gait.usual;
    double due = (double)last.raw + fmax(0, elapsed) * counter->gait.tick_hz;
    bool far = step.ticks < 0 || (double)step.ticks > 100 * usual;
    if (stamp.raw == 0 ||
        (far && usual > 0 &&
         stamp_has_slipped_digit(stamp.raw, due - (stamp.heard ? usual : 0), due + 2 * usual)))
        return STAMP_FALSE;
    StampKind kind = kind_if_real(counter, step);
    bool rebooted = stamp.heard && stamp.raw > 0 && seconds(counter, (double)stamp.raw) < elapsed;
    if (kind == STAMP_FOLLOWS || rebooted || step.unsure)
        return kind;
    double since = (double)stamp_step(&counter->gait, counter->doubted, stamp).ticks;
    double off = seconds(counter, since) - stamp_elapsed(counter->doubted, stamp);
    if (counter->has_doubted && since >= 0 &&
        (!stamp.heard || fabs(off) < MOST_AHEAD_S + MOST_SKEW * elapsed))
        return STAMP_STARTS;
    counter->has_doubted = true;
    counter->doubted = stamp;
    return STAMP_FALSE;
}

static bool has_lost_time(const Counter *counter, Stamp stamp) {
    double ticks = (double)stamp_step(&counter->gait, counter->last, stamp).ticks;
    return fmax(0, seconds(counter, ticks)) <
           (1 - MOST_SKEW) * stamp_elapsed(counter->last, stamp) - LEAST_BOOT_S;
}

/* Whether the held stamps could have come from zero since the last one, and all lag behind the run.
 * `paced` counts those that came as far apart as they say, which those of a backlog do not. */
static bool may_have_rebooted(const Counter *counter, size_t *paced) {
    const Stamp *held = counter->held;
    if (held[0].raw < 0 ||
        seconds(counter, (double)held[0].raw) >= stamp_elapsed(counter->last, held[0]) ||
        !has_lost_time(counter, held[0]))
        return false;
    *paced = 0;
    for (size_t i = 1; i < counter->held_count; i++) {
        double ticks = (double)stamp_step(&counter->gait, held[i - 1], held[i]).ticks;
        double said = seconds(counter, ticks);
        if (said <= 0 || !has_lost_time(counter, held[i]))
            return false;
        *paced += fabs(stamp_elapsed(held[i - 1], held[i]) - said) < said / 4;
    }
    return true;
}

/* Each of these returns false to wait for more stamps, unless it `must` decide. */
static bool judge_in_run(Counter *counter, Step step, bool must, StampKind *kind) {
    /* After a short run, the stamps of a new boot soon pass the old ones and seem to carry on from
     * them. Only their arrivals tell. */
    *kind = STAMP_STARTS;
    size_t paced;
    if (may_have_rebooted(counter, &paced)) {
        if (!must && paced < PACE_WITNESSES)
            return false;
        if (paced > 0 || (counter->held_count == 1 && counter->held[0].raw > 0 && step.ticks >= 0))
            return true;
    }
    *kind = STAMP_FOLLOWS;
    if (is_expected(counter, counter->held[0], step))
        return true;
    int lead = lead_of_first(counter);
    if (!must && lead < CONFIRMED && lead > -CONFIRMED)
        return false;
    if (lead == 0)
        *kind = judge_alone(counter, step);
    else
        *kind = lead > 0 ? kind_if_real(counter, step) : STAMP_FALSE;
    return true;
}

static bool judge_first(const Counter *counter, bool must, StampKind *kind) {
    const Stamp *held = counter->held;
    Stamp later[2];
    size_t count = 0;
    for (size_t i = 1; i < counter->held_count && count < 2; i++) {
        if (held[i].raw != 0)
            later[count++] = held[i];
    }
    *kind = STAMP_STARTS;
    if (count < 2)
        return must;
    double jump = (double)stamp_step(&counter->gait, held[0], later[0]).ticks;
    double step = (double)stamp_step(&counter->gait, later[0], later[1]).ticks;
    if (step < 0)
        return true;
    step = fmax(step, 1);
    double least = (double)later[0].raw - 4 * step, most = (double)later[0].raw;
    double unexplained = seconds(counter, jump) - stamp_elapsed(held[0], later[0]);
    bool behind = jump < 0 && stamp_step(&counter->gait, held[0], later[1]).ticks < 0;
    bool slipped = stamp_has_slipped_digit(held[0].raw, least, most);
    bool cut = unexplained > (held[0].heard ? MOST_AHEAD_S : HOUR_S) &&
               stamp_is_tail(held[0].raw, least, most);
    if (behind || (jump > 100 * step && (slipped || cut)))
        *kind = STAMP_FALSE;
    return true;
}

static void start_run(Counter *counter, Stamp stamp) {
    counter->running = true;
    counter->ticks = stamp.raw;
    counter->run_ticks = counter->run_s = counter->backlog_s = 0;
    counter->arrival_before_s = stamp.arrival_s;
    counter->last = stamp;
}

static void follow(Counter *counter, Stamp stamp, Step step) {
    Gait *gait = &counter->gait;
    if (step.ticks < 0) {
        stamp.raw = counter->last.raw;
        step.ticks = 0;
    }
    if (arrives_too_soon(counter, stamp))
        stamp.arrival_s = counter->last.arrival_s;
    double ticks = (double)step.ticks, elapsed = stamp_elapsed(counter->last, stamp);
    if (step.bits)
        gait->bits = step.bits;
    else if (counter->learns_bits && stamp.raw >= INT64_C(1) << gait->bits)
        gait->bits = 0; /* what looked like a wrap was a reboot */
    if (ticks > 0)
        gait->usual += gait->usual > 0 ? (fmin(ticks, 4 * gait->usual) - gait->usual) / 8 : ticks;
    counter->repeats = ticks > 0 ? 0 : counter->repeats + (counter->repeats < COUNTER_MOST_HELD);
    if (counter->repeats > counter->most_repeats)
        counter->most_repeats = counter->repeats;
    counter->ticks += step.ticks;
    counter->run_ticks += ticks;
    counter->run_s += elapsed;
    counter->backlog_s =
        fmax(0, counter->backlog_s + (1 - MOST_SKEW) * elapsed - seconds(counter, ticks));
    counter->arrival_before_s = counter->last.arrival_s;
    counter->last = stamp;
}

static bool decide_first_held(Counter *counter, bool must) {
    Stamp stamp = counter->held[0];
    Step step = stamp_step(&counter->gait, counter->last, stamp);
    StampKind kind;
    if (!(counter->running ? judge_in_run(counter, step, must, &kind)
                           : judge_first(counter, must, &kind)))
        return false;
    int64_t sum;
    if (kind == STAMP_FOLLOWS && (counter->run_ticks + (double)step.ticks >= 0x1p61 ||
                                  __builtin_add_overflow(counter->ticks, step.ticks, &sum)))
        kind = STAMP_STARTS;
    if (kind == STAMP_STARTS)
        start_run(counter, stamp);
    else if (kind == STAMP_FOLLOWS)
        follow(counter, stamp, step);
    if (kind != STAMP_FALSE)
        counter->has_doubted = false;
    size_t slot = (counter->first_verdict + counter->verdict_count++) % VERDICTS;
    counter->verdicts[slot] = (StampVerdict){kind, {counter->ticks}};
    memmove(counter->held, counter->held + 1, --counter->held_count * sizeof stamp);
    return true;
}

void counter_push(Counter *counter, int64_t raw, const MonoTime *arrival) {
    Stamp stamp = {.raw = raw, .heard = arrival != NULL};
    if (arrival)
        stamp.arrival_s = (double)arrival->ns / 1e9;
    counter->held[counter->held_count++] = stamp;
    while (counter->held_count &&
           decide_first_held(counter, counter->held_count == COUNTER_MOST_HELD))
        continue;
}

void counter_flush(Counter *counter) {
    while (counter->held_count)
        decide_first_held(counter, true);
}

bool counter_next(Counter *counter, StampVerdict *verdict) {
    if (!counter->verdict_count)
        return false;
    *verdict = counter->verdicts[counter->first_verdict];
    counter->first_verdict = (counter->first_verdict + 1) % VERDICTS;
    counter->verdict_count--;
    return true;
}
