#include "base/memory.h"
#include "input/driver/ruuvi_fhswf/samples.h"
#include "model/clock/fit.h"
#include "sim/fhswf_model.h"
#include "support/check.h"

#define SETTINGS(...) ((const char *[]){__VA_ARGS__, NULL})
#define LOG_AS_IT_IS SETTINGS("mode", "log", "rate_hz", "10", "range_g", "2", "download_s", "30")

enum { FIRST_EPOCH, SECOND_EPOCH, UNDATED };

TEST(unpacks_the_vectors) {
    static const struct {
        unsigned bits;
        const char *hex;
        double counts[6], g_at_16;
    } vectors[] = {{8, "01 FF 40 80 7F 00", {1, -1, 64, -128, 127, 0}, 0.192},
                   {10, "80 CF D5 00 80 DF FF F0", {14, -12, 257, -512, 511, -1}, 0.048},
                   {12, "80 30 FD 44 00 80 F7 FF FF", {56, -48, 1028, -2048, 2047, -1}, 0.012}};
    for (size_t i = 0; i < COUNT_OF(vectors); i++) {
        Buffer bytes = bytes_from_hex(vectors[i].hex);
        double counts[6];
        assert_int_equal(fhswf_packed_size(vectors[i].bits, 2), bytes.size);
        fhswf_unpack((const uint8_t *)bytes.data, vectors[i].bits, 2, counts);
        assert_memory_equal(counts, vectors[i].counts, sizeof counts);
        FhswfConfig config = {10, vectors[i].bits, 16, 1, true};
        assert_near(fhswf_accel_spec(&config, 0).channels[0].scale, vectors[i].g_at_16, 1e-12);
        config.range_g = 4;
        assert_near(fhswf_accel_spec(&config, 0).channels[0].scale, vectors[i].g_at_16 / 6, 1e-12);
        buffer_free(&bytes);
    }
}

static const CapturedStream *track(const FhswfModel *model, unsigned slot) {
    return &model->bench->fed->streams[slot];
}

/* Every sample comes once, in order, and within the clock's step of when it was taken. */
static void check_track(const FhswfModel *model, unsigned slot, int64_t booted_us,
                        double error_us) {
    const CapturedStream *accel = track(model, slot);
    assert_string_equal(accel->spec.name, "accel");
    assert_true(accel->count >= 64);
    size_t first = fhswf_model_number(accel, 0), last = first;
    for (size_t i = 0; i < accel->count; i++) {
        size_t number = fhswf_model_number(accel, i);
        assert_true(i == 0 || number > last);
        assert_near(fhswf_model_true_us(booted_us, accel->positions[i]),
                    (double)model->times_us[number], error_us);
        last = number;
    }
    assert_near((double)(accel->count + accel->lost), (double)(last - first + 1),
                0.002 * (double)accel->lost);
}

static void check_bounds(const FhswfModel *model) {
    const CapturedFeed *fed = model->bench->fed;
    for (size_t i = 0; i < fed->record_count; i++) {
        const Record *record = &fed->records[i];
        double true_ns = 1000 * fhswf_model_true_us(model->booted_us, record->ticks.count);
        if (record->kind == RECORD_HEARD)
            assert_true(true_ns <= (double)record->time.ns);
        if (record->kind == RECORD_SENT)
            assert_true(true_ns + 1000 >= (double)record->time.ns);
    }
}

TEST(streams_and_logs_at_every_rate_and_width_with_true_times) {
    const char *rates[] = {"1", "10", "25", "50", "100", "200", "400"}, *bits[] = {"8", "10", "12"};
    for (size_t i = 0; i < 2 * COUNT_OF(rates); i++) {
        FhswfModel *model = fhswf_model_new();
        fhswf_model_start_gateway(model,
                                  SETTINGS("mode", i % 2 ? "log" : "stream", "rate_hz",
                                           rates[i / 2], "bits", bits[i % 3], "download_s", "5"));
        fhswf_model_run(model, i < 2 ? 160 : 45);
        assert_int_equal(model->mode, i % 2 ? MODEL_LOGS : MODEL_STREAMS);
        assert_int_equal(fhswf_model_number(track(model, FIRST_EPOCH), 0), 0);
        assert_int_equal(track(model, FIRST_EPOCH)->lost, 0);
        /* A log's very first block may be downloaded alone, before its true period is known. */
        check_track(model, FIRST_EPOCH, 0, i == 1 ? 125000 : i == 3 ? 12500 : 1500);
        check_bounds(model);
        assert_int_equal(captured_count(model->bench->fed, RECORD_SENT), 1);
        assert_int_equal(json_object_size(model->bench->rejected), 0);
        assert_string_equal(model->bench->cause, "");
        fhswf_model_free(model);
    }
}

