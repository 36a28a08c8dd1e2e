#include <stdlib.h>

#include "base/memory.h"
#include "output/camera/stamps.h"
#include "support/check.h"

#define SLEW_FROM_NS (100 * NS_PER_S + 5 * NS_PER_MS)

/* As fast as chrony slews. */
static int64_t slewed_at(int64_t ns) {
    return 7 * NS_PER_S + ns + (ns > SLEW_FROM_NS ? (ns - SLEW_FROM_NS) / 12 : 0);
}

static Stamps *watch_until(int64_t end_ns, int64_t step_ns) {
    Stamps *stamps = allocate(1, sizeof *stamps);
    for (int64_t ns = 0; ns <= end_ns; ns += step_ns)
        stamps_note(stamps, (ClockPair){slewed_at(ns), {ns}});
    return stamps;
}

TEST(a_late_frame_is_converted_as_of_when_it_was_stamped) {
    for (int64_t step_ns = NS_PER_MS; step_ns <= 10 * NS_PER_MS; step_ns *= 10) {
        Stamps *stamps = watch_until(150 * NS_PER_S, step_ns);
        for (int64_t ns = 99 * NS_PER_S; ns < 101 * NS_PER_S; ns += 2500 * NS_PER_US) {
            MonoTime time;
            assert_true(stamps_convert(stamps, slewed_at(ns), &time));
            assert_near((double)time.ns, (double)ns, 350e3);
        }
        free(stamps);
    }
}

TEST(a_stamp_of_another_clock_is_refused) {
    Stamps *stamps = watch_until(90 * NS_PER_S, 10 * NS_PER_MS);
    MonoTime time;
    assert_false(stamps_convert(stamps, 0, &time));
    assert_false(stamps_convert(stamps, utc_now().us * NS_PER_US, &time));
    free(stamps);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_late_frame_is_converted_as_of_when_it_was_stamped),
        cmocka_unit_test(a_stamp_of_another_clock_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
