#include "input/import/fingerprint.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/random.h"

/* A file with only a clock's readings is known by those. */
enum { CLOCK_READINGS = MOST_STREAMS, SUMS = MOST_STREAMS + 1 };

#define TOLERANCE 1e-7
#define STAND_IN 0.618 /* for a value that is missing or absurd */

/* The first `rows` of a stream. */
typedef struct {
    int64_t rows;
    double sum, squares;
} PrefixSum;

typedef struct {
    char name[NAME_SIZE];
    unsigned clock;
    size_t channel_count;
    double weights[MOST_CHANNELS];
    Ticks first;
    UtcTime from, to;
    PrefixSum all, before_last;
    PrefixSum *rungs; /* at each step of the ladder, and where an earlier import ends */
    size_t rung_count, rung_capacity, next_expected;
    int64_t next_step, next_rung;
} Sum;

struct Fingerprint {
    Feed feed, *next;
    bool has_start, has_streams;
    UtcTime start;
    ClockSpec clocks[MOST_CLOCKS];
    UtcTime first_heard, last_heard;
    int64_t *expected;
    size_t expected_count, expected_capacity;
    Sum sums[SUMS];
};

static int64_t step_after(int64_t rows) {
    return rows + 1 + rows / 4;
}

static void add_rung(const Fingerprint *fingerprint, Sum *sum) {
    int64_t rows = sum->all.rows;
    sum->rungs = grow(sum->rungs, &sum->rung_capacity, sum->rung_count + 1, sizeof(PrefixSum));
    sum->rungs[sum->rung_count++] = sum->all;
    if (sum->next_step == rows)
        sum->next_step = step_after(rows);
    while (sum->next_expected < fingerprint->expected_count &&
           fingerprint->expected[sum->next_expected] <= rows)
        sum->next_expected++;
    sum->next_rung = sum->next_step;
    if (sum->next_expected < fingerprint->expected_count &&
        fingerprint->expected[sum->next_expected] < sum->next_rung)
        sum->next_rung = fingerprint->expected[sum->next_expected];
}

static void add_rows(const Fingerprint *fingerprint, Sum *sum, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        double row = 0;
        if (sum->all.rows == sum->next_rung)
            add_rung(fingerprint, sum);
        for (size_t channel = 0; channel < sum->channel_count; channel++) {
            double value = *values++ * sum->weights[channel];
            value = fabs(value) < 1e18 ? value : STAND_IN;
            row += value;
            sum->all.squares += value * value;
        }
        sum->before_last = sum->all;
        sum->all.sum += row * random_between(&(Random){(uint64_t)sum->all.rows++}, 0.5, 1.5);
    }
}

/* The weights follow the channels' names, so that their order does not matter. */
static void describe_stream(Sum *sum, const StreamSpec *spec) {
    text_copy(sum->name, NAME_SIZE, spec->name);
    sum->clock = spec->clock;
    sum->channel_count = spec->channel_count;
    for (size_t i = 0; i < spec->channel_count; i++) {
        Random random = {0};
        for (const char *c = spec->channels[i].name; *c; c++)
            random.state = random_bits(&random) + (uint8_t)*c;
        double scale = spec->channels[i].scale;
        sum->weights[i] = random_between(&random, 0.5, 1.5) * (scale != 0 ? scale : 1);
    }
}

static UtcTime time_of(const Fingerprint *fingerprint, const Sum *sum, Ticks ticks, UtcTime heard) {
    const ClockSpec *clock = &fingerprint->clocks[sum->clock];
    double counted = (double)(ticks.count - clock->origin.count) * 1e6;
    if (clock->kind != CLOCK_PLACED)
        return heard;
    return (UtcTime){clock->placed_at.us +
                     llround(counted / clock->tick_hz / (1 + clock->skew_ppm * 1e-6))};
}

static void widen(const Fingerprint *fingerprint, Sum *sum, Ticks first, Ticks last) {
    UtcTime from = time_of(fingerprint, sum, first, fingerprint->first_heard);
    UtcTime to = time_of(fingerprint, sum, last, fingerprint->last_heard);
    if (sum->all.rows == 0)
        sum->first = first;
    if (sum->all.rows == 0 || from.us < sum->from.us)
        sum->from = from;
    if (sum->all.rows == 0 || to.us > sum->to.us)
        sum->to = to;
}

static void hear(Fingerprint *fingerprint, const Record *record) {
    Sum *sum = &fingerprint->sums[CLOCK_READINGS];
    fingerprint->last_heard.us = record->time.ns / NS_PER_US;
    if (sum->all.rows == 0)
        fingerprint->first_heard = fingerprint->last_heard;
    if (fingerprint->has_streams)
        return;
    double since = (double)(fingerprint->last_heard.us - fingerprint->first_heard.us);
    widen(fingerprint, sum, record->ticks, record->ticks);
    add_rows(fingerprint, sum, &since, 1);
}

