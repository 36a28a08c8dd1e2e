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

/* Give the first three fields and zero the rest. */
typedef struct {
    DriverHost *host;
    unsigned clock, stream; /* the slots it may use */
    bool described;         /* whether they have been */
    bool chained;           /* whether the next interval starts at `beat` */
    Ticks doubted_until;    /* after a notification that came too late for the chain */
    Ticks beat, notified;   /* the newest of each */
} Strap;

void strap_measurement(Strap *strap, const uint8_t *bytes, size_t size, MonoTime now);
void strap_battery(Strap *strap, const uint8_t *bytes, size_t size);
void strap_disconnected(Strap *strap);
