
#include "base/memory.h"
#include "base/random.h"
#include "model/dsp/j211.h"
#include "model/dsp/statistics.h"
#include "model/signal/impact/mounting.h"
#include "support/check.h"
#include "support/vital_signs.h"

enum { ACCEL, GYRO };
static const double HIT_S = 0.5, DEGREES = 180 / M_PI;
static const char *const MOUNTED[] = {"head_axes", "y,-z,-x", "sensor_offset_mm", "70,0,60", NULL};

/* The head turns about a fixed axis, at a speed that is a bell curve 8 ms wide, while its centre of
 * gravity takes 40 g. The sensor is mounted as MOUNTED says. */
static const double AXIS[] = {0.48, 0.6, -0.64}, PEAK_RAD_S = 30, WIDTH_S = 0.008;
static const double OFFSET_M[] = {0.07, 0, 0.06};

static void to_sensor(const double *head, double scale, double *row) {
    row[0] = -scale * head[2];
    row[1] = scale * head[0];
    row[2] = -scale * head[1];
}

static double speed_at(double time) {
    return PEAK_RAD_S * exp(-pow((time - HIT_S) / WIDTH_S, 2) / 2);
}

static void record_hit(Trace *traces, double accel_hz, double gyro_hz) {
    traces[ACCEL] = trace_new("accel", 3, accel_hz, 1);
    traces[GYRO] = trace_new("gyro", 3, gyro_hz, 1);
    for (size_t i = 0; i < traces[GYRO].count; i++)
        to_sensor(AXIS, DEGREES * speed_at(traces[GYRO].times[i]), trace_row(&traces[GYRO], i));
    double tangent[3], inward[3];
    cross_product(AXIS, OFFSET_M, tangent);
    cross_product(AXIS, tangent, inward);
    for (size_t i = 0; i < traces[ACCEL].count; i++) {
        double time = traces[ACCEL].times[i], speed = speed_at(time), head[3];
        double gain = -speed * (time - HIT_S) / (WIDTH_S * WIDTH_S);
        for (size_t axis = 0; axis < 3; axis++)
            head[axis] = (gain * tangent[axis] + speed * speed * inward[axis]) / 9.80665;
        head[0] -= 40 * speed_at(time + 0.004) / PEAK_RAD_S;
        to_sensor(head, 1, trace_row(&traces[ACCEL], i));
    }
}

static void free_hit(Trace *traces) {
    trace_free(&traces[ACCEL]);
    trace_free(&traces[GYRO]);
}

/* Frees the traces. The caller frees the event. */
static json_t *measure(Trace *traces, const char *const *settings) {
    AnalysisBench *bench = analysis_bench_new("impact", settings);
    analysis_bench_play(bench, traces, 2, 1, 0.3);
    assert_int_equal(analysis_bench_count(bench, "impact"), 1);
    json_t *event = json_deep_copy(analysis_bench_event(bench, "impact", 0));
    analysis_bench_free(bench);
    free_hit(traces);
    return event;
}

static bool flag(const json_t *event, const char *key) {
    require(json_is_boolean(json_object_get(event, key)));
    return json_is_true(json_object_get(event, key));
}

static void expect_close(const json_t *event, const char *key, double expected, double share) {
    assert_near(finding_number(event, key), expected, share * expected);
}

TEST(the_j211_filter_is_3_db_down_where_the_standard_says_and_shifts_nothing) {
    const double classes[] = {60, 180}, corners_hz[] = {100, 300};
    for (size_t n = 0; n < COUNT_OF(classes); n++) {
        Trace wave = trace_new("gyro", 1, 20000, 0.2), original = trace_new("gyro", 1, 20000, 0.2);
        trace_add_sine(&wave, 0, corners_hz[n], 1, 0.3);
        trace_add_sine(&original, 0, corners_hz[n], 1, 0.3);
        j211_filter(wave.values, wave.count, classes[n], 20000);
        for (size_t i = 1000; i < 3000; i++)
            assert_near(wave.values[i], M_SQRT1_2 * original.values[i], 0.002);
        trace_free(&wave);
        trace_free(&original);
    }
    assert_true(j211_allows(180, 750) && !j211_allows(180, 745));
}

