/* Scenes of knocks and felt bursts with known truth. The argument multiplies the seeds. */
#include <stdio.h>

#include "base/memory.h"
#include "base/random.h"
#include "output/video/tap_search.h"
#include "support/check.h"

static int scale = 1;

typedef struct {
    double seconds, sensor_hz, skew;
    int bursts;        /* in the clip; the first near its start and the last near its end */
    int other_bursts;  /* felt during ten hours around it */
    double noises_hz;  /* random knocks as loud as the taps */
    double chatter_hz; /* fainter ones */
    bool even, echo, footsteps, unheard;
} Scene;

typedef struct {
    Random random;
    Onset *onsets;
    Burst *felt;
    size_t onset_count, onset_capacity, felt_count;
} Take;

typedef struct {
    int right, wrong, missing, ambiguous, with_rate;
} Tally;

static const double OFFSET = 18000;

static void hear(Take *take, double time, double strength) {
    take->onsets = grow(take->onsets, &take->onset_capacity, take->onset_count + 1, sizeof(Onset));
    take->onsets[take->onset_count++] =
        (Onset){time + random_normal(&take->random, 0.0004), strength};
}

static void strike(Take *take, const Scene *scene, double at, bool heard) {
    Burst *burst = &take->felt[take->felt_count++];
    *burst = (Burst){.blur = 0.3 / scene->sensor_hz, .rank = scene->bursts + scene->other_bursts};
    for (size_t i = 0; i < TAP_STROKES; i++) {
        double strength = random_between(&take->random, 0.3, 0.7);
        if (heard)
            hear(take, at, strength);
        if (heard && scene->echo)
            hear(take, at + 0.11, strength * 0.6);
        double felt = OFFSET + at * (1 + scene->skew);
        burst->times[i] = (ceil(felt * scene->sensor_hz) - 0.5) / scene->sensor_hz;
        at += scene->even ? 0.3 : random_between(&take->random, 0.25, 0.5);
    }
}

