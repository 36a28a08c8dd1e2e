#include "base/memory.h"
#include "base/random.h"
#include "model/clock/counter.h"
#include "support/check.h"

enum { MOST_STAMPS = 4000 };

/* The verdicts as letters: S starts, f follows, x false. */
typedef struct {
    Counter *counter;
    size_t pushed, count;
    char kinds[MOST_STAMPS + 1];
    int64_t ticks[MOST_STAMPS];
} Judged;

static Judged judged;

static void begin(double tick_hz, unsigned bits) {
    counter_free(judged.counter);
    judged = (Judged){.counter = counter_new(tick_hz, bits)};
}

static void collect(void) {
    StampVerdict verdict;
    while (counter_next(judged.counter, &verdict)) {
        size_t i = judged.count++;
        judged.kinds[i] = "Sfx"[verdict.kind];
        judged.ticks[i] = verdict.ticks.count;
        require(verdict.kind != STAMP_FOLLOWS || (i && judged.ticks[i] >= judged.ticks[i - 1]));
    }
    require(judged.pushed - judged.count < COUNTER_MOST_HELD);
}

/* `arrival_s` is NAN for none. */
static void push(int64_t raw, double arrival_s) {
    MonoTime arrival = {isnan(arrival_s) ? 0 : llround(arrival_s * 1e9)};
    counter_push(judged.counter, raw, isnan(arrival_s) ? NULL : &arrival);
    judged.pushed++;
    collect();
}

static const char *flush(void) {
    counter_flush(judged.counter);
    collect();
    require(judged.count == judged.pushed);
    return judged.kinds;
}

/* Milliseconds, each with "@SECONDS" if it has an arrival; "|" flushes. */
static const char *judge(unsigned bits, const char *stamps) {
    begin(1000, bits);
    for (char *end; *stamps; stamps = end + strspn(end, " |")) {
        int64_t raw = strtoll(stamps, &end, 10);
        push(raw, *end == '@' ? strtod(end + 1, &end) : NAN);
        if (strncmp(end, " |", 2) == 0)
            flush();
    }
    return flush();
}

#define assert_judged(stamps, kinds) assert_string_equal(judge(0, stamps), kinds)

TEST(pauses_and_repeats_are_ordinary) {
    assert_judged("0 10 20 30 9000000 9000010 9000020 9000030", "Sfffffff");
    assert_judged("0 0 0 1 1 1 2 2 2", "Sffffffff");
    assert_judged("0 60000 60010 60020", "Sfff");
    assert_judged("100 110 120 77777", "Sfff");
    assert_judged("100 110 120 5000 9000 40000 40010", "Sffffff");
    assert_judged("5", "S");
}

TEST(stamps_that_never_fall_are_all_kept) {
    for (uint64_t seed = 0; seed < 60; seed++) {
        Random random = {seed};
        begin(1000, 0);
        int64_t raw = random_below(&random, 100000);
        for (int i = 0; i < 2000; i++) {
            if (random_below(&random, 10) >= seed % 10)
                raw += (int64_t)exp(random_exponential(&random, 0.3 * (double)(1 + seed % 3)));
            push(raw, NAN);
        }
        assert_int_equal(strspn(flush() + 1, "f"), 1999);
        assert_int_equal(judged.ticks[1999], raw);
    }
}

TEST(a_stamp_that_is_a_little_out_of_order_is_kept) {
    assert_judged("100 110 120 131 129 150 160", "Sffffff");
    assert_int_equal(judged.ticks[4], 131);
}

TEST(a_confirmed_jump_back_starts_a_run) {
    assert_judged("5000 5010 5020 30 40 50 60", "SffSfff");
    assert_judged("5000 5010 5020 0 10 20", "SffSff");
    assert_judged("10 20 30 40 10 20 30 40 50 60", "SfffSfffff");
    assert_judged("5000 5010 5020 30 0 50 60 70", "SffSxfff");
}