TEST(a_turning_head_has_its_known_measures_at_any_two_rates) {
    const double rates[][2] = {{1000, 1000}, {3200, 833}, {1000, 6664}, {1600, 500}};
    double bric = PEAK_RAD_S * hypot(hypot(AXIS[0] / 66.25, AXIS[1] / 56.45), AXIS[2] / 42.87);
    for (size_t n = 0; n < COUNT_OF(rates); n++) {
        Trace traces[2];
        record_hit(traces, rates[n][ACCEL], rates[n][GYRO]);
        json_t *event = measure(traces, MOUNTED);
        expect_close(event, "peak_rad_s", PEAK_RAD_S, 0.005); /* it falls between two samples */
        expect_close(event, "peak_rad_s2", PEAK_RAD_S / WIDTH_S * exp(-0.5), 0.01);
        expect_close(event, "bric", bric, 0.005);
        expect_close(event, "head_peak_g", 40, 0.01);
        expect_close(event, "gyro_rate_hz", rates[n][GYRO], 0.001);
        assert_true(fabs(finding_number(event, "peak_g") - 40) > 1);
        double cfc = finding_number(event, "cfc");
        assert_true(rates[n][GYRO] > 750 ? cfc == 180 : isnan(cfc));
        assert_false(flag(event, "gyro_clipped") || flag(event, "gyro_slow") ||
                     flag(event, "gyro_incomplete"));
        json_decref(event);
    }
}

/* About y alone, DAMAGE is one damped spring, whose answer to a jump in speed is known. */
TEST(damage_is_that_of_a_damped_spring) {
    Trace traces[2];
    record_hit(traces, 1000, 10000);
    for (size_t i = 0; i < traces[GYRO].count; i++) {
        double speed = 10 * (1 + tanh((traces[GYRO].times[i] - HIT_S) / 0.0004));
        to_sensor((double[]){0, 1, 0}, DEGREES * speed, trace_row(&traces[GYRO], i));
    }
    json_t *event =
        measure(traces, (const char *const[]){"head_axes", "y,-z,-x", "impact_cfc", "1000", NULL});
    double natural = sqrt(23493), ratio = 0.0059148 * natural / 2;
    double strain = 20 / natural * exp(-ratio * acos(ratio) / sqrt(1 - ratio * ratio));
    expect_close(event, "damage", 2.9903 * strain, 0.003);
    assert_true(finding_number(event, "cfc") == 1000);
    assert_true(isnan(finding_number(event, "head_peak_g")));
    json_decref(event);
}

static void turn_about_z(Trace *trace, double angle) {
    for (size_t i = 0; i < trace->count; i++) {
        double *v = trace_row(trace, i), x = v[0];
        v[0] = cos(angle) * x - sin(angle) * v[1];
        v[1] = sin(angle) * x + cos(angle) * v[1];
    }
}

static void list_z_first(Trace *trace) {
    for (size_t c = 0; c < 3; c++)
        text_copy(trace->spec.channels[c].name, NAME_SIZE, (const char *[]){"z", "y", "x"}[c]);
    for (size_t i = 0; i < trace->count; i++) {
        double *v = trace_row(trace, i), x = v[0];
        v[0] = v[2];
        v[2] = x;
    }
}

TEST(a_sensor_may_sit_askew_and_list_its_axes_in_any_order) {
    Trace traces[2];
    record_hit(traces, 1000, 1000);
    json_t *square = measure(traces, MOUNTED);
    record_hit(traces, 1000, 1000);
    for (size_t n = 0; n < 2; n++) {
        turn_about_z(&traces[n], M_PI / 6);
        list_z_first(&traces[n]);
    }
    json_t *askew = measure(traces, (const char *const[]){"head_axes", "-0.5x+0.87y,-z,-0.87x-0.5y",
                                                          "sensor_offset_mm", "70,0,60", NULL});
    const char *const keys[] = {"bric", "damage", "head_peak_g"};
    for (size_t n = 0; n < COUNT_OF(keys); n++)
        expect_close(askew, keys[n], finding_number(square, keys[n]), 0.003);
    json_decref(square);
    json_decref(askew);
}

