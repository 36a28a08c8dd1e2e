#include "base/memory.h"
#include "service/http/admission.h"
#include "service/http/range.h"
#include "support/check.h"

#define TOKEN "0123456789abcdef"
#define READ_TOKEN "fedcba9876543210"

TEST(each_caller_gets_the_right_it_should) {
    const struct {
        Caller caller;
        Right right;
    } cases[] = {
        {{.on_loopback = true}, RIGHT_WRITE},
        {{.on_loopback = true,
          .host = "LocalHost:8730",
          .origin = "http://localhost:8730",
          .fetch_site = "same-origin"},
         RIGHT_WRITE},
        {{.on_loopback = true, .host = "[::1]:8730"}, RIGHT_WRITE},
        {{.on_loopback = true, .host = "127.0.0.1"}, RIGHT_WRITE},
        {{.on_loopback = true, .host = "localhost.example:8730"}, RIGHT_NONE},
        {{.on_loopback = true, .host = "127.0.0.1.example"}, RIGHT_NONE},
        {{.on_loopback = true, .host = "localhost:8730", .origin = "http://localhost:3000"},
         RIGHT_NONE},
        {{.on_loopback = true, .host = "localhost:8730", .origin = "null"}, RIGHT_NONE},
        {{.on_loopback = true, .host = "localhost:8730", .fetch_site = "cross-site"}, RIGHT_NONE},
        {{.on_loopback = true, .host = "localhost", .relayed = true}, RIGHT_NONE},
        {{.on_loopback = true, .token = "wrong"}, RIGHT_NONE},
        {{.host = "localhost"}, RIGHT_NONE},
        {{.token = ""}, RIGHT_NONE},
        {{.token = TOKEN "0"}, RIGHT_NONE},
        {{.token = TOKEN, .relayed = true}, RIGHT_WRITE},
        {{.token = READ_TOKEN, .on_loopback = true}, RIGHT_READ},
    };
    Settings http = {0};
    settings_add(&http, "token", TOKEN, 0);
    settings_add(&http, "read_token", READ_TOKEN, 0);
    const char *why;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        if (admission_decide(&cases[i].caller, &http, &why) != cases[i].right)
            fail_msg("case %zu", i);
    settings_add(&http, "loopback_needs_token", "yes", 0);
    assert_int_equal(admission_decide(&cases[0].caller, &http, &why), RIGHT_NONE);
    settings_free(&http);
}

TEST(ranges_follow_the_standard) {
    const struct {
        const char *header;
        ByteRange range;
    } cases[] = {{"bytes=0-9", {RANGE_PART, 0, 10}},
                 {"bytes=90-", {RANGE_PART, 90, 10}},
                 {"bytes=-5", {RANGE_PART, 95, 5}},
                 {"bytes=-500", {RANGE_PART, 0, 100}},
                 {"bytes=99-99999999999999999999999", {RANGE_PART, 99, 1}},
                 {"bytes=100-", {RANGE_OUTSIDE, 0, 0}},
                 {"bytes=-0", {RANGE_OUTSIDE, 0, 0}},
                 {"bytes=5-2", {RANGE_WHOLE, 0, 100}},
                 {"bytes=0-1,5-6", {RANGE_WHOLE, 0, 100}},
                 {"bytes=", {RANGE_WHOLE, 0, 100}},
                 {NULL, {RANGE_WHOLE, 0, 100}}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        ByteRange range = range_parse(cases[i].header, 100);
        if (range.kind != cases[i].range.kind || range.start != cases[i].range.start ||
            range.length != cases[i].range.length)
            fail_msg("%s", cases[i].header);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_caller_gets_the_right_it_should),
        cmocka_unit_test(ranges_follow_the_standard),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
