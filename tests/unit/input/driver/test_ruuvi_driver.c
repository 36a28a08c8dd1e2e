#include "base/random.h"
#include "input/driver/common/fields.h"
#include "support/check.h"
#include "support/driver_bench.h"

#define FORMAT_5 "0512FC5394C37C0004FFFC040CAC364200CDCBB8334C884F"

static double reported(const DriverBench *bench, const char *key) {
    const json_t *value = json_object_get(bench->reported, key);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

static void expect_reading(double value, double expected) {
    if (isnan(expected))
        assert_true(isnan(value));
    else
        assert_near(value, expected, 1e-9);
}

TEST(reads_the_official_vectors) {
    static const struct {
        const char *hex;
        double climate[3], g[3], volts, dbm;
    } vectors[] = {
        {FORMAT_5, {24.3, 53.49, 1000.44}, {0.004, -0.004, 1.036}, 2.977, 4},
        {"057FFFFFFEFFFE7FFF7FFF7FFFFFDEFEFFFECBB8334C884F",
         {163.835, 163.835, 1155.34},
         {32.767, 32.767, 32.767},
         3.646,
         20},
        {"058001000000008001800180010000000000CBB8334C884F",
         {-163.835, 0, 500},
         {-32.767, -32.767, -32.767},
         1.6,
         -40},
        {"058000FFFFFFFF800080008000FFFFFFFFFFFFFFFFFFFFFF",
         {NAN, NAN, NAN},
         {NAN, NAN, NAN},
         NAN,
         NAN},
        {"03291A1ECE1EFC18F94202CA0B53", {26.3, 20.5, 1027.66}, {-1, -1.726, 0.714}, 2.899, NAN},
        {"03FF7F63FFFF7FFF7FFF7FFFFFFF",
         {127.99, 127.5, 1155.35},
         {32.767, 32.767, 32.767},
         65.535,
         NAN},
        {"0300FF6300008001800180010000", {-127.99, 0, 500}, {-32.767, -32.767, -32.767}, 0, NAN},
        {"C512FC5394C37CAC364200CDCBB8334C884F", {24.3, 53.49, 1000.44}, {NAN, NAN, NAN}, 2.977, 4},
        {"C58000FFFFFFFFFFFFFFFFFFFFFFFFFFFFFF", {NAN, NAN, NAN}, {NAN, NAN, NAN}, NAN, NAN},
    };
    DriverBench *bench = bench_new("ruuvi", NULL);
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++) {
        bench_receive_hex(bench, ENDPOINT_ADVERT, vectors[i].hex);
        for (size_t k = 0; k < 3; k++) {
            expect_reading(captured_value(captured_stream(bench->fed, "environment"), i, k),
                           vectors[i].climate[k]);
            expect_reading(captured_value(captured_stream(bench->fed, "accel"), i, k),
                           vectors[i].g[k]);
        }
        expect_reading(reported(bench, "battery_v"), vectors[i].volts);
        expect_reading(reported(bench, "tx_power_dbm"), vectors[i].dbm);
    }
    assert_near(captured_value(captured_stream(bench->fed, "movements"), 0, 0), 66, 0);
    assert_true(captured_stream(bench->fed, "accel")->spec.irregular);
    bench_free(bench);
}

TEST(only_a_known_format_at_its_own_length_is_read) {
    Random random = {1};
    DriverBench *bench = bench_new("ruuvi", NULL);
    int64_t unknown = 0, misfit = 0, good = 0;
    for (unsigned format = 0; format < 256; format++) {
        for (size_t size = 1; size <= 30; size++) {
            uint8_t bytes[30] = {(uint8_t)format};
            for (size_t i = 1; i < size; i++)
                bytes[i] = (uint8_t)random_bits(&random);
            bench_receive(bench, ENDPOINT_ADVERT, bytes, size);
            bool fits = format == 3 ? size >= 14 && size <= 18 : size == (format == 5 ? 24 : 18);
            ++*(format != 3 && format != 5 && format != 0xC5 ? &unknown : fits ? &good : &misfit);
        }
    }
    assert_int_equal(bench_rejected(bench, "unknown_format"), unknown);
    assert_int_equal(bench_rejected(bench, "bad_length"), misfit);
    assert_int_equal(captured_stream(bench->fed, "environment")->count, good);
    bench_free(bench);
}