TEST(what_needs_the_mounting_is_null_without_it) {
    Trace traces[2];
    record_hit(traces, 1000, 1000);
    json_t *event = measure(traces, (const char *const[]){"sensor_offset_mm", "70,0,60", NULL});
    expect_close(event, "peak_rad_s", PEAK_RAD_S, 0.002);
    assert_true(isnan(finding_number(event, "bric")) && isnan(finding_number(event, "damage")) &&
                isnan(finding_number(event, "head_peak_g")));
    json_decref(event);

    record_hit(traces, 1000, 1000);
    traces[GYRO].count = 0;
    event = measure(traces, MOUNTED);
    assert_null(json_object_get(event, "peak_rad_s"));
    json_decref(event);
}

TEST(a_clipped_or_slow_gyro_is_flagged) {
    for (size_t way = 0; way < 3; way++) {
        Trace traces[2];
        record_hit(traces, 1000, 1000);
        double rail = way == 0 ? 800 : 1100; /* only the first leaves a flat top */
        trace_clip(&traces[GYRO], -rail, rail);
        traces[GYRO].spec.range = way == 1 ? rail : 0;
        json_t *event =
            measure(traces, way == 2 ? (const char *const[]){"gyro_clip_dps", "1100", NULL} : NULL);
        assert_true(flag(event, "gyro_clipped") && !flag(event, "clipped"));
        json_decref(event);
    }
    Trace traces[2];
    record_hit(traces, 1000, 200);
    json_t *event = measure(traces, MOUNTED);
    assert_true(flag(event, "gyro_slow") && !flag(event, "gyro_incomplete"));
    expect_close(event, "peak_rad_s", PEAK_RAD_S, 0.02);
    json_decref(event);
}

TEST(a_hole_in_the_gyro_is_flagged_and_one_over_the_hit_leaves_no_measure) {
    const double holes[][2] = {{0.55, 0.57}, {0.56, 1}, {0.48, 0.52}, {0.47, 1}, {0.1, 1}};
    for (size_t n = 0; n < COUNT_OF(holes); n++) {
        Trace traces[2];
        record_hit(traces, 1000, 1000);
        trace_cut_out(&traces[GYRO], holes[n][0], holes[n][1]);
        json_t *event = measure(traces, MOUNTED);
        assert_true(flag(event, "gyro_incomplete"));
        if (holes[n][0] > HIT_S)
            expect_close(event, "peak_rad_s", PEAK_RAD_S, 0.002);
        else
            assert_true(isnan(finding_number(event, "peak_rad_s")));
        json_decref(event);
    }
}

TEST(the_order_of_the_two_streams_does_not_matter) {
    Trace traces[2];
    record_hit(traces, 1600, 833);
    expect_same_for_any_cutting("impact", MOUNTED, traces, 2, 1);
    free_hit(traces);
}

static double longest_wait;

static void note_wait(Findings *findings, double seconds) {
    (void)findings;
    longest_wait = seconds;
}

TEST(an_impact_waits_for_a_late_gyro_but_not_past_its_time) {
    for (size_t comes = 0; comes < 2; comes++) {
        Trace traces[2];
        record_hit(traces, 1000, 1000);
        AnalysisBench *bench = analysis_bench_new("impact", NULL);
        bench->findings.wait_at_most = note_wait;
        analysis_bench_push(bench, &traces[GYRO], 0, 400);
        analysis_bench_push(bench, &traces[ACCEL], 0, 700);
        assert_int_equal(analysis_bench_count(bench, "impact"), 0);
        double wait = longest_wait;
        if (comes)
            analysis_bench_push(bench, &traces[GYRO], 400, 300);
        else
            bench->analysis->stop_waiting(bench->instance);
        const json_t *event = analysis_bench_event(bench, "impact", 0);
        assert_near(finding_number(event, "to_us") / 1e6 + wait, 0.21, 1e-6);
        assert_true(flag(event, "gyro_incomplete") == !comes && isinf(longest_wait));
        analysis_bench_free(bench);
        free_hit(traces);
    }
}

