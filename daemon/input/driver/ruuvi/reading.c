#include "input/driver/ruuvi/reading.h"

#include <math.h>

#include "input/driver/common/fields.h"

enum { PRESSURE_OFFSET_PA = 50000 };

static double unless(unsigned value, unsigned missing) {
    return value == missing ? NAN : (double)value;
}

static unsigned word_at(const uint8_t *bytes) {
    return (unsigned)field_be(bytes, 2);
}

static double signed_at(const uint8_t *bytes) {
    return (double)field_signed(word_at(bytes), 16);
}

static double signed_or_missing(const uint8_t *bytes) {
    return word_at(bytes) == 0x8000 ? NAN : signed_at(bytes);
}

static RuuviReading parse_format_3(const uint8_t *bytes) {
    int hundredths = (bytes[2] & 0x7F) * 100 + bytes[3];
    return (RuuviReading){
        .climate = {2 * (bytes[2] & 0x80 ? -hundredths : hundredths), 200 * bytes[1],
                    word_at(bytes + 4) + PRESSURE_OFFSET_PA},
        .accel_mg = {signed_at(bytes + 6), signed_at(bytes + 8), signed_at(bytes + 10)},
        .battery_mv = word_at(bytes + 12),
        .tx_power_dbm = NAN,
        .movements = NAN,
        .sequence = RUUVI_NO_SEQUENCE};
}

static RuuviReading parse_format_5_or_c5(const uint8_t *bytes) {
    bool has_accel = bytes[0] == RUUVI_FORMAT_5;
    const uint8_t *power = bytes + (has_accel ? 13 : 7);
    RuuviReading reading = {.climate = {signed_or_missing(bytes + 1),
                                        unless(word_at(bytes + 3), 0xFFFF),
                                        unless(word_at(bytes + 5), 0xFFFF) + PRESSURE_OFFSET_PA},
                            .battery_mv = unless(word_at(power) >> 5, 2047) + 1600,
                            .tx_power_dbm = unless(word_at(power) & 31, 31) * 2 - 40,
                            .movements = unless(power[2], 0xFF),
                            .sequence = word_at(power + 3)};
    for (size_t axis = 0; axis < 3; axis++)
        reading.accel_mg[axis] = has_accel ? signed_or_missing(bytes + 7 + 2 * axis) : NAN;
    return reading;
}

const char *ruuvi_reading_parse(const uint8_t *bytes, size_t size, bool heartbeat,
                                RuuviReading *reading) {
    if (size == 0)
        return "bad_length";
    if (bytes[0] == RUUVI_FORMAT_3) {
        if (size < 14 || size > RUUVI_HEARTBEAT_SIZE) /* it may be padded */
            return "bad_length";
        *reading = parse_format_3(bytes);
        return NULL;
    }
    if (bytes[0] != RUUVI_FORMAT_5 && bytes[0] != RUUVI_FORMAT_C5)
        return "unknown_format";
    if (size != (bytes[0] == RUUVI_FORMAT_5 && !heartbeat ? 24 : RUUVI_HEARTBEAT_SIZE))
        return "bad_length";
    *reading = parse_format_5_or_c5(bytes);
    return NULL;
}

StreamSpec ruuvi_environment_spec(unsigned clock) {
    return (StreamSpec){.name = "environment",
                        .clock = clock,
                        .irregular = true,
                        .channel_count = 3,
                        .channels = {{"temperature", "°C", 0.005},
                                     {"humidity", "%", 0.0025},
                                     {"pressure", "hPa", 0.01}}};
}

unsigned ruuvi_format_seen(const Sighting *sighting) {
    RuuviReading reading;
    if (sighting->classic || sighting->company != RUUVI_COMPANY ||
        ruuvi_reading_parse(sighting->manufacturer_data, sighting->manufacturer_size, false,
                            &reading))
        return 0;
    return sighting->manufacturer_data[0];
}

bool ruuvi_runs_framelock(const Sighting *sighting) {
    return text_starts_with(sighting->name, "Framelock");
}
