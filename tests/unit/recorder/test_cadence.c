#include "base/random.h"
#include "recorder/cadence.h"
#include "support/check.h"

typedef int64_t (*Stamper)(int64_t n);

static int64_t exact(int64_t n) {
    return n * 625;
}

static int64_t whole_milliseconds_too_fast(int64_t n) {
    return n * 625 / 1000 * 1000;
}

static int64_t whole_milliseconds_nearly_even(int64_t n) {
    return n * 1020 / 1000 * 1000;
}

static int64_t jittering(int64_t n) {
    return n * 10000 + random_below(&(Random){(uint64_t)n}, 4000);
}

static int64_t in_bursts(int64_t n) {
    return n / 6 * 60000 + n % 6 * 100;
}

static int64_t whole_seconds(int64_t n) {
    return n / 100 * 1000000;
}

/* Counts the gaps among 20,000 samples, of which `missing` from number 9000 on are left out. */
static int gaps_found(Stamper stamp, int64_t missing) {
    Cadence cadence;
    cadence_init(&cadence, 1e6, 0);
    int gaps = 0;
    for (int64_t n = 1; n < 20000; n++) {
        int64_t previous = stamp(n - 1);
        n += n == 9000 ? missing : 0;
        gaps += cadence_is_gap(&cadence, stamp(n) - previous);
        cadence_learn(&cadence, stamp(n) - previous);
    }
    return gaps;
}

TEST(only_real_gaps_are_found_however_samples_are_stamped) {
    const struct {
        Stamper stamp;
        int64_t missing;
    } cases[] = {{exact, 1},
                 {whole_milliseconds_too_fast, 5},
                 {whole_milliseconds_nearly_even, 3},
                 {jittering, 2},
                 {in_bursts, 12},
                 {whole_seconds, 200}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_int_equal(gaps_found(cases[i].stamp, 0), 0);
        assert_int_equal(gaps_found(cases[i].stamp, cases[i].missing), 1);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_real_gaps_are_found_however_samples_are_stamped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