static int by_first_number(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static Take shoot(const Scene *scene, uint64_t seed) {
    Take take = {.random = {seed}};
    Random *random = &take.random;
    take.felt = allocate((size_t)scene->bursts + (size_t)scene->other_bursts, sizeof(Burst));
    for (int i = 0; i < scene->bursts; i++)
        strike(&take, scene,
               random_between(random, 2, 4) +
                   (i ? i * (scene->seconds - 8) / (scene->bursts - 1) : 0),
               !scene->unheard);
    for (int i = 0; i < scene->other_bursts; i++)
        strike(&take, scene, random_between(random, -OFFSET, OFFSET), false);
    for (int i = 0; i < scene->noises_hz * scene->seconds; i++)
        hear(&take, random_between(random, 0, scene->seconds), random_between(random, 0.3, 0.7));
    for (int i = 0; i < scene->chatter_hz * scene->seconds; i++)
        hear(&take, random_between(random, 0, scene->seconds), random_exponential(random, 0.06));
    for (int i = 0; scene->footsteps && 8 + i * 0.33 < scene->seconds - 10; i++)
        hear(&take, 8 + i * 0.33 + random_normal(random, 0.01), random_between(random, 0.5, 1));
    require(take.onsets);
    qsort(take.onsets, take.onset_count, sizeof(Onset), by_first_number);
    qsort(take.felt, take.felt_count, sizeof(Burst), by_first_number);
    return take;
}

static bool is_right(const Scene *scene, const MatchInput *input, const TapCandidate *candidate) {
    for (const BurstPair *p = candidate->pairs; p < candidate->pairs + candidate->count; p++)
        if (fabs(input->felt[p->felt].times[0] - OFFSET -
                 input->heard[p->heard].times[0] * (1 + scene->skew)) > 0.03)
            return false;
    return true;
}

/* Shares of the takes, in percent. */
static Tally tally(Scene scene, int takes) {
    Tally tally = {0};
    takes *= scale;
    for (int seed = 1; seed <= takes; seed++) {
        Take take = shoot(&scene, (uint64_t)seed);
        MatchInput input = {take.felt, .felt_count = take.felt_count, .heard_to = scene.seconds};
        Burst *heard = bursts_from_onsets(take.onsets, take.onset_count, &input.heard_count);
        input.heard = heard;
        TapMatch match;
        match_bursts(&input, &match);
        bool found = match.verdict == MATCH_FOUND;
        bool right = found && !scene.unheard && is_right(&scene, &input, match.candidates);
        tally.right += right;
        tally.with_rate += right && match.candidates[0].count > 1;
        tally.wrong += found && !right;
        tally.missing += match.verdict == MATCH_MISSING;
        tally.ambiguous += match.verdict == MATCH_AMBIGUOUS;
        free(heard);
        free(take.onsets);
        free(take.felt);
    }
    print_message("of %d: %d right (%d with a rate), %d wrong, %d missing, %d ambiguous\n", takes,
                  tally.right, tally.with_rate, tally.wrong, tally.missing, tally.ambiguous);
    return (Tally){100 * tally.right / takes, 100 * tally.wrong / takes,
                   100 * tally.missing / takes, 100 * tally.ambiguous / takes,
                   100 * tally.with_rate / takes};
}

static void expect_rate(Scene scene, int takes, int least_percent) {
    Tally result = tally(scene, takes);
    assert_between(result.with_rate, least_percent, 100);
    assert_int_equal(result.wrong, 0);
}

TEST(two_bursts_give_the_rate) {
    expect_rate((Scene){120, 200, 400e-6, .bursts = 2, .noises_hz = 0.1}, 100, 99);
    expect_rate((Scene){120, 50, -50e-6, .bursts = 2, .noises_hz = 0.1}, 100, 99);
    expect_rate((Scene){600, 1600, 0.015, .bursts = 2, .noises_hz = 0.1}, 50, 98);
}

TEST(even_strokes_echoes_and_footsteps_do_not_mislead) {
    expect_rate((Scene){120, 200, 30e-6, .bursts = 2, .noises_hz = 0.1, .even = true}, 50, 98);
    expect_rate((Scene){120, 200, 30e-6, .bursts = 2, .noises_hz = 0.1, .echo = true}, 50, 98);
    expect_rate((Scene){120, 200, 30e-6, .bursts = 2, .footsteps = true}, 20, 95);
    expect_rate((Scene){120, 200, 30e-6, .bursts = 2, .chatter_hz = 4}, 10, 90);
}

TEST(one_burst_gives_the_offset) {
    Tally result = tally((Scene){60, 200, .bursts = 1, .noises_hz = 0.1}, 100);
    assert_between(result.right, 98, 100);
    result = tally((Scene){60, 50, .bursts = 1, .noises_hz = 0.1}, 100);
    assert_between(result.right, 85, 100);
    result = tally((Scene){60, 200, .bursts = 1, .chatter_hz = 4}, 20);
    assert_between(result.right, 85, 100);
}

TEST(two_bursts_are_found_among_hours_of_others) {
    expect_rate((Scene){120, 200, 30e-6, .bursts = 2, .other_bursts = 500, .noises_hz = 0.1}, 20,
                95);
    expect_rate((Scene){3600, 200, 30e-6, .bursts = 30, .other_bursts = 500, .chatter_hz = 1}, 1,
                100);
}

TEST(a_clip_without_the_taps_is_refused) {
    Scene scene = {120, 200, .bursts = 2, .noises_hz = 0.1, .unheard = true};
    assert_int_equal(tally(scene, 200).wrong, 0);
    scene.footsteps = true;
    assert_int_equal(tally(scene, 20).wrong, 0);
    scene.footsteps = false, scene.chatter_hz = 4;
    /* Among thousands of chance rhythms one may fit by luck, so this is a bound on a rate. */
    assert_between(tally(scene, 100).wrong, 0, 1);
    scene.chatter_hz = 1, scene.other_bursts = 200;
    assert_int_equal(tally(scene, 10).wrong, 0);
}

TEST(one_rhythm_felt_twice_is_ambiguous) {
    Tally result = tally((Scene){30, 200, .bursts = 1, .other_bursts = 2, .even = true}, 20);
    assert_int_equal(result.ambiguous, 100);
}

/* The stroke, from 1, that is left out when a 50 Hz sensor feels them so many seconds late. */
static int stroke_left_out(double first, double second, double third) {
    Burst heard = {{1, 1.3, 1.7}, .blur = 0.001};
    Burst felt = {{1 + first, 1.3 + second, 1.7 + third}, .blur = 0.02 / sqrt(12)};
    int64_t event = 1;
    TapSearch search = {.felt = {&felt, &event, .count = 1}, .heard = {&heard, .count = 1}};
    size_t count = 0;
    Tie *ties = tap_search_ties(&search, &(TapCandidate){.count = 1}, &count);
    int missing = 1 + 2 + 3;
    for (size_t i = 0; i < count; i++)
        missing -= ties[i].stroke;
    free(ties);
    return missing;
}

TEST(a_stroke_felt_a_sample_late_or_early_with_a_step_is_left_out) {
    assert_int_equal(stroke_left_out(-0.009, 0.008, 0.009), 0);
    assert_int_equal(stroke_left_out(-0.009, 0.008, 0.0175), 3);
    assert_int_equal(stroke_left_out(0.002, -0.035, -0.004), 2);
}

int main(int argc, char **argv) {
    scale = argc > 1 ? (int)strtol(argv[1], NULL, 10) : 1;
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(two_bursts_give_the_rate),
        cmocka_unit_test(even_strokes_echoes_and_footsteps_do_not_mislead),
        cmocka_unit_test(one_burst_gives_the_offset),
        cmocka_unit_test(two_bursts_are_found_among_hours_of_others),
        cmocka_unit_test(a_clip_without_the_taps_is_refused),
        cmocka_unit_test(one_rhythm_felt_twice_is_ambiguous),
        cmocka_unit_test(a_stroke_felt_a_sample_late_or_early_with_a_step_is_left_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