typedef struct {
    double worst_ms, worst_bound_ms;
} FitErrors;

static void judge_knot(const Knot *knot, FitErrors *errors) {
    double error_ms = fabs((double)knot->ns / 1e6 - fhswf_model_true_us(0, knot->count) / 1000);
    errors->worst_ms = fmax(errors->worst_ms, error_ms);
    errors->worst_bound_ms = fmax(errors->worst_bound_ms, (double)knot->error_ns / 1e6);
    assert_true(error_ms <= (double)knot->error_ns / 1e6);
}

/* What the recorder's fit makes of the driver's observations. */
static FitErrors fit_errors(const FhswfModel *model) {
    const CapturedFeed *fed = model->bench->fed;
    Fit *fit = fit_new(&(FitConfig){.kind = FIT_DEVICE_CLOCK, .nominal_hz = 1e6});
    FitErrors errors = {0};
    Knot knot;
    for (const Record *record = fed->records; record < fed->records + fed->record_count; record++) {
        if (record->kind == RECORD_HEARD)
            fit_heard(fit, record->ticks.count, record->time.ns);
        else if (record->kind == RECORD_SENT)
            fit_sent(fit, record->ticks.count, record->time.ns);
        else if (record->kind == RECORD_RECONNECTED)
            fit_reconnected(fit);
        while (fit_take_settled(fit, &knot))
            judge_knot(&knot, &errors);
    }
    assert_int_equal(fit_status(fit, model->now_us * NS_PER_US).segments, 1);
    fit_finish(fit);
    while (fit_take_settled(fit, &knot))
        judge_knot(&knot, &errors);
    fit_free(fit);
    return errors;
}

TEST(a_link_that_slows_to_two_seconds_costs_neither_time_nor_flash) {
    static const struct {
        const char *mode, *rate_hz;
        size_t most_commands;
    } cases[] = {{"stream", "10", 8}, {"stream", "50", 8}, {"stream", "100", 8},
                 {"stream", "25", 8}, {"stream", "1", 8},  {"log", "10", 80}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        FhswfModel *model = fhswf_model_new();
        fhswf_model_start_gateway(model,
                                  SETTINGS("mode", cases[i].mode, "rate_hz", cases[i].rate_hz));
        int seconds = 0;
        for (; model->mode == MODEL_IDLE && seconds < 100; seconds++)
            fhswf_model_run(model, 1);
        fhswf_model_run(model, 3600 - seconds);
        FitErrors errors = fit_errors(model);
        print_message(
            "%s at %s Hz: starts in %d s, %zu commands in an hour, off by at most %.0f ms "
            "with a bound of %.0f\n",
            cases[i].mode, cases[i].rate_hz, seconds, model->commands, errors.worst_ms,
            errors.worst_bound_ms);
        assert_true(seconds <= 20 && model->commands <= cases[i].most_commands);
        assert_true(errors.worst_ms < 50);
        fhswf_model_free(model);
    }
}

TEST(a_divider_thins_the_log) {
    FhswfModel *model = fhswf_model_new();
    fhswf_model_start_gateway(model, SETTINGS("mode", "log", "divider", "4", "download_s", "20"));
    fhswf_model_run(model, 50);
    assert_near(track(model, FIRST_EPOCH)->spec.rate_hz, 12.5, 0);
    check_track(model, FIRST_EPOCH, 0, 1000);
    fhswf_model_free(model);
}

TEST(a_backlog_that_begins_within_a_burst_is_placed_and_is_no_observation) {
    const char *rates[] = {"50", "400"};
    for (size_t i = 0; i < 2; i++) {
        FhswfModel *model = fhswf_model_new();
        fhswf_model_start_gateway(model, SETTINGS("rate_hz", rates[i]));
        fhswf_model_run(model, 25);
        fhswf_model_disconnect(model);
        fhswf_model_run(model, 20);
        size_t before = model->bench->fed->record_count;
        fhswf_model_connect(model);
        fhswf_model_run(model, 5);
        assert_true(track(model, FIRST_EPOCH)->lost > 0);
        check_track(model, FIRST_EPOCH, 0, 1000);
        check_bounds(model);
        const CapturedFeed *fed = model->bench->fed;
        for (const Record *record = fed->records + before;
             record < fed->records + fed->record_count; record++)
            if (record->kind == RECORD_HEARD)
                assert_near(fhswf_model_true_us(0, record->ticks.count),
                            (double)record->time.ns / 1000, 1.1e6);
        assert_int_equal(captured_count(fed, RECORD_CLOCK), 1);
        assert_int_equal(captured_count(fed, RECORD_RECONNECTED), 1);
        fhswf_model_free(model);
    }
}

