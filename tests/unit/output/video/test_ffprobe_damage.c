#include "support/ffprobe_rules.h"
#include "support/mutation.h"

TEST(any_output_gives_rising_frames_or_a_cause) {
    static const char output[] =
        "{\"streams\":[{\"codec_type\":\"video\",\"codec_name\":\"h264\",\"time_base\":\"1/"
        "12800\"}],"
        "\"format\":{\"duration\":\"0.12\"}}\n"
        "packet|pts=-512|flags=KD\npacket|pts=0|flags=K_\npacket|pts=1024|flags=__\n"
        "packet|pts=512|flags=__\n";
    assert_int_equal(check_ffprobe_output(output), 3);
    Random random = {1};
    int accepted = 0;
    for (int i = 0; i < 3000; i++) {
        Buffer damaged = mutated(output, &random);
        accepted += check_ffprobe_output(buffer_text(&damaged)) > 0;
        buffer_free(&damaged);
    }
    assert_in_range(accepted, 300, 2700);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(any_output_gives_rising_frames_or_a_cause)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
