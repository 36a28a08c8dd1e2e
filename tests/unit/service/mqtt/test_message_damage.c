#include "support/mqtt_rules.h"
#include "support/mutation.h"

TEST(no_message_puts_a_bad_name_in_a_topic_or_bad_text_in_the_log) {
    static const char *const messages[] = {
        "framelock/pitch1/helmet7/status\n{}", "homeassistant/status\nonline",
        "instance\n{\"instance\":\"0123456789abcdef\",\"host\":\"pi\\n\\u001b\"}"};
    Random random = {1};
    for (size_t n = 0; n < COUNT_OF(messages); n++) {
        assert_true(check_message(messages[n]));
        int learnt = 0;
        for (int i = 0; i < 1000; i++) {
            Buffer message = mutated(messages[n], &random);
            learnt += check_message(buffer_text(&message));
            buffer_free(&message);
        }
        assert_in_range(learnt, 50, 900);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_message_puts_a_bad_name_in_a_topic_or_bad_text_in_the_log)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
