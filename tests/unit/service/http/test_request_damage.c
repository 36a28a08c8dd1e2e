#include "support/http_rules.h"
#include "support/mutation.h"

TEST(no_range_reaches_outside_its_file) {
    static const char *const headers[] = {"bytes=10-99", "bytes=-50", "bytes=4294967296-"};
    Random random = {1};
    for (size_t i = 0; i < 3000; i++) {
        Buffer header = mutated(headers[i % COUNT_OF(headers)], &random);
        check_range(buffer_text(&header));
        buffer_free(&header);
    }
}

TEST(no_damaged_path_or_header_gets_more_than_its_due) {
    static const char *const texts[] = {RULED_TOKEN,
                                        "localhost:8730",
                                        "127.0.0.1",
                                        "[::1]:80",
                                        "http://localhost",
                                        "same-origin",
                                        "/api/v1/streams/tag/accel/samples",
                                        "/web/lib/dom.js"};
    Random random = {3};
    int entered = 0, routed = 0;
    for (size_t i = 0; i < 4000; i++) {
        Buffer text = mutated(texts[i % COUNT_OF(texts)], &random);
        entered += check_admission(buffer_text(&text));
        routed += check_path(buffer_text(&text));
        buffer_free(&text);
    }
    assert_in_range(entered, 100, 2000);
    assert_in_range(routed, 100, 900);
}

TEST(a_body_is_an_object_or_refused_with_a_cause) {
    Random random = {2};
    int accepted = 0;
    for (int i = 0; i < 2000; i++) {
        Buffer body = mutated(
            "{\"name\":\"tag\",\"rate\":12.5,\"a\":[10,[true]],\"b\":{\"c\":null}}", &random);
        const char *text = buffer_text(&body);
        accepted += check_body(text, body.size);
        buffer_free(&body);
    }
    assert_in_range(accepted, 100, 1900);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_range_reaches_outside_its_file),
        cmocka_unit_test(no_damaged_path_or_header_gets_more_than_its_due),
        cmocka_unit_test(a_body_is_an_object_or_refused_with_a_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
