/* Simulated motion and sound with known truth. The argument multiplies the seeds. */
#include <stdio.h>

#include "base/memory.h"
#include "base/random.h"
#include "model/dsp/filter.h"
#include "model/match/motion.h"
#include "model/match/sound.h"
#include "support/check.h"

static int scale = 1;

typedef enum { HELD, LIMBS, PICTURE, SOUND } Method;
typedef enum { SAME, UNRELATED, PERIODIC } Relation;

typedef struct {
    Method method;
    Relation relation;
    double seconds; /* of the shorter recording; the other is twice as long */
    double own;     /* what each records by itself, against what they share */
} Scene;

/* With a mean square of about 1. A period of 0 never repeats. */
static float *noise(Random *random, size_t count, double cycles_a_sample, size_t period) {
    float *values = allocate(count, sizeof *values);
    Filter filter = {0};
    filter_add_lowpass(&filter, 4, cycles_a_sample, 1);
    filter_step(&filter, 0);
    Random start = *random;
    for (size_t i = 0; i < count + period; i++) {
        if (period && i % period == 0)
            *random = start;
        double value = filter_step(&filter, random_normal(random, sqrt(0.5 / cycles_a_sample)));
        if (i >= period)
            values[i - period] = (float)value;
    }
    return values;
}

/* Three axes of acceleration and three of turning, which swell and fade with `effort`. */
typedef struct {
    float *effort, *axes[2 * AXES];
} Body;

static Body body_new(Random *random, size_t count, size_t period) {
    Body body = {.effort = noise(random, count, 1.5 / MOTION_HZ, period)};
    for (size_t i = 0; i < count; i++)
        body.effort[i] = expf(0.7F * body.effort[i]);
    for (size_t axis = 0; axis < COUNT_OF(body.axes); axis++)
        body.axes[axis] = noise(random, count, 4.0 / MOTION_HZ, period);
    return body;
}

static void body_free(Body *body) {
    free(body->effort);
    for (size_t axis = 0; axis < COUNT_OF(body->axes); axis++)
        free(body->axes[axis]);
}

/* `turn` changes which axis is which. */
static Motion feel(Random *random, const Body *body, size_t first, size_t count, double own,
                   size_t turn) {
    Motion motion = {0, count, allocate(AXES * count, sizeof(float)),
                     allocate(AXES * count, sizeof(float))};
    for (size_t axis = 0; axis < COUNT_OF(body->axes); axis++) {
        float *out = (axis < AXES ? motion.accel : motion.gyro) + (axis + turn) % AXES * count;
        float *alone = noise(random, count, 10.0 / MOTION_HZ, 0);
        for (size_t i = 0; i < count; i++)
            out[i] =
                (float)(body->effort[first + i] * (body->axes[axis][first + i] + own * alone[i]) +
                        (axis == 2 ? 9.8 : 0));
        free(alone);
    }
    return motion;
}

static LineMatch match_motion(const Scene *scene, Random *random, size_t first) {
    size_t count = (size_t)(scene->seconds * MOTION_HZ);
    size_t period = scene->relation == PERIODIC ? 30 + random_below(random, 40) : 0;
    Body body = body_new(random, 2 * count, period), stranger = body_new(random, 2 * count, 0);
    const Body *second = scene->relation == UNRELATED ? &stranger : &body;
    Motion other = feel(random, &body, 0, 2 * count, scene->own, 0),
           own = feel(random, second, first, count, scene->own, 1);
    Pairings pairings = {0};
    Error error;
    if (scene->method == PICTURE) {
        float *change = noise(random, count, 3.0 / MOTION_HZ, 0);
        for (size_t i = 0; i < count; i++)
            change[i] = second->effort[first + i] * expf((float)scene->own * change[i]);
        require(pair_picture(change, count, &other, &pairings, (Progress){0}, &error));
        free(change);
    } else {
        require(pair_held_together(&own, &other, &pairings, (Progress){0}, &error));
        require(pair_limbs(&own, &other, &pairings, (Progress){0}, &error));
    }
    LineMatch match = pairings_match(&pairings, 1, 0);
    void *all[] = {pairings.items, own.accel, own.gyro, other.accel, other.gyro};
    for (size_t i = 0; i < COUNT_OF(all); i++)
        free(all[i]);
    body_free(&body);
    body_free(&stranger);
    return match;
}

/* With a loud click of its own, which any other click resembles. */
static FlatSound hear(Random *random, const float *sound, size_t count, double own) {
    uint8_t *mulaw = allocate(count, 1);
    size_t click = random_below(random, (uint32_t)count);
    for (size_t i = 0; i < count; i++) {
        double value = i == click ? 1 : (sound[i] + random_normal(random, own)) / 200;
        long size = lround(127 * log1p(255 * fmin(fabs(value), 1)) / log(256));
        mulaw[i] = (uint8_t) ~(size | (value < 0 ? 128 : 0));
    }
    FlatSound flat = sound_flatten(mulaw, count);
    free(mulaw);
    return flat;
}

