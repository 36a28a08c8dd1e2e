#include "support/config_rules.h"
#include "support/mutation.h"

TEST(a_damaged_file_is_safe_to_run_or_refused_by_name) {
    static const char *const files[] = {
        "[gateway]\nname = pitch1\n[http]\nlisten = 0.0.0.0:8730\ntoken = 0123456789abcdef\n",
        "[mqtt]\nhost = ::1\nport = 1883\nusername = u\npassword = p\nsamples = a/accel, b\n",
        "[device a]\nlink = serial:/dev/ttyUSB0\ncolumns = time:us, accel.x:mg, -, ppg\n",
        "[device a]\ndriver = ruuvi-fhswf\nlink = ble:C4:64:E3:0A:1B:2C\nrate_hz = 100\n"
        "[device b]\r\ndriver = psoc\r\nlink = rfcomm:98:D3:31:00:00:01\r\npin = 1234\r\n"};
    Random random = {1};
    for (size_t n = 0; n < COUNT_OF(files); n++) {
        assert_true(check_config(files[n], strlen(files[n])));
        int accepted = 0;
        for (int i = 0; i < 1000; i++) {
            Buffer file = mutated(files[n], &random);
            const char *text = buffer_text(&file);
            accepted += check_config(text, file.size);
            buffer_free(&file);
        }
        assert_in_range(accepted, 50, 900);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_damaged_file_is_safe_to_run_or_refused_by_name)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
