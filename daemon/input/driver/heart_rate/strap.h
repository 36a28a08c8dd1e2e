/* The standard Heart Rate Measurement and Battery Level characteristics. */
#pragma once

#include "input/driver/driver.h"

#define STANDARD_UUID(digits) "0000" digits "-0000-1000-8000-00805f9b34fb"
#define HEART_RATE_SERVICE STANDARD_UUID("180d")
#define HEART_RATE_MEASUREMENT STANDARD_UUID("2a37")
#define BATTERY_ENDPOINT                                                                           \
    {                                                                                              \
        STANDARD_UUID("180f"), STANDARD_UUID("2a19"), .subscribe = true, .read = true,             \
                                                      .optional = true                             \
    }

extern const SettingSpec strap_sleep_setting;

/* Begins as strap_new() leaves it. */
typedef struct {
    DriverHost *host;
    unsigned clock, stream; /* the slots it may use */
    bool described;         /* whether they have been */
    bool chained;           /* whether the next interval starts at `beat` */
    Ticks doubted_until;    /* after a notification that came too late for the chain */
    Ticks beat, notified;   /* the newest of each */

    int64_t sleep_after_ns;  /* 0 for never */
    MonoTime unworn_since;   /* 0 while it is worn, or may be */
    MonoTime unworn_said_at; /* most recently */
    bool let_go;
} Strap;

Strap strap_new(const Settings *settings, DriverHost *host, unsigned clock, unsigned stream);
void strap_measurement(Strap *strap, const uint8_t *bytes, size_t size, MonoTime now);
void strap_battery(Strap *strap, const uint8_t *bytes, size_t size);
void strap_disconnected(Strap *strap);

/* A strap that is kept connected, or is connected again whenever it hangs up, never sleeps. */

/* Takes each measurement. True once the strap has found no heart for `sleep_after_s`. */
bool strap_is_off(Strap *strap, const uint8_t *bytes, size_t size, MonoTime now);
/* Some other sign says that it is in use. */
void strap_note_use(Strap *strap);
/* Hangs up, and sets the driver's timer for when the strap will have fallen asleep. */
void strap_let_sleep(Strap *strap, MonoTime now);
/* For the driver's timer. A strap that advertises after that has been put on again. */
void strap_listen_again(Strap *strap);