static LineMatch match_sound(const Scene *scene, Random *random, size_t first) {
    size_t count = (size_t)(scene->seconds * SOUND_HZ);
    size_t period = scene->relation == PERIODIC ? 80 + random_below(random, 2 * SOUND_HZ) : 0;
    float *place = noise(random, 2 * count, 0.4, period), *elsewhere = noise(random, count, 0.4, 0);
    FlatSound other = hear(random, place, 2 * count, scene->own),
              own = hear(random, scene->relation == UNRELATED ? elsewhere : place + first, count,
                         scene->own);
    LineMatch match;
    Error error;
    require(sound_match(&own, &other, &match, (Progress){0}, &error));
    free(place);
    free(elsewhere);
    free(own.samples);
    free(other.samples);
    return match;
}

/* Returns the share that was matched. Fails if more than one in 200 is wrong. */
static double share_matched(const char *name, Scene scene, int takes) {
    int right = 0, wrong = 0;
    double worst = 0, rate_hz = scene.method == SOUND ? SOUND_HZ : MOTION_HZ;
    takes *= scale;
    for (int take = 0; take < takes; take++) {
        Random random = {(uint64_t)take + 1};
        size_t first = random_below(&random, (uint32_t)(scene.seconds * rate_hz));
        LineMatch match =
            (scene.method == SOUND ? match_sound : match_motion)(&scene, &random, first);
        if (match.verdict != LINE_FOUND)
            continue;
        const ClockLine *line = match.candidates;
        double miss = fabs(clock_line_other(line, 0) - (double)first / rate_hz);
        bool is_right = scene.relation != UNRELATED && miss <= 2 * clock_line_error(line, 0, 0);
        right += is_right;
        wrong += !is_right;
        worst = fmax(worst, miss);
    }
    printf("%-28s %5d takes, %5d right, %5d refused, %3d wrong; worst %.2f ms\n", name, takes,
           right, takes - right - wrong, wrong, worst * 1e3);
    assert_in_range(wrong, 0, takes / 200);
    return (double)right / takes;
}

TEST(sensors_held_together_are_matched) {
    assert_between(share_matched("held, 5 s", (Scene){HELD, SAME, 5, 0.01}, 10), 0.9, 1);
    assert_true(share_matched("held, unrelated", (Scene){HELD, UNRELATED, 5, 0.01}, 10) == 0);
    assert_true(share_matched("held, periodic", (Scene){HELD, PERIODIC, 5, 0.01}, 10) == 0);
}

TEST(sensors_on_two_limbs_are_matched) {
    assert_between(share_matched("limbs, 60 s", (Scene){LIMBS, SAME, 60, 1}, 5), 0.8, 1);
    assert_true(share_matched("limbs, unrelated", (Scene){LIMBS, UNRELATED, 20, 1}, 10) == 0);
    assert_true(share_matched("limbs, periodic", (Scene){LIMBS, PERIODIC, 20, 0.05}, 10) == 0);
}

TEST(a_picture_is_matched) {
    assert_between(share_matched("picture, 60 s", (Scene){PICTURE, SAME, 60, 0.4}, 5), 0.8, 1);
    assert_true(share_matched("picture, unrelated", (Scene){PICTURE, UNRELATED, 30, 0.4}, 10) == 0);
    assert_true(share_matched("picture, periodic", (Scene){PICTURE, PERIODIC, 30, 0.4}, 10) == 0);
}

TEST(a_sound_is_matched) {
    assert_between(share_matched("sound, 10 s", (Scene){SOUND, SAME, 10, 2}, 3), 0.9, 1);
    assert_true(share_matched("sound, unrelated", (Scene){SOUND, UNRELATED, 6, 0.3}, 3) == 0);
    assert_true(share_matched("sound, periodic", (Scene){SOUND, PERIODIC, 6, 0.3}, 3) == 0);
}

static LineMatch match_all(const Pairing *list, size_t count) {
    Pairings pairings = {0};
    for (size_t i = 0; i < count; i++)
        pairings_add(&pairings, list[i]);
    LineMatch match = pairings_match(&pairings, 1, 0);
    free(pairings.items);
    return match;
}

TEST(rough_pairings_give_a_rate_only_when_far_apart) {
    LineMatch near = match_all((Pairing[]){{0, 5, 0.03, 2}, {200, 5.04, 0.03, 2}}, 2);
    assert_false(near.candidates[0].has_rate);
    assert_between(clock_line_error(near.candidates, 0, 10100), 1, 1.01);
    LineMatch far = match_all((Pairing[]){{0, 5, 0.03, 2}, {20000, 6, 0.03, 2}}, 2);
    assert_near(far.candidates[0].skew, 50e-6, 1e-9);
}

TEST(sure_pairings_that_disagree_are_refused) {
    const Pairing list[] = {
        {0, 5, 1e-3, 2}, {10, 5, 1e-3, 2}, {20, 9, 1e-3, 2}, {30, 9, 1e-3, 0.5}};
    assert_int_equal(match_all(list, COUNT_OF(list)).verdict, LINE_BROKEN);
    assert_int_equal(match_all(list + 3, 1).verdict, LINE_MISSING);
    assert_int_equal(match_all(list, 0).verdict, LINE_MISSING);
}

int main(int argc, char **argv) {
    scale = argc > 1 ? (int)strtol(argv[1], NULL, 10) : 1;
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sensors_held_together_are_matched),
        cmocka_unit_test(sensors_on_two_limbs_are_matched),
        cmocka_unit_test(a_picture_is_matched),
        cmocka_unit_test(a_sound_is_matched),
        cmocka_unit_test(rough_pairings_give_a_rate_only_when_far_apart),
        cmocka_unit_test(sure_pairings_that_disagree_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