static FhswfModel *logging_for(double seconds) {
    FhswfModel *model = fhswf_model_new();
    fhswf_model_switch(model, MODEL_LOGS);
    fhswf_model_run(model, seconds);
    return model;
}

TEST(no_block_comes_twice_also_after_a_restart) {
    FhswfModel *model = logging_for(60);
    fhswf_model_start_gateway(model, LOG_AS_IT_IS);
    fhswf_model_run(model, 100);
    assert_true(model->downloads >= 3);
    check_track(model, FIRST_EPOCH, 0, 1000);
    size_t fed = track(model, FIRST_EPOCH)->count;
    fhswf_model_start_gateway(model, LOG_AS_IT_IS);
    fhswf_model_run(model, 40);
    check_track(model, FIRST_EPOCH, 0, 1000);
    assert_int_equal(fhswf_model_number(track(model, FIRST_EPOCH), 0), fed);
    assert_int_equal(model->erased_samples, 0);
    fhswf_model_free(model);
}

TEST(a_long_log_is_fed_a_part_at_a_time) {
    FhswfModel *model = logging_for(2000);
    fhswf_model_start_gateway(model, LOG_AS_IT_IS);
    for (int step = 0; step < 1000 && track(model, FIRST_EPOCH)->count == 0; step++)
        fhswf_model_run(model, 0.01);
    assert_between((double)track(model, FIRST_EPOCH)->count, 1, (double)model->samples / 2);
    fhswf_model_run(model, 1);
    assert_int_equal(track(model, FIRST_EPOCH)->count, model->samples);
    fhswf_model_free(model);
}

TEST(the_log_is_erased_only_once_it_is_on_disk) {
    FhswfModel *model = logging_for(60);
    model->damaged_downloads = 2;
    model->commits_stall = true;
    fhswf_model_start_gateway(model, NULL);
    fhswf_model_run(model, 10);
    assert_int_equal(bench_rejected(model->bench, "bad_checksum"), 2);
    assert_contains(model->bench->cause, "stays on the tag");
    model->bench->fed->full = true;
    fhswf_model_run(model, 30);
    assert_int_equal(track(model, FIRST_EPOCH)->count, 0);
    model->bench->fed->full = false;
    fhswf_model_run(model, 90);
    assert_int_equal(model->mode, MODEL_LOGS);
    assert_int_equal(model->erased_samples, 0);

    model->commits_stall = false;
    fhswf_model_run(model, 40);
    assert_int_equal(model->mode, MODEL_STREAMS);
    const CapturedStream *accel = track(model, FIRST_EPOCH);
    /* One block may be logged while the download's end and the stop cross the slow link. */
    assert_true(model->erased_samples > 1800 && accel->count > model->erased_samples);
    for (size_t i = 0; i < model->erased_samples - 32; i++)
        assert_int_equal(fhswf_model_number(accel, i), i);
    assert_string_equal(model->bench->cause, "");
    fhswf_model_free(model);
}

TEST(a_log_that_is_never_returned_is_never_erased) {
    FhswfModel *model = logging_for(20);
    model->never_returns_log = true;
    fhswf_model_start_gateway(model, NULL);
    fhswf_model_run(model, 300);
    assert_int_equal(model->erased_samples, 0);
    assert_between((double)bench_rejected(model->bench, "download_timeout"), 3, 8);
    assert_contains(model->bench->cause, "could not be downloaded");
    fhswf_model_free(model);
}

TEST(what_was_logged_before_a_reboot_stays_on_the_clock_it_had) {
    FhswfModel *model = logging_for(20);
    fhswf_model_start_gateway(model, LOG_AS_IT_IS);
    fhswf_model_run(model, 20);
    fhswf_model_disconnect(model);
    fhswf_model_run(model, 50);
    fhswf_model_reboot(model);
    size_t before = model->samples;
    fhswf_model_run(model, 20);
    fhswf_model_connect(model);
    fhswf_model_run(model, 10);
    check_track(model, FIRST_EPOCH, 0, 1000);
    check_track(model, SECOND_EPOCH, model->booted_us, 1000);
    assert_int_equal(track(model, FIRST_EPOCH)->count, before);
    assert_int_equal(fhswf_model_number(track(model, SECOND_EPOCH), 0), before);
    fhswf_model_free(model);
}