static bool put(Feed *feed, const Record *record) {
    Fingerprint *fingerprint = CONTAINER_OF(feed, Fingerprint, feed);
    Sum *sum = &fingerprint->sums[record->slot];
    if (record->kind == RECORD_CLOCK) {
        fingerprint->clocks[record->slot] = *(const ClockSpec *)record->data;
    } else if (record->kind == RECORD_HEARD) {
        hear(fingerprint, record);
    } else if (record->kind == RECORD_STREAM) {
        describe_stream(sum, record->data);
        fingerprint->has_streams = true;
    } else if (record->kind == RECORD_SAMPLES) {
        widen(fingerprint, sum, record->stamps[0], record->stamps[record->count - 1]);
        add_rows(fingerprint, sum, record->data, record->count);
    }
    return !fingerprint->next || fingerprint->next->put(fingerprint->next, record);
}

Fingerprint *fingerprint_new(Feed *next, const UtcTime *start) {
    Fingerprint *fingerprint = allocate(1, sizeof *fingerprint);
    fingerprint->feed.put = put;
    fingerprint->next = next;
    fingerprint->has_start = start != NULL;
    fingerprint->start = start ? *start : (UtcTime){0};
    fingerprint->sums[CLOCK_READINGS].channel_count = 1;
    fingerprint->sums[CLOCK_READINGS].weights[0] = 1;
    return fingerprint;
}

void fingerprint_free(Fingerprint *fingerprint) {
    for (size_t i = 0; i < SUMS; i++)
        free(fingerprint->sums[i].rungs);
    free(fingerprint->expected);
    free(fingerprint);
}

/* The last row of a file that is still growing may have been cut, so it is not compared. */
void fingerprint_expect(Fingerprint *fingerprint, int64_t samples) {
    fingerprint->expected = grow(fingerprint->expected, &fingerprint->expected_capacity,
                                 fingerprint->expected_count + 1, sizeof(int64_t));
    fingerprint->expected[fingerprint->expected_count++] = samples - 1;
}

Feed *fingerprint_feed(Fingerprint *fingerprint) {
    return &fingerprint->feed;
}

static const Sum *sum_at(const Fingerprint *fingerprint, size_t slot) {
    const Sum *sum = &fingerprint->sums[slot];
    return sum->all.rows > 0 && (slot != CLOCK_READINGS || !fingerprint->has_streams) ? sum : NULL;
}

static json_t *sum_json(const Sum *sum, const Report *report) {
    json_t *ladder = json_array();
    int64_t step = 0;
    for (size_t i = 0; i < sum->rung_count; i++) {
        if (sum->rungs[i].rows == step) {
            json_array_append_new(ladder, json_real(sum->rungs[i].sum));
            step = step_after(step);
        }
    }
    return json_pack("{sI sI sI sI sf sf so}", "samples", (json_int_t)sum->all.rows, "first",
                     (json_int_t)sum->first.count + report->zone_offset_us, "from_us",
                     (json_int_t)sum->from.us, "to_us", (json_int_t)sum->to.us, "sum", sum->all.sum,
                     "before_last", sum->before_last.sum, "ladder", ladder);
}

json_t *fingerprint_json(const Fingerprint *fingerprint, const Report *report) {
    json_t *streams = json_object();
    for (size_t slot = 0; slot < SUMS; slot++)
        if (sum_at(fingerprint, slot))
            json_object_set_new(streams, fingerprint->sums[slot].name,
                                sum_json(&fingerprint->sums[slot], report));
    return json_pack("{so so* sb}", "streams", streams, "start",
                     fingerprint->has_start ? json_integer(fingerprint->start.us) : NULL, "guessed",
                     report->time_is_guessed);
}

static bool is_near(const PrefixSum *rung, const json_t *earlier_sum) {
    return earlier_sum &&
           fabs(rung->sum - json_number_value(earlier_sum)) <= TOLERANCE * sqrt(rung->squares);
}

static bool agrees_up_to(const Sum *sum, int64_t rows, const json_t *earlier_sum) {
    for (size_t i = 0; i < sum->rung_count; i++)
        if (sum->rungs[i].rows == rows)
            return rows > 0 && is_near(&sum->rungs[i], earlier_sum);
    return false;
}

typedef enum { SUM_DIFFERS, SUM_SAME, SUM_SHORTER, SUM_LONGER } SumComparison;

