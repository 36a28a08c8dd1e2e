#include <time.h>

#include "base/memory.h"
#include "base/random.h"
#include "input/import/zone.h"
#include "support/check.h"

TEST(offsets_match_the_c_library) {
    const char *names[] = {"Europe/Berlin",
                           "America/St_Johns",
                           "Australia/Lord_Howe",
                           "Asia/Kolkata",
                           "Europe/Dublin",
                           "CET-1CEST,M3.5.0,M10.5.0/3",
                           "<-04>4<-03>,M9.1.6/24,M4.1.6/24"};
    Random random = {3};
    Error error;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        setenv("TZ", names[i], 1);
        tzset();
        Zone *zone = zone_open(NULL, &error);
        for (int n = 0; n < 3000; n++) {
            time_t seconds =
                (time_t)random_between(&random, 4e7, sizeof(time_t) > 4 ? 4e9 : 2e9) / 1800 * 1800;
            struct tm local;
            require(zone && localtime_r(&seconds, &local));
            assert_int_equal(zone_offset_us(zone, (UtcTime){seconds * US_PER_S}),
                             local.tm_gmtoff * US_PER_S);
        }
        zone_free(zone);
    }
}

TEST(fixed_offsets_are_east_of_greenwich) {
    const struct {
        const char *name;
        int minutes;
    } cases[] = {{"UTC", 0},      {"Z", 0},       {"+01:00", 60},
                 {"-0330", -210}, {"UTC+2", 120}, {" 05:45", 345}};
    Error error;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Zone *zone = zone_open(cases[i].name, &error);
        require(zone);
        assert_int_equal(zone_offset_us(zone, (UtcTime){0}), cases[i].minutes * 60 * US_PER_S);
        zone_free(zone);
    }
    const char *wrong[] = {"", "Mars/Olympus", "Europe", "+25:00", "Europe/../UTC"};
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        assert_false(zone_check(wrong[i], &error));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(offsets_match_the_c_library),
        cmocka_unit_test(fixed_offsets_are_east_of_greenwich),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
