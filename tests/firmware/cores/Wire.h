// An I2C bus with an MPU-6050, whose x acceleration counts its readings in steps of 1/128 g.
#pragma once

#include "board.h"

class TwoWire {
  public:
    void begin() {
    }
    void setClock(uint32_t hz) {
        byteUs = 9000000 / hz;
    }
    void beginTransmission(uint8_t to) {
        address = to;
        written = 0;
    }
    void write(uint8_t byte) {
        if (written++ == 0)
            at = byte & 0x7F;
        else if (address == ADDRESS)
            registers[at++ & 0x7F] = byte;
    }
    uint8_t endTransmission(bool = true) {
        spend((1 + written) * byteUs);
        return address == ADDRESS ? 0 : 2;
    }
    size_t requestFrom(uint8_t from, size_t size) {
        spend((1 + size) * byteUs);
        if (!(registers[POWER] & ASLEEP))
            measure();
        return from == ADDRESS ? size : 0;
    }
    int read() {
        return registers[at++ & 0x7F];
    }

    TwoWire() noexcept {
        registers[POWER] = ASLEEP;
    }

  private:
    enum { ADDRESS = 0x68, GYRO_RANGE = 0x1B, ACCEL_RANGE = 0x1C, DATA = 0x3B, POWER = 0x6B };
    enum { ASLEEP = 0x40 };

    void measure() {
        double g = 16384 >> (registers[ACCEL_RANGE] >> 3 & 3);
        double degrees = 131.0 / (1 << (registers[GYRO_RANGE] >> 3 & 3));
        // Brisk movement, which packs worse than stillness.
        double swing = sin(readings * 0.2) + 0.2 * rand() / RAND_MAX;
        const double counts[] = {
            readings++ % 1000 / 128.0 * g, 2 * swing * g,         (1 - swing) * g, 0, 90 * degrees,
            300 * swing * degrees,         -200 * swing * degrees};
        for (int i = 0; i < 7; i++) {
            long count = lround(counts[i]);
            registers[DATA + 2 * i] = static_cast<uint8_t>(count >> 8);
            registers[DATA + 2 * i + 1] = static_cast<uint8_t>(count);
        }
    }

    uint8_t registers[128] = {}, address = 0, at = 0;
    unsigned written = 0, readings = 0, byteUs = 90;
};

static TwoWire Wire;
