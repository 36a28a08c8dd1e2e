/* Any strap with the Bluetooth Heart Rate service. It notifies about once a second, little endian:
 *
 *   u8         flags: 1 the rate is u16, 2 skin contact, 4 contact is sensed, 8 energy,
 *              16 intervals
 *   u8 or u16  beats a minute
 *   u16        energy in kJ, if flagged
 *   u16 ...    intervals between beats in 1/1024 s, oldest first, if flagged
 *
 * Nothing is stamped, so beats are chained by their intervals and tied to the earliest arrivals. */
#include <stdlib.h>

#include "base/memory.h"
#include "input/driver/heart_rate/strap.h"

enum { MEASUREMENT, BATTERY };

static const GattEndpoint endpoints[] = {
    [MEASUREMENT] = {HEART_RATE_SERVICE, HEART_RATE_MEASUREMENT, .subscribe = true},
    [BATTERY] = BATTERY_ENDPOINT,
};

static void *create(const Settings *settings, DriverHost *host) {
    Strap *strap = allocate(1, sizeof *strap);
    *strap = strap_new(settings, host, 0, 0);
    return strap;
}

static void received(void *driver, int endpoint, const uint8_t *bytes, size_t size, MonoTime now) {
    if (endpoint == MEASUREMENT) {
        strap_measurement(driver, bytes, size, now);
        if (strap_is_off(driver, bytes, size, now))
            strap_let_sleep(driver, now);
    } else if (endpoint == BATTERY) {
        strap_battery(driver, bytes, size);
    }
}

static void timer(void *driver, MonoTime now) {
    (void)now;
    strap_listen_again(driver);
}

static void disconnected(void *driver, MonoTime now) {
    (void)now;
    strap_disconnected(driver);
}

static int recognise(const Sighting *sighting) {
    for (const char *const *service = sighting->services; service && *service; service++)
        if (text_equal(*service, HEART_RATE_SERVICE))
            return 2;
    return 0;
}

const Driver heart_rate_driver = {
    .name = "heart-rate",
    .summary = "Any standard Bluetooth heart-rate strap",
    .profile = {.carriage = CARRY_GATT,
                .no_passkey = true,
                .endpoints = endpoints,
                .endpoint_count = COUNT_OF(endpoints)},
    .settings = (const SettingSpec *const[]){&strap_sleep_setting, NULL},
    .create = create,
    .destroy = free,
    .received = received,
    .disconnected = disconnected,
    .timer = timer,
    .recognise = recognise,
};