static void advertise(DriverBench *bench, unsigned sequence) {
    Buffer bytes = bytes_from_hex(FORMAT_5);
    field_put_be((uint8_t *)bytes.data + 16, 2, sequence);
    bench_receive(bench, ENDPOINT_ADVERT, bytes.data, bytes.size);
    buffer_free(&bytes);
}

TEST(repeats_give_one_row_while_a_wrap_and_a_reboot_pass) {
    DriverBench *bench = bench_new("ruuvi", (const char *[]){"history", "no", NULL});
    const unsigned sequences[] = {65533, 65533, 65534, 65533, 0, 0, 1, 2, 3, 4, 5, 0, 1};
    for (size_t i = 0; i < sizeof sequences / sizeof *sequences; i++) {
        advertise(bench, sequences[i]);
        bench_wait(bench, 1285 * NS_PER_MS);
    }
    const CapturedStream *environment = captured_stream(bench->fed, "environment");
    assert_int_equal(environment->count, 10);
    assert_int_equal(environment->lost, 0);
    assert_int_equal(bench_rejected(bench, "repeat"), 3);
    assert_near(reported(bench, "reception"), 1, 0);
    assert_false(bench->wants_connection);
    bench_free(bench);
}

TEST(with_no_sequence_the_same_bytes_are_news_after_a_while) {
    DriverBench *bench = bench_new("ruuvi", NULL);
    for (int second = 0; second < 25; second++, bench_wait(bench, NS_PER_S))
        bench_receive_hex(bench, ENDPOINT_ADVERT, "03291A1ECE1EFC18F94202CA0B53");
    assert_int_equal(captured_stream(bench->fed, "environment")->count, 3);
    assert_false(bench->wants_connection);
    bench_free(bench);
}

TEST(thinned_adverts_show_as_losses_and_a_reception_ratio) {
    DriverBench *bench = bench_new("ruuvi", NULL);
    for (unsigned sequence = 0; sequence <= 400; sequence += 4, bench_wait(bench, 10 * NS_PER_S))
        advertise(bench, sequence);
    assert_int_equal(captured_stream(bench->fed, "environment")->lost, 300);
    assert_near(reported(bench, "reception"), 0.25, 0.01);
    bench_free(bench);
}

/* A tag that logs every 300 s of its own fast clock. Record n holds n hundredths of a degree. */
typedef struct {
    DriverBench *bench;
    int64_t uptime_s;
    unsigned sequence;
    int64_t first_kept;   /* of its records */
    int gives_up_after;   /* so many messages of a read; 0 for never */
    int hangs_up_after;   /* the same */
    unsigned fetched[64]; /* how often each record was fed */
} Tag;

static void send_message(Tag *tag, uint8_t source, uint8_t operation, int64_t time, int64_t value) {
    uint8_t bytes[11] = {0x3A, source, operation};
    field_put_be(bytes + 3, 4, (uint64_t)time);
    field_put_be(bytes + 7, 4, (uint64_t)value);
    bench_receive(tag->bench, ENDPOINT_PIPE, bytes, sizeof bytes);
}

static void answer_read(Tag *tag) {
    const uint8_t *request = (const uint8_t *)tag->bench->sent.data;
    assert_int_equal(tag->bench->sent.size, 11);
    assert_memory_equal(request, "\x3A\x3A\x11", 3);
    int64_t now = (int64_t)field_be(request + 3, 4), oldest = (int64_t)field_be(request + 7, 4);
    assert_true(oldest < now);
    tag->bench->sent.size = 0;
    int64_t clock = tag->uptime_s + tag->uptime_s / 1000;
    for (int64_t n = 3 * tag->first_kept, sent = 1; n / 3 * 300 <= clock; n++) {
        int64_t time = now - clock + n / 3 * 300, values[] = {n / 3, 4259, 99465};
        if (time < oldest)
            continue;
        send_message(tag, (uint8_t)(0x30 + n % 3), 0x10, time, values[n % 3]);
        if (sent == tag->hangs_up_after)
            return;
        if (sent++ == tag->gives_up_after) {
            send_message(tag, 0x3A, 0xE0, -1, -1);
            return;
        }
    }
    send_message(tag, 0x3A, 0x10, -1, -1);
}