static void spoil(Trace *trace, Random *random) {
    const double wild[] = {NAN, 0, 9e5, -9e6, 1e300};
    const double steps[] = {0, 1e-9, 1e-3, 0.02, 3};
    uint32_t rarity = 2U << random_below(random, 8);
    for (size_t i = 1; i < trace->count; i++) {
        double step = random_below(random, rarity) ? 1e-3 : steps[random_below(random, 5)];
        trace->times[i] = trace->times[i - 1] + step;
        if (random_below(random, rarity) == 0)
            trace_row(trace, i)[random_below(random, 3)] = wild[random_below(random, 5)];
    }
}

TEST(damaged_rows_give_the_same_events_in_any_order) {
    for (uint64_t seed = 1; seed <= 20; seed++) {
        Random random = {seed};
        Trace traces[2];
        record_hit(traces, 1000, 1000);
        spoil(&traces[ACCEL], &random);
        spoil(&traces[GYRO], &random);
        if (seed % 2) /* one clock, so that the two overlap to the end */
            memcpy(traces[GYRO].times, traces[ACCEL].times, traces[GYRO].count * sizeof(double));
        expect_same_for_any_cutting("impact", MOUNTED, traces, 2, 1);
        free_hit(traces);
    }
}

TEST(only_a_possible_mounting_is_taken) {
    Error error;
    const char *const good[] = {"x,y,z", "Y, -Z, -X", "-x,+z,y", "0.87x+0.5z, y, -0.5x + 0.87z"};
    for (size_t n = 0; n < COUNT_OF(good); n++)
        assert_true(setting_check_value(&head_axes_setting, good[n], &error));
    const char *const bad[] = {"x,y",     "x,y,z,x", "x,-x,z", "x,y,-z",  "x,y,w",
                               "x,y,-",   "xx,y,z",  "0x,y,z", "x+z,y,z", "nanx,y,z",
                               "x y,y,z", "x,y,",    "2x,y,z"};
    for (size_t n = 0; n < COUNT_OF(bad); n++)
        assert_false(setting_check_value(&head_axes_setting, bad[n], &error));
    assert_true(setting_check_value(&sensor_offset_setting, "-70.5, 0, 60", &error));
    const char *const far[] = {"70,0", "70,0,60,1", "70,0,6000", "70,0,nan", "7cm,0,6cm"};
    for (size_t n = 0; n < COUNT_OF(far); n++)
        assert_false(setting_check_value(&sensor_offset_setting, far[n], &error));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_j211_filter_is_3_db_down_where_the_standard_says_and_shifts_nothing),
        cmocka_unit_test(a_turning_head_has_its_known_measures_at_any_two_rates),
        cmocka_unit_test(damage_is_that_of_a_damped_spring),
        cmocka_unit_test(a_sensor_may_sit_askew_and_list_its_axes_in_any_order),
        cmocka_unit_test(what_needs_the_mounting_is_null_without_it),
        cmocka_unit_test(a_clipped_or_slow_gyro_is_flagged),
        cmocka_unit_test(a_hole_in_the_gyro_is_flagged_and_one_over_the_hit_leaves_no_measure),
        cmocka_unit_test(the_order_of_the_two_streams_does_not_matter),
        cmocka_unit_test(an_impact_waits_for_a_late_gyro_but_not_past_its_time),
        cmocka_unit_test(damaged_rows_give_the_same_events_in_any_order),
        cmocka_unit_test(only_a_possible_mounting_is_taken),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