static SumComparison compare_values(const Sum *sum, const json_t *earlier) {
    int64_t samples = json_get_integer(earlier, "samples"), step = 0;
    size_t index = 0;
    if (sum->all.rows == samples && is_near(&sum->all, json_object_get(earlier, "sum")))
        return SUM_SAME;
    if (sum->all.rows >= samples)
        return (samples == 1
                    ? agrees_up_to(sum, 1, json_object_get(earlier, "sum"))
                    : agrees_up_to(sum, samples - 1, json_object_get(earlier, "before_last")))
                   ? SUM_LONGER
                   : SUM_DIFFERS;
    for (; step_after(step) < sum->all.rows; index++)
        step = step_after(step);
    const json_t *ladder = json_object_get(earlier, "ladder");
    bool agrees = step == 0 ? is_near(&sum->all, json_array_get(ladder, 1))
                            : agrees_up_to(sum, step, json_array_get(ladder, index));
    return agrees ? SUM_SHORTER : SUM_DIFFERS;
}

/* Within a fraction of a second, since spreading coarse stamps depends on the rows that follow. */
static bool starts_alike(const Sum *sum, const Report *report, const json_t *earlier, bool moved) {
    const int64_t slack = US_PER_S / 4;
    return llabs(sum->from.us - json_get_integer(earlier, "from_us")) < slack ||
           (!moved && llabs(sum->first.count + report->zone_offset_us -
                            json_get_integer(earlier, "first")) < slack);
}

/* A brush at the ends is two files of one recording. */
static bool overlaps(const Sum *sum, const json_t *earlier) {
    int64_t from = json_get_integer(earlier, "from_us"), to = json_get_integer(earlier, "to_us");
    int64_t shared =
        (to < sum->to.us ? to : sum->to.us) - (from > sum->from.us ? from : sum->from.us);
    return *sum->name && shared > 0 &&
           (shared > 2 * US_PER_S || shared > (to - from) / 2 ||
            shared > (sum->to.us - sum->from.us) / 2);
}

ImportMatch fingerprint_match(const Fingerprint *fingerprint, const Report *report,
                              const json_t *earlier) {
    const json_t *streams = json_object_get(earlier, "streams");
    size_t found[SUM_LONGER + 1] = {0};
    bool overlap = false;
    /* The same rows given another start are meant as another recording. */
    bool moved = fingerprint->has_start && json_object_get(earlier, "start") &&
                 json_get_integer(earlier, "start") != fingerprint->start.us;
    for (size_t slot = 0; slot < SUMS; slot++) {
        const Sum *sum = sum_at(fingerprint, slot);
        if (!sum)
            continue;
        const json_t *other = json_object_get(streams, sum->name);
        found[other && starts_alike(sum, report, other, moved) ? compare_values(sum, other)
                                                               : SUM_DIFFERS]++;
        overlap |= other && overlaps(sum, other);
    }
    bool has_all_earlier = found[SUM_SAME] + found[SUM_LONGER] == json_object_size(streams);
    bool places_it = json_is_true(json_object_get(earlier, "guessed")) && !report->time_is_guessed;
    if (found[SUM_DIFFERS] + found[SUM_LONGER] == 0 && !(places_it && has_all_earlier))
        return MATCH_CONTAINED;
    if (has_all_earlier && json_object_size(streams) > 0)
        return MATCH_EXTENDS;
    return overlap ? MATCH_OVERLAPS : MATCH_NONE;
}

void fingerprint_describe(const Fingerprint *fingerprint, json_t *summary) {
    json_t *streams = json_array();
    UtcSpan span = {UTC_LATEST, UTC_EARLIEST};
    int64_t samples = 0;
    for (size_t slot = 0; slot < SUMS; slot++) {
        const Sum *sum = sum_at(fingerprint, slot);
        if (!sum)
            continue;
        span.from = sum->from.us < span.from.us ? sum->from : span.from;
        span.to = sum->to.us > span.to.us ? sum->to : span.to;
        if (slot == CLOCK_READINGS)
            continue;
        samples += sum->all.rows;
        json_array_append_new(streams,
                              json_pack("{ss sI sI sI}", "stream", sum->name, "samples",
                                        (json_int_t)sum->all.rows, "from_us",
                                        (json_int_t)sum->from.us, "to_us", (json_int_t)sum->to.us));
    }
    json_object_set_new(summary, "streams", streams);
    json_object_set_new(summary, "samples", json_integer(samples));
    json_object_set_new(summary, "from_us", json_integer(span.from.us));
    json_object_set_new(summary, "to_us", json_integer(span.to.us));
}