static void serve(Tag *tag) {
    const CapturedStream *history = &tag->bench->fed->streams[3];
    size_t before = history->count;
    bench_connect(tag->bench, (LinkFacts){0});
    while (tag->bench->sent.size > 0)
        answer_read(tag);
    bench_disconnect(tag->bench);
    assert_false(tag->bench->wants_connection);
    for (size_t i = before; i < history->count; i++) {
        long n = lround(100 * captured_value(history, i, 0));
        int64_t age_us = tag->bench->now.ns / NS_PER_US - history->positions[i];
        assert_near((double)age_us / 1e6, (double)(tag->uptime_s - 300 * n), 20);
        assert_near(captured_value(history, i, 1), 42.59, 1e-9);
        assert_near(captured_value(history, i, 2), 994.65, 1e-9);
        tag->fetched[n]++;
    }
}

static void live(Tag *tag, int64_t until_s, bool heard) {
    for (; tag->uptime_s < until_s; tag->uptime_s += 10, bench_wait(tag->bench, 10 * NS_PER_S)) {
        if (heard)
            advertise(tag->bench, tag->sequence);
        tag->sequence += 4;
        if (tag->bench->wants_connection)
            serve(tag);
    }
}

/* The gateway reboots, so its clock starts again too. */
static void restart_gateway(Tag *tag) {
    DriverBench *old = tag->bench;
    tag->bench = bench_new("ruuvi", NULL);
    tag->bench->driver->committed(tag->bench->instance, old->fed->checkpoint.data,
                                  old->fed->checkpoint.size, tag->bench->now);
    bench_free(old);
}

/* A character for each record: how often it was fed. */
static void expect_fetched(Tag *tag, const char *expected) {
    char fetched[65] = "";
    for (size_t n = 0; n < 64; n++)
        fetched[n] = (char)('0' + tag->fetched[n]);
    assert_null(strpbrk(fetched + strlen(expected), "123456789"));
    fetched[strlen(expected)] = '\0';
    assert_string_equal(fetched, expected);
    bench_free(tag->bench);
}

TEST(history_fills_the_gaps_and_nothing_else_also_across_restarts) {
    for (int gives_up_after = 0; gives_up_after <= 8; gives_up_after += 4) {
        Tag tag = {bench_new("ruuvi", NULL), .uptime_s = 750, .gives_up_after = gives_up_after};
        live(&tag, 1650, true);
        live(&tag, 2850, false);
        live(&tag, 3750, true);
        live(&tag, 4650, false);
        restart_gateway(&tag);
        live(&tag, 5250, true);
        restart_gateway(&tag);
        live(&tag, 6150, true);
        expect_fetched(&tag, "111000111100011100000");
    }
}

TEST(values_that_come_out_of_order_join_their_row) {
    Tag tag = {.bench = bench_new("ruuvi", NULL)};
    advertise(tag.bench, 1);
    bench_connect(tag.bench, (LinkFacts){0});
    int64_t now = (int64_t)field_be((const uint8_t *)tag.bench->sent.data + 3, 4);
    send_message(&tag, 0x30, 0x10, now - 600, 2000);
    send_message(&tag, 0x31, 0x10, now - 300, 5000);
    send_message(&tag, 0x31, 0x10, now - 600, 4000);
    send_message(&tag, 0x30, 0x10, now - 300, -2100);
    send_message(&tag, 0x32, 0x10, now - 300, -1);
    send_message(&tag, 0x3A, 0x10, -1, -1);
    const CapturedStream *history = &tag.bench->fed->streams[3];
    const double expected[] = {20, 40, NAN, -21, 50, NAN};
    assert_int_equal(history->count, 2);
    for (size_t i = 0; i < 6; i++)
        expect_reading(captured_value(history, i / 3, i % 3), expected[i]);
    bench_free(tag.bench);
}

