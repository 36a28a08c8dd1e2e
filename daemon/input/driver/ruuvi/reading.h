/* One measurement of a RuuviTag, from an advert or a heartbeat. ruuvi_driver.c gives the layouts.
 */
#pragma once

#include "model/feed/feed.h"
#include "model/feed/link_profile.h"

enum { RUUVI_COMPANY = 0x0499, RUUVI_HEARTBEAT_SIZE = 18, RUUVI_NO_SEQUENCE = 0xFFFF };
enum { RUUVI_FORMAT_3 = 0x03, RUUVI_FORMAT_5 = 0x05, RUUVI_FORMAT_C5 = 0xC5 };

/* NAN stands for "not available". */
typedef struct {
    double climate[3]; /* in the units of ruuvi_environment_spec() */
    double accel_mg[3];
    double battery_mv, tx_power_dbm, movements;
    unsigned sequence;
} RuuviReading;

/* A heartbeat is an advert cut to 18 bytes. Returns why it cannot be read, or NULL. */
const char *ruuvi_reading_parse(const uint8_t *bytes, size_t size, bool heartbeat,
                                RuuviReading *reading);
/* Temperature in 0.005 degrees Celsius, humidity in 0.0025 % and pressure in Pa. */
StreamSpec ruuvi_environment_spec(unsigned clock);
/* The format that a device advertises, or 0 if it is none that can be read. */
unsigned ruuvi_format_seen(const Sighting *sighting);
bool ruuvi_runs_framelock(const Sighting *sighting);
