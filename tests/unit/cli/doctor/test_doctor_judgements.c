#include "base/json.h"
#include "cli/doctor/doctor.h"
#include "support/check.h"

static Doctor fresh(void) {
    return (Doctor){.check = "test", .findings = json_array()};
}

static void assert_verdicts(Doctor *doctor, const char *const *verdicts, size_t count) {
    assert_int_equal(json_array_size(doctor->findings), count);
    for (size_t i = 0; i < count; i++) {
        const json_t *finding = json_array_get(doctor->findings, i);
        assert_string_equal(json_get_text(finding, "verdict"), verdicts[i]);
        assert_int_equal(json_get_text(finding, "remedy") == NULL, text_equal(verdicts[i], "ok"));
    }
    json_decref(doctor->findings);
}

TEST(a_clock_that_nothing_vouches_for_is_a_warning) {
    Doctor doctor = fresh();
    judge_time(&doctor, true, false);
    judge_time(&doctor, false, true);
    judge_time(&doctor, false, false);
    assert_verdicts(&doctor, (const char *[]){"ok", "ok", "warning"}, 3);
}

TEST(a_disk_is_judged_by_its_room_and_by_whether_it_lasts) {
    Doctor doctor = fresh();
    judge_disk(&doctor, "/data", UINT64_C(1) << 32, false);
    judge_disk(&doctor, "/data", 999999999, false);
    judge_disk(&doctor, "/data", 0, false);
    judge_disk(&doctor, "/data", UINT64_C(1) << 40, true);
    assert_int_equal(doctor.problems, 1);
    assert_verdicts(&doctor, (const char *[]){"ok", "warning", "problem", "ok", "warning"}, 5);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_clock_that_nothing_vouches_for_is_a_warning),
        cmocka_unit_test(a_disk_is_judged_by_its_room_and_by_whether_it_lasts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