TEST(an_interrupted_read_is_made_again) {
    Tag tag = {bench_new("ruuvi", NULL), .uptime_s = 1350, .hangs_up_after = 7};
    live(&tag, 1380, true);
    assert_string_equal(json_string_value(json_object_get(tag.bench->reported, "history")),
                        "interrupted");
    tag.hangs_up_after = 0;
    tag.bench->fed->full = true;
    live(&tag, 1450, true);
    assert_int_equal(tag.fetched[0], 0);
    tag.bench->fed->full = false;
    live(&tag, 2000, true);
    expect_fetched(&tag, "1111100");
}

TEST(a_log_that_has_lost_the_mark_is_all_news) {
    Tag tag = {bench_new("ruuvi", NULL), .uptime_s = 750};
    live(&tag, 800, true);
    live(&tag, 2550, false);
    restart_gateway(&tag);
    tag.first_kept = 5;
    live(&tag, 2600, true);
    expect_fetched(&tag, "111001111");
}

TEST(an_advert_from_before_a_restart_is_still_a_repeat) {
    Tag tag = {.bench = bench_new("ruuvi", NULL)};
    advertise(tag.bench, 7);
    restart_gateway(&tag);
    advertise(tag.bench, 7);
    assert_int_equal(tag.bench->fed->record_count, 0);
    bench_free(tag.bench);
}

TEST(a_tag_that_takes_no_connections_is_asked_ever_more_rarely) {
    DriverBench *bench = bench_new("ruuvi", NULL);
    unsigned attempts = 0;
    for (unsigned minute = 0; minute < 600; minute++, bench_wait(bench, 60 * NS_PER_S)) {
        bool wanted = bench->wants_connection;
        advertise(bench, minute);
        attempts += bench->wants_connection && !wanted;
    }
    assert_between(attempts, 5, 10);
    bench_free(bench);
}

TEST(our_own_firmware_is_rated_lower) {
    Error error;
    const Driver *stock = driver_find("ruuvi", &error), *fork = driver_find("ruuvi-fhswf", &error);
    Buffer bytes = bytes_from_hex(FORMAT_5);
    Sighting seen = {.name = "Ruuvi 884F",
                     .company = 0x0499,
                     .manufacturer_data = (const uint8_t *)bytes.data,
                     .manufacturer_size = bytes.size};
    assert_int_equal(stock->recognise(&seen), 2);
    assert_int_equal(fork->recognise(&seen), 1);
    seen.name = "Framelock 884F";
    assert_int_equal(stock->recognise(&seen), 1);
    assert_int_equal(fork->recognise(&seen), 0);
    seen.company = 0x004C;
    assert_int_equal(stock->recognise(&seen), 0);
    buffer_free(&bytes);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_the_official_vectors),
        cmocka_unit_test(only_a_known_format_at_its_own_length_is_read),
        cmocka_unit_test(repeats_give_one_row_while_a_wrap_and_a_reboot_pass),
        cmocka_unit_test(with_no_sequence_the_same_bytes_are_news_after_a_while),
        cmocka_unit_test(thinned_adverts_show_as_losses_and_a_reception_ratio),
        cmocka_unit_test(history_fills_the_gaps_and_nothing_else_also_across_restarts),
        cmocka_unit_test(values_that_come_out_of_order_join_their_row),
        cmocka_unit_test(an_interrupted_read_is_made_again),
        cmocka_unit_test(a_log_that_has_lost_the_mark_is_all_news),
        cmocka_unit_test(an_advert_from_before_a_restart_is_still_a_repeat),
        cmocka_unit_test(a_tag_that_takes_no_connections_is_asked_ever_more_rarely),
        cmocka_unit_test(our_own_firmware_is_rated_lower),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