TEST(failed_and_damaged_readings_are_false) {
    assert_judged("5000 5010 5020 0 5040 5050", "Sffxff");
    assert_judged("5000 5010 0 0 0 0 0 0 0 0 0 5110", "Sfxxxxxxxxxf");
    assert_judged("5000 5010 5020 530 5040", "Sffxf");
    assert_judged("5000 5010 5020 50330 50440 5050 5060 5070", "Sffxxfff");
    assert_judged("5000 5010 5020 500 504 505 5060 5070", "Sffxxxff");
    assert_judged("5000 5010 5020 5090 5040 5050", "Sffxff");
    assert_judged("5000 5010 5020 50330", "Sffx");
    assert_judged("5000 5010 5020 50", "Sffx");
}

TEST(the_first_stamp_may_be_false_too) {
    assert_judged("450@1 123460@1.01 123470@1.02 123480@1.03", "xSff");
    assert_judged("1233450 123460 123470 123480", "xSff");
    assert_judged("0 1700000000000 1700000001000 1700000002000", "xSff");
    assert_judged("123450 12360 123470 123480 123490", "Sxfff");
    assert_judged("123450 1234460 123470 123480 123490", "Sxfff");
}

TEST(each_width_is_unwrapped_with_or_without_being_told) {
    for (unsigned way = 0; way < 17 * 8; way++) {
        unsigned bits = 16 + way / 8;
        int64_t range = INT64_C(1) << bits, step = range / 700, sign = way & 4 ? range / 2 : 0;
        begin((double)step * 10, way & 2 ? bits : 0);
        for (int64_t i = 0; i < 3000; i++)
            push((i * step + sign) % range - sign, way & 1 ? (double)i / 10 : NAN);
        assert_int_equal(strspn(flush() + 1, "f"), 2999);
        assert_int_equal(judged.ticks[2999], 2999 * step);
    }
    assert_string_equal(judge(64, "65500 65510 65520 65530 4 14 24 34"), "SfffSfff");
}

TEST(arrivals_count_the_wraps_in_a_silence) {
    assert_string_equal(judge(16, "100@0.1 200@0.2 300@0.3 3392@200 3492@200.1"), "Sffff");
    assert_int_equal(judged.ticks[3], 200000);
    /* A backlog takes up where it left off, however long it was held. */
    assert_string_equal(judge(16, "100@0.1 200@0.2 300@0.3 400@66 500@66.01"), "Sffff");
    assert_int_equal(judged.ticks[3], 400);
    assert_string_equal(judge(16, "100@0.1 200@0.2 300@0.3 9000@9000 9100@9000.1"), "SffSf");
}

TEST(a_reboot_near_the_top_is_no_wrap) {
    assert_judged("130700 130800 130900 400 500 600 700 800", "SffSffff");
    assert_judged("64800@1 64900@1.1 65000@1.2 50@9 150@9.1 250@9.2", "SffSff");
    /* The arrivals agree with a wrap at 17 bits, by chance. */
    assert_judged("129800@1 129900@1.1 130000@1.2 900@3.1 1000@3.2 1100@3.3", "SffSff");
}

TEST(a_reboot_after_a_short_run_is_told_by_the_arrivals) {
    assert_judged("400@1 1400@2 2400@3 900@6 1900@7 2900@8 3900@9", "SffSfff");
    assert_judged("0@1 1000@2 0@4 1000@5 2000@6 3000@7", "SfSfff");
    assert_judged("2000@1 | 2000@4.5 3000@5.5 4000@6.5", "SSff");
    assert_judged("2000@1 | 2001@4.5 | 3001@5.5 4001@6.5", "SSff");
    assert_judged("100@1 200@1.1 300@1.2 400@3 500@3.1 600@3.2", "SffSff");
    /* The first lines may have waited for the port to be opened. */
    assert_judged("500@1 | 1300@5.7 2300@6 3300@7 4300@8", "SSfff");
    assert_judged("500@1 | 300@6 1300@6 2300@6 3300@7 4300@8", "SSffff");
    /* A backlog and a failed read are no reboot, however young the run. */
    assert_judged("400@1 1400@2 2400@3 3400@9 4400@9 5400@9 6400@9", "Sffffff");
    assert_judged("400@1 1400@2 2400@3 0@4 4400@5 5400@6", "Sffxff");
}

