#include "base/memory.h"
#include "base/random.h"
#include "model/dsp/filter.h"
#include "model/dsp/resampler.h"
#include "model/dsp/ring.h"
#include "model/dsp/sample_rate.h"
#include "model/dsp/spectrum.h"
#include "model/dsp/statistics.h"
#include "support/check.h"

/* Measured on a sine, over whole cycles, once the filter has settled. */
static double gain_of(Filter filter, int hz, int rate_hz) {
    double squares = 0;
    for (int i = 0; i < 10 * rate_hz; i++) {
        double out = filter_step(&filter, sin(2 * M_PI * hz * i / rate_hz));
        squares += i >= 9 * rate_hz ? out * out : 0;
    }
    return sqrt(2 * squares / rate_hz);
}

TEST(butterworth_filters_have_their_textbook_gain) {
    for (unsigned order = 1; order <= 5; order++) {
        Filter low = {0}, high = {0};
        filter_add_lowpass(&low, order, 10, 200);
        filter_add_highpass(&high, order, 10, 200);
        for (int hz = 5; hz < 100; hz += 5) {
            double ratio = pow(tan(M_PI * hz / 200) / tan(M_PI * 10 / 200), 2 * order);
            assert_near(gain_of(low, hz, 200), sqrt(1 / (1 + ratio)), 1e-9);
            assert_near(gain_of(high, hz, 200), sqrt(ratio / (1 + ratio)), 1e-9);
        }
    }
}

TEST(a_filter_starts_settled) {
    Filter band = filter_bandpass(2, 0.5, 5, 100);
    for (int i = 0; i <= 1000; i++)
        assert_near(filter_step(&band, 30000), 0, 1e-6);
}

TEST(a_ring_gives_its_newest_values_as_one_array) {
    Ring ring = ring_new(5);
    for (size_t i = 0; i < 13; i++) {
        ring_push(&ring, (double)i);
        assert_int_equal(ring.count, i < 5 ? i + 1 : 5);
        for (size_t age = 0; age < ring.count; age++)
            require(ring_last(&ring, ring.count)[ring.count - 1 - age] == (double)(i - age));
    }
    ring_free(&ring);
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

TEST(quantiles_agree_with_sorting) {
    Random random = {1};
    for (size_t count = 2; count < 60; count++) {
        double values[60], sorted[60];
        for (size_t i = 0; i < count; i++)
            values[i] = sorted[i] = random_below(&random, 20);
        qsort(sorted, count, sizeof *sorted, ascending);
        for (size_t i = 0; i + 1 < count; i++)
            assert_near(quantile_of(values, count, ((double)i + 0.25) / (double)(count - 1)),
                        0.75 * sorted[i] + 0.25 * sorted[i + 1], 1e-9);
        require(quantile_of(values, count, 1) == sorted[count - 1]);
    }
    require(isnan(median_of(NULL, 0)));
}

TEST(the_rate_is_found_through_packets_and_a_gap) {
    SampleRate rate = {0};
    for (int i = 0; i < 1000; i++) {
        sample_rate_add(&rate, floor(i / 10.0) / 13 + (i >= 500 ? 60 : 0));
        if (i >= 50)
            assert_near(rate.hz, 130, 0.01);
    }
}

typedef struct {
    double amplitude, worst;
    size_t rows, starts;
} Compared;

/* With a 2 Hz sine, away from the start. */
static void compare(void *context, const GridRow *row) {
    Compared *compared = context;
    compared->starts += row->first;
    double expected = 100 + compared->amplitude * sin(4 * M_PI * row->time);
    if (++compared->rows > 25)
        compared->worst = fmax(compared->worst, fabs(row->values[0] - expected));
}

static Compared resample(double rate_hz, double hz, double amplitude, int packet, int missing) {
    Compared compared = {.amplitude = amplitude};
    Resampler *resampler = resampler_new((ResamplerSpec){25, 1, 0.1, compare, &compared});
    for (int i = 0; i < 10 * rate_hz; i++) {
        double value = i >= 300 && i < 300 + missing ? NAN : 100 + sin(2 * M_PI * hz * i / rate_hz);
        resampler_add(resampler, (i - i % packet + packet - 1) / rate_hz, &value, 1);
    }
    resampler_free(resampler);
    return compared;
}

TEST(resampling_keeps_time_and_height_at_any_rate) {
    const double rates[] = {24.7, 52, 125, 1000};
    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        Compared compared = resample(rates[i], 2, 1, 1, 0);
        assert_between(compared.worst, 0, 0.03);
        assert_between((double)compared.rows, 244, 250);
        assert_int_equal(compared.starts, 1);
    }
    assert_between(resample(100, 2, 1, 20, 0).worst, 0, 0.03);
}

TEST(resampling_does_not_alias) {
    const double tones[] = {21, 26, 49, 60, 99, 120};
    for (size_t i = 0; i < COUNT_OF(tones); i++)
        assert_between(resample(1000, tones[i], 0, 1, 0).worst, 0, 0.015);
    require(resample(77, 0, 0, 1, 0).worst == 0);
}

TEST(resampling_bridges_a_short_hole_and_restarts_after_a_long_one) {
    assert_int_equal(resample(100, 2, 1, 1, 5).starts, 1);
    assert_int_equal(resample(100, 2, 1, 1, 15).starts, 2);
}

TEST(a_spectrum_holds_the_variance_at_the_right_frequency) {
    double values[200], power[257], products[40];
    for (size_t i = 0; i < COUNT_OF(values); i++)
        values[i] = 7 + 3 * sin(2 * M_PI * (double)i / 8);
    Spectrum *spectrum = spectrum_new(512);
    spectrum_power(spectrum, values, 200, 1, power, 257);
    assert_int_equal(index_of_greatest(power, 257), 64);
    assert_near(257 * mean_of(power, 257), 4.5, 0.01);
    spectrum_autocorrelation(spectrum, values, 200, products, 40);
    assert_near(products[0], 4.5 * 200, 0.01);
    assert_near(products[36], -4.5 * 164, 0.01);
    spectrum_free(spectrum);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(butterworth_filters_have_their_textbook_gain),
        cmocka_unit_test(a_filter_starts_settled),
        cmocka_unit_test(a_ring_gives_its_newest_values_as_one_array),
        cmocka_unit_test(quantiles_agree_with_sorting),
        cmocka_unit_test(the_rate_is_found_through_packets_and_a_gap),
        cmocka_unit_test(resampling_keeps_time_and_height_at_any_rate),
        cmocka_unit_test(resampling_does_not_alias),
        cmocka_unit_test(resampling_bridges_a_short_hole_and_restarts_after_a_long_one),
        cmocka_unit_test(a_spectrum_holds_the_variance_at_the_right_frequency),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
