#include "FramelockChip.h"

#if defined(ARDUINO_ARCH_RP2040) && !defined(ARDUINO_ARCH_MBED)
#include <pico/unique_id.h>
#endif

namespace framelock_chip {

#ifdef ARDUINO_NRF52_ADAFRUIT
// This core's micros() moves in steps of 977 us, or else wraps after 67 s and stops during sleep.
// It leaves RTC2 free, which counts the 32,768 Hz clock in 24 bits.
uint32_t now() {
    static bool started;
    static uint64_t count;
    if (!started) {
        NRF_RTC2->PRESCALER = 0;
        NRF_RTC2->TASKS_START = 1;
        started = true;
    }
    count += (NRF_RTC2->COUNTER - static_cast<uint32_t>(count)) & 0xFFFFFF;
    return static_cast<uint32_t>(count * 15625 / 512);
}
#else
uint32_t now() {
    return micros();
}
#endif

#ifndef __AVR__
namespace {

enum { MOST_SERIAL_BYTES = 16 };

// Gives how many bytes it has.
size_t readSerialNumber(uint8_t *bytes) {
#if defined(ARDUINO_ARCH_ESP32)
    uint64_t address = ESP.getEfuseMac();
    memcpy(bytes, &address, 6);
    return 6;
#elif defined(ARDUINO_ARCH_MBED) && defined(SERIAL_CDC)
    uint8_t utf16[4 * MOST_SERIAL_BYTES];
    size_t size = getUniqueSerialNumber(utf16) / 4;
    for (size_t i = 0; i < size; i++) {
        const char digits[] = {static_cast<char>(utf16[4 * i]), static_cast<char>(utf16[4 * i + 2]),
                               0};
        bytes[i] = static_cast<uint8_t>(strtoul(digits, nullptr, 16));
    }
    return size;
#elif defined(ARDUINO_ARCH_RP2040) && !defined(ARDUINO_ARCH_MBED)
    pico_unique_board_id_t board;
    pico_get_unique_board_id(&board);
    memcpy(bytes, board.id, 8);
    return 8;
#elif defined(NRF_FICR)
    const uint32_t words[] = {NRF_FICR->DEVICEID[0], NRF_FICR->DEVICEID[1]};
    memcpy(bytes, words, sizeof words);
    return sizeof words;
#elif defined(ARDUINO_ARCH_SAMD)
#if defined(__SAMD51__) || defined(__SAME51__)
    const uintptr_t places[] = {0x008061FC, 0x00806010, 0x00806014, 0x00806018};
#else
    const uintptr_t places[] = {0x0080A00C, 0x0080A040, 0x0080A044, 0x0080A048};
#endif
    for (size_t i = 0; i < 4; i++) {
        uint32_t word = *reinterpret_cast<const volatile uint32_t *>(places[i]);
        memcpy(bytes + 4 * i, &word, 4);
    }
    return 16;
#elif defined(ARDUINO_ARCH_RENESAS)
    memcpy(bytes, R_BSP_UniqueIdGet()->unique_id_words, 16);
    return 16;
#else
    (void)bytes;
    return 0;
#endif
}

} // namespace

const char *serialNumber() {
    static char text[2 * MOST_SERIAL_BYTES + 1];
    uint8_t bytes[MOST_SERIAL_BYTES] = {};
    size_t size = readSerialNumber(bytes);
    for (size_t i = 0; i < 2 * size; i++)
        text[i] = "0123456789abcdef"[bytes[i / 2] >> (i % 2 ? 0 : 4) & 0x0F];
    return size > 0 ? text : nullptr;
}
#endif

// All but the ESP32 give 10 bits unless a sketch asks for more.
float readVolts(uint8_t pin) {
#if defined(ARDUINO_ARCH_ESP32)
    return analogReadMilliVolts(pin) / 1000.0F;
#elif defined(__AVR__)
    return analogRead(pin) * ((F_CPU <= 8000000 ? 3.3F : 5.0F) / 1024);
#elif defined(ARDUINO_ARCH_RENESAS_UNO)
    return analogRead(pin) * (5.0F / 1024);
#elif defined(ARDUINO_NRF52_ADAFRUIT)
    return analogRead(pin) * (3.6F / 1024);
#elif defined(ARDUINO_ARCH_RP2040) || defined(ARDUINO_ARCH_SAMD) || defined(ARDUINO_ARCH_NRF52840)
    return analogRead(pin) * (3.3F / 1024);
#else
    (void)pin;
    return NAN;
#endif
}

} // namespace framelock_chip