TEST(samples_on_a_clock_that_was_never_read_are_kept_apart) {
    FhswfModel *model = logging_for(40);
    fhswf_model_reboot(model);
    size_t before = model->samples;
    fhswf_model_run(model, 30);
    fhswf_model_start_gateway(model, LOG_AS_IT_IS);
    fhswf_model_run(model, 10);
    check_track(model, FIRST_EPOCH, model->booted_us, 1000);
    const CapturedStream *undated = captured_stream(model->bench->fed, "accel_undated");
    assert_int_equal(undated->count, before);
    assert_int_equal(model->bench->fed->clocks[UNDATED].kind, CLOCK_ARRIVAL);
    assert_between((double)(undated->positions[0] - model->times_us[0]), 0, 4e6);
    fhswf_model_free(model);
}

TEST(a_locked_tag_is_explained_and_started_once_it_is_unlocked) {
    FhswfModel *model = logging_for(20);
    model->locked = true;
    fhswf_model_start_gateway(model, NULL);
    fhswf_model_run(model, 100);
    assert_contains(model->bench->cause, "locked");
    assert_contains(model->bench->remedy, "button");
    assert_int_equal(model->downloads, 1);
    check_track(model, FIRST_EPOCH, 0, 1000);
    model->unlocks_next = true;
    fhswf_model_run(model, 40);
    assert_int_equal(model->mode, MODEL_STREAMS);
    assert_string_equal(model->bench->cause, "");
    fhswf_model_free(model);
}

TEST(a_locked_tag_that_does_what_is_wanted_is_no_trouble) {
    FhswfModel *model = fhswf_model_new();
    model->locked = true;
    fhswf_model_switch(model, MODEL_STREAMS);
    fhswf_model_start_gateway(model, SETTINGS("rate_hz", "10", "range_g", "2"));
    fhswf_model_run(model, 30);
    check_track(model, FIRST_EPOCH, 0, 1000);
    assert_string_equal(model->bench->cause, "");
    fhswf_model_free(model);
}

TEST(settings_are_read_back_and_samples_scaled_by_what_the_tag_has) {
    FhswfModel *model = fhswf_model_new();
    model->ignores_config = true;
    fhswf_model_start_gateway(model, SETTINGS("range_g", "16"));
    fhswf_model_run(model, 30);
    assert_contains(model->bench->cause, "10 Hz, 10 bits and 2 g");
    assert_near(track(model, FIRST_EPOCH)->spec.channels[0].scale, 0.004, 1e-12);
    check_track(model, FIRST_EPOCH, 0, 1000);
    fhswf_model_free(model);
}

TEST(a_stream_is_started_again_after_a_reboot_and_heartbeats_are_no_samples) {
    FhswfModel *model = fhswf_model_new();
    fhswf_model_start_gateway(model, NULL);
    fhswf_model_run(model, 12);
    size_t count = track(model, FIRST_EPOCH)->count;
    bench_receive_hex(model->bench, ENDPOINT_PIPE, "0512FC5394C37C0004FFFC040CAC364200CD");
    assert_int_equal(track(model, FIRST_EPOCH)->count, count);
    assert_near(captured_value(captured_stream(model->bench->fed, "environment"), 0, 0), 24.3,
                1e-9);
    fhswf_model_reboot(model);
    fhswf_model_run(model, 1);
    fhswf_model_connect(model);
    fhswf_model_run(model, 10);
    check_track(model, SECOND_EPOCH, model->booted_us, 1000);
    fhswf_model_free(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(unpacks_the_vectors),
        cmocka_unit_test(streams_and_logs_at_every_rate_and_width_with_true_times),
        cmocka_unit_test(a_link_that_slows_to_two_seconds_costs_neither_time_nor_flash),
        cmocka_unit_test(a_divider_thins_the_log),
        cmocka_unit_test(a_backlog_that_begins_within_a_burst_is_placed_and_is_no_observation),
        cmocka_unit_test(no_block_comes_twice_also_after_a_restart),
        cmocka_unit_test(a_long_log_is_fed_a_part_at_a_time),
        cmocka_unit_test(the_log_is_erased_only_once_it_is_on_disk),
        cmocka_unit_test(a_log_that_is_never_returned_is_never_erased),
        cmocka_unit_test(what_was_logged_before_a_reboot_stays_on_the_clock_it_had),
        cmocka_unit_test(samples_on_a_clock_that_was_never_read_are_kept_apart),
        cmocka_unit_test(a_locked_tag_is_explained_and_started_once_it_is_unlocked),
        cmocka_unit_test(a_locked_tag_that_does_what_is_wanted_is_no_trouble),
        cmocka_unit_test(settings_are_read_back_and_samples_scaled_by_what_the_tag_has),
        cmocka_unit_test(a_stream_is_started_again_after_a_reboot_and_heartbeats_are_no_samples),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
