#include "base/random.h"
#include "model/signal/movement/advice.h"
#include "support/analysis_bench.h"
#include "support/check.h"

static Trace standing(double rate_hz, double seconds) {
    Random random = {1};
    Trace trace = trace_new("accel", 3, rate_hz, seconds);
    for (size_t i = 0; i < 3 * trace.count; i++)
        trace.values[i] = (i % 3 == 2) + random_normal(&random, 0.003);
    return trace;
}

static void shake(Trace *trace, size_t axis, double hz, double g) {
    for (size_t i = 0; i < trace->count; i++)
        trace_row(trace, i)[axis] += g * sin(2 * M_PI * hz * trace->times[i]);
}

/* Frees the trace. */
static json_t *advise(Trace *trace, double rate_hz, double clip_share) {
    Advice *advice = advice_new(rate_hz);
    advice_push(advice, &(SignalRows){&trace->spec, trace->times, trace->values, trace->count});
    Error error;
    json_t *result = advice_result(advice, clip_share, &error);
    advice_free(advice);
    trace_free(trace);
    return result;
}

static double number(const json_t *result, const char *part, const char *key) {
    return finding_number(json_object_get(result, part), key);
}

/* Frees the result. */
static void expect(json_t *result, double range_g, double rate_hz, const char *first_note) {
    assert_near(number(result, "advice", "range_g"), range_g, 0);
    assert_near(number(result, "advice", "rate_hz"), rate_hz, 0);
    assert_near(number(result, "advice", "bits"), 10, 0);
    assert_near(number(result, "advice_for_video", "rate_hz"), fmax(50, rate_hz), 0);
    const json_t *note = json_array_get(json_object_get(result, "notes"), 0);
    assert_string_equal(note ? json_string_value(json_object_get(note, "code")) : "", first_note);
    json_decref(result);
}

TEST(the_edges_are_where_the_energy_is) {
    Trace trace = standing(200, 40);
    shake(&trace, 0, 2, 3 * sqrt(0.85));
    shake(&trace, 1, 7, 3 * sqrt(0.07));
    shake(&trace, 2, 21, 3 * sqrt(0.08));
    trace_row(&trace, trace.count - 1)[1] = NAN;
    json_t *result = advise(&trace, 208, 0);
    assert_near(number(result, "spectrum", "f80_hz"), 2, 0.3);
    assert_near(number(result, "spectrum", "f90_hz"), 7, 0.2);
    assert_near(number(result, "spectrum", "f95_hz"), 21, 0.2);
    assert_near(number(result, "spectrum", "rms_g"), 3 / M_SQRT2, 0.02);
    assert_near(number(result, "amplitude", "peak_g"), 3 * sqrt(0.85), 0.02);
    assert_near(number(result, "advice", "resolution_mg"), 8, 0);
    assert_near(number(result, "advice", "bytes_per_s"), 187.5, 0);
    expect(result, 4, 50, "");
}

TEST(one_hit_decides_the_range_unless_clipping_is_allowed) {
    for (int allowed = 0; allowed < 2; allowed++) {
        Trace trace = standing(100, 60);
        shake(&trace, 0, 1, 1.5);
        trace_row(&trace, 3000)[1] = -7;
        expect(advise(&trace, 100, allowed * 0.001), allowed ? 2 : 8, 10, "");
    }
}

TEST(a_clipped_trial_is_noticed_with_or_without_its_range) {
    for (int known = 0; known < 2; known++) {
        Trace trace = standing(100, 30);
        shake(&trace, 0, 1.13, 4);
        for (size_t i = 0; i < 3 * trace.count; i++)
            trace.values[i] = fmax(-2, fmin(1.996, trace.values[i]));
        trace.spec.range = 2 * known;
        json_t *result = advise(&trace, 100, 0);
        assert_near(number(result, "amplitude", "clipped_share"), 2.0 / 3, 0.02);
        expect(result, 4, 10, "trial_clipped");
    }
}

TEST(a_trial_that_cannot_tell_says_so) {
    Trace trace = standing(25, 30);
    shake(&trace, 0, 11.3, 1);
    expect(advise(&trace, 25, 0), 2, 50, "trial_too_slow");
    trace = standing(50, 30);
    expect(advise(&trace, 50, 0), 2, 50, "still");
    trace = standing(1600, 3);
    shake(&trace, 0, 313, 300);
    expect(advise(&trace, 1600, 0), 16, 400, "beyond_ranges");
    trace = standing(50, 0.2);
    assert_null(advise(&trace, 50, 0));
}
int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_edges_are_where_the_energy_is),
        cmocka_unit_test(one_hit_decides_the_range_unless_clipping_is_allowed),
        cmocka_unit_test(a_clipped_trial_is_noticed_with_or_without_its_range),
        cmocka_unit_test(a_trial_that_cannot_tell_says_so),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