TEST(a_clock_that_is_set_starts_a_run_but_a_backlog_does_not) {
    assert_judged("1000@1 2000@2 3000@3 64000@4 65000@5 66000@6", "SffSff");
    assert_judged("1000@1 2000@2 3000@3 4000@90 64000@90.1 65000@90.2 66000@90.3", "Sffffff");
    assert_judged("1000@1 9000@1.01 500000@1.02 501000@1.03 900000@1.04", "Sffff");
    assert_judged("1000@1 2000@2 3000@3 9000@600 10000@601 11000@602", "SffSff");
}

TEST(a_host_clock_that_is_set_back_starts_a_run) {
    assert_judged("1000@5001 2000@5002 3000@5003 4000@1404 5000@1405 6000@1406", "SffSff");
    assert_judged("1000@5001 2000@5002 3000@5003 4000@0 5000@5005 6000@5006", "Sfffff");
    assert_judged("1000@5001 2000@5002 3000@9999 4000@5004 5000@5005 6000@5006", "Sfffff");
}

TEST(a_device_that_seldom_speaks_is_judged_stamp_by_stamp) {
    assert_judged("50000@50 | 90000@90 | 4000@200 | 14000@210 | 0@220 | 34000@230", "SfSfxf");
    assert_judged("50000@50 | 60000@60 | 970000@70 | 980000@80 | 990000@90", "SfxSf");
}

static int64_t slip_a_digit(Random *random, int64_t raw) {
    int64_t place = (int64_t)pow(10, random_below(random, 7));
    int64_t high = raw / place, low = raw % place;
    return (random_below(random, 2) ? high / 10 : high * 10 + high % 10) * place + low;
}

TEST(on_a_noisy_line_exactly_the_damaged_stamps_are_false) {
    for (uint64_t seed = 0; seed < 20; seed++) {
        Random random = {seed};
        char expected[MOST_STAMPS + 1] = {0};
        begin(1e6, 0);
        for (int i = 0; i < MOST_STAMPS; i++) {
            int64_t raw = 7000000 + 10000 * i + random_below(&random, 3000);
            bool damaged = i > 2 && random_below(&random, 20) == 0;
            double arrival = ceil((double)raw / 16e3) * 0.016;
            push(damaged ? slip_a_digit(&random, raw) : raw, seed & 1 ? arrival : NAN);
            expected[i] = "Sfx"[(i > 0) + damaged];
        }
        assert_string_equal(flush(), expected);
    }
}

TEST(any_numbers_get_one_verdict_each) {
    const int64_t corners[] = {0, 1, -1, 65535, INT32_MIN, UINT32_MAX, INT64_MAX - 9, INT64_MIN};
    Random random = {3};
    for (unsigned bits = 0; bits <= 64; bits++) {
        begin(pow(10, random_between(&random, -3, 9)), bits);
        int64_t base = 0;
        for (int i = 0; i < 1000; i++) {
            if (random_below(&random, 4) == 0)
                base = corners[random_below(&random, COUNT_OF(corners))];
            push(base + i % 10, bits & 1 ? NAN : random_between(&random, -9e9, 9e9));
        }
        flush();
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pauses_and_repeats_are_ordinary),
        cmocka_unit_test(stamps_that_never_fall_are_all_kept),
        cmocka_unit_test(a_stamp_that_is_a_little_out_of_order_is_kept),
        cmocka_unit_test(a_confirmed_jump_back_starts_a_run),
        cmocka_unit_test(failed_and_damaged_readings_are_false),
        cmocka_unit_test(the_first_stamp_may_be_false_too),
        cmocka_unit_test(each_width_is_unwrapped_with_or_without_being_told),
        cmocka_unit_test(arrivals_count_the_wraps_in_a_silence),
        cmocka_unit_test(a_reboot_near_the_top_is_no_wrap),
        cmocka_unit_test(a_reboot_after_a_short_run_is_told_by_the_arrivals),
        cmocka_unit_test(a_clock_that_is_set_starts_a_run_but_a_backlog_does_not),
        cmocka_unit_test(a_host_clock_that_is_set_back_starts_a_run),
        cmocka_unit_test(a_device_that_seldom_speaks_is_judged_stamp_by_stamp),
        cmocka_unit_test(on_a_noisy_line_exactly_the_damaged_stamps_are_false),
        cmocka_unit_test(any_numbers_get_one_verdict_each),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    counter_free(judged.counter);
    return failed;
}
