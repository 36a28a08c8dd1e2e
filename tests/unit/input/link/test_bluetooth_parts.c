#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/random.h"
#include "input/link/bluetooth/address.h"
#include "input/link/bluetooth/arrival.h"
#include "input/link/bluetooth/packets.h"
#include "input/link/bluetooth/survey.h"
#include "support/check.h"

static void addresses_are_read_however_they_are_written(void **state) {
    (void)state;
    const char *good[] = {"C4:64:E3:0A:1B:2C", "c4-64-e3-0a-1b-2c", "C464E30A1B2C"};
    const char *bad[] = {"",         "C4:64:E3:0A:1B",    "C4:64:E3:0A:1B:2C:", "C4:64:E3:0A:1B:2",
                         "/dev/tty", "G4:64:E3:0A:1B:2C", "C4::64:E3:0A:1B:2C"};
    Address address;
    Error error;
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        assert_true(address_parse(good[i], &address, &error));
        assert_string_equal(address.text, good[0]);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        assert_false(address_parse(bad[i], &address, &error));
        assert_non_null(strstr(error.message, "not a Bluetooth address"));
    }
}

static void paths_name_their_device_and_adapter(void **state) {
    (void)state;
    Address address = {"C4:64:E3:0A:1B:2C"}, found;
    char path[OBJECT_PATH_SIZE];
    address_to_path(&address, "/org/bluez/hci1", path);
    assert_string_equal(path, "/org/bluez/hci1/dev_C4_64_E3_0A_1B_2C");
    assert_true(address_from_path("/org/bluez/hci1/dev_C4_64_E3_0A_1B_2C/service000c", &found));
    assert_true(address_equal(&address, &found));
    assert_false(address_from_path("/org/bluez/hci1/dev_C4_64", &found));
    assert_true(path_is_within(path, "/org/bluez/hci1"));
    assert_false(path_is_within("/org/bluez/hci10/dev_C4_64_E3_0A_1B_2C", "/org/bluez/hci1"));
}

static void a_late_read_still_gives_the_time_of_arrival(void **state) {
    (void)state;
    int ends[2];
    assert_int_equal(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends), 0);
    if (setsockopt(ends[1], SOL_SOCKET, SO_TIMESTAMPNS, &(int){0}, sizeof(int)) != 0)
        skip(); /* qemu-user does not pass this option on to the kernel */
    ArrivalClock clock;
    arrival_start(&clock, ends[0]);
    MonoTime before = mono_now(), arrival;
    assert_int_equal(send(ends[1], "abc", 3, 0), 3);
    assert_int_equal(send(ends[1], "", 0, 0), 0);
    MonoTime after = mono_now();
    usleep(200000);

    char bytes[8];
    MonoTime read_at = mono_now();
    assert_int_equal(arrival_read(&clock, ends[0], bytes, sizeof bytes, &arrival), 3);
    assert_true(arrival.ns >= before.ns);
    assert_true(arrival.ns - after.ns < read_at.ns - arrival.ns);

    /* An empty notification is not the end. */
    assert_int_equal(arrival_read(&clock, ends[0], bytes, sizeof bytes, &arrival), 0);
    assert_int_equal(arrival_read(&clock, ends[0], bytes, sizeof bytes, &arrival), -EAGAIN);
    close(ends[1]);
    assert_int_equal(arrival_read(&clock, ends[0], bytes, sizeof bytes, &arrival), -ECONNRESET);
    close(ends[0]);
}

static void setting_the_wall_clock_never_makes_an_arrival_early(void **state) {
    (void)state;
    Random random = {5};
    for (int trial = 0; trial < 10000; trial++) {
        int64_t empty = NS_PER_S, sent = empty + random_below(&random, 1000000000);
        MonoTime now = {sent + random_below(&random, 1000000000)};
        int64_t old_offset = -1800000000 * NS_PER_S;
        int64_t step =
            trial % 3 ? (int64_t)(random_normal(&random, 1) * (trial % 2 ? 1e7 : 1e13)) : 0;
        bool stamped_after_step = random_below(&random, 2);
        int64_t stamp = sent - old_offset + (stamped_after_step ? step : 0);

        ArrivalClock clock = {old_offset, {empty}};
        MonoTime arrival = arrival_from_stamp(&clock, stamp, old_offset - step, now);
        assert_in_range(arrival.ns, sent, step ? now.ns : sent);
    }
}

static void packets_are_cut_to_size_and_taken_whole_or_not_at_all(void **state) {
    (void)state;
    uint8_t bytes[50];
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (uint8_t)i;
    Packets packets = {0};
    size_t taken = 0, given = 0;
    while (packets_add(&packets, &(Packet){.endpoint = 2, .bytes = bytes, .size = 50}, 20))
        taken += 50;
    assert_in_range(taken, 4096, 65536);
    for (Packet packet; packets_peek(&packets, &packet); packets_drop(&packets)) {
        assert_int_equal(packet.endpoint, 2);
        assert_int_equal(packet.size, given % 50 == 40 ? 10 : 20);
        assert_memory_equal(packet.bytes, bytes + given % 50, packet.size);
        given += packet.size;
    }
    assert_int_equal(given, taken);
    packets_free(&packets);
}

static void with_no_bus_bluetooth_is_not_usable_and_the_cause_is_named(void **state) {
    (void)state;
    setenv("DBUS_SYSTEM_BUS_ADDRESS", "unix:path=/nonexistent", true);
    BluetoothTrouble trouble;
    assert_false(bluetooth_inspect(NULL, NULL, &trouble));
    assert_non_null(strstr(trouble.cause, "D-Bus"));
    assert_non_null(trouble.remedy);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(addresses_are_read_however_they_are_written),
        cmocka_unit_test(paths_name_their_device_and_adapter),
        cmocka_unit_test(a_late_read_still_gives_the_time_of_arrival),
        cmocka_unit_test(setting_the_wall_clock_never_makes_an_arrival_early),
        cmocka_unit_test(packets_are_cut_to_size_and_taken_whole_or_not_at_all),
        cmocka_unit_test(with_no_bus_bluetooth_is_not_usable_and_the_cause_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
