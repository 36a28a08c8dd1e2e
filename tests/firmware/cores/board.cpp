// The clock, the serial port, the pins and the serial number. From the environment:
//
//   PORT       the descriptor of the board's end of a serial line
//   NUMBER     the last byte of its serial number
//   POWERED_S  how long it has had power when a computer opens its port; this passes at once
#include "board.h"

#include <pico/unique_id.h>
#include <stdio.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#ifndef USE_TINYUSB
SerialPort Serial;
#endif

uint64_t nowUs;

namespace {

#if defined(CONFIG_IDF_TARGET_ESP32) || defined(ARDUINO_UNOWIFIR4)
const uint64_t BYTE_US = 87; // a UART at 115200 baud
#else
const uint64_t BYTE_US = 2; // native USB
#endif
#if defined(ARDUINO_ARCH_ESP32)
const double COUNTS_PER_VOLT = 4096 / 3.1;
#elif defined(ARDUINO_ARCH_RENESAS)
const double COUNTS_PER_VOLT = 1024 / 5.0;
#elif defined(ARDUINO_NRF52_ADAFRUIT)
const double COUNTS_PER_VOLT = 1024 / 3.6;
#else
const double COUNTS_PER_VOLT = 1024 / 3.3;
#endif
const double INPUT_VOLTS = 0.75;
const int FIFO_BYTES = 128;

int port, pulledUp = -1;
uint8_t serialNumber[16] = {0xA1, 0xB2, 0xC3, 0xD4, 0xE5};
uint8_t received[256];
ssize_t receivedSize, receivedAt;
uint64_t opensAt, sentAt;
timespec openedAt;

bool isOpen() {
    return nowUs >= opensAt;
}

void keepToRealTime() {
    if (openedAt.tv_sec == 0)
        clock_gettime(CLOCK_MONOTONIC, &openedAt);
    uint64_t ns = openedAt.tv_nsec + (nowUs - opensAt) * 1000;
    timespec due = {openedAt.tv_sec + static_cast<time_t>(ns / 1000000000),
                    static_cast<long>(ns % 1000000000)};
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, nullptr);
}

void placeSerialNumber() {
    serialNumber[5] = static_cast<uint8_t>(option("NUMBER"));
#if defined(ARDUINO_NRF52_ADAFRUIT)
    memcpy(factoryRegisters.DEVICEID, serialNumber, 8);
#elif defined(ARDUINO_ARCH_SAMD)
#ifdef __SAMD51__
    const uintptr_t page = 0x806000, words[] = {0x1FC, 0x10, 0x14, 0x18};
#else
    const uintptr_t page = 0x80A000, words[] = {0x0C, 0x40, 0x44, 0x48};
#endif
    void *rom = mmap(reinterpret_cast<void *>(0x800000), 0x10000, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0);
    require(rom != MAP_FAILED, "the chip's ROM cannot be mapped");
    for (size_t i = 0; i < 4; i++)
        memcpy(reinterpret_cast<void *>(page + words[i]), serialNumber + 4 * i, 4);
#endif
}

} // namespace

long option(const char *name) {
    const char *text = getenv(name);
    return text ? atol(text) : 0;
}

void require(bool condition, const char *otherwise) {
    if (condition)
        return;
    fprintf(stderr, "%s\n", otherwise);
    exit(1);
}

void spend(uint64_t us) {
    bool anotherStep = (nowUs + us) / 2000 != nowUs / 2000;
    nowUs += us;
#ifdef ARDUINO_NRF52_ADAFRUIT
    if (rtc2Registers.TASKS_START)
        rtc2Registers.COUNTER = nowUs * 32768 / 1000000 / (rtc2Registers.PRESCALER + 1) & 0xFFFFFF;
#endif
    if (!anotherStep || !isOpen())
        return;
    keepToRealTime();
    if (receivedAt >= receivedSize) {
        receivedAt = 0;
        receivedSize = port ? read(port, received, sizeof received) : 0;
    }
}

unsigned long millis() {
    return static_cast<uint32_t>(nowUs / 1000);
}

unsigned long micros() {
    spend(1);
#ifdef ARDUINO_NRF52_ADAFRUIT
    return static_cast<uint32_t>(nowUs * 1024 / 1000000 * 1000000 / 1024);
#else
    return static_cast<uint32_t>(nowUs);
#endif
}

void pinMode(uint8_t pin, uint8_t) {
    pulledUp = pin;
}

int digitalRead(uint8_t pin) {
    return pin == pulledUp;
}

int analogRead(uint8_t pin) {
    require(pin != pulledUp, "an analogue input is pulled up");
#ifdef CONFIG_IDF_TARGET_ESP32
    require(pin >= 32 && pin <= 39, "that pin is not on the first converter");
#endif
    spend(25);
    return static_cast<int>(lround(INPUT_VOLTS * COUNTS_PER_VOLT));
}

void SerialPort::begin(unsigned long) {
}

SerialPort::operator bool() const {
    return isOpen();
}

int SerialPort::available() {
    return receivedAt < receivedSize ? static_cast<int>(receivedSize - receivedAt) : 0;
}

int SerialPort::peek() {
    return available() ? received[receivedAt] : -1;
}

int SerialPort::read() {
    return available() ? received[receivedAt++] : -1;
}

int SerialPort::availableForWrite() {
#if defined(ARDUINO_UNOWIFIR4) || defined(ARDUINO_ARCH_MBED)
    return 0;
#elif defined(ARDUINO_ARCH_SAMD)
    return 63;
#else
    return FIFO_BYTES - static_cast<int>(sentAt > nowUs ? (sentAt - nowUs) / BYTE_US : 0);
#endif
}

size_t SerialPort::write(uint8_t byte) {
    return write(&byte, 1);
}

size_t SerialPort::write(const uint8_t *bytes, size_t size) {
#ifdef ARDUINO_ARCH_SAMD
    static unsigned writes;
    if (!isOpen() || ++writes % 7 == 0)
        return 0xFFFFFFFF;
#endif
    if (!isOpen())
        return 0;
    sentAt = (sentAt > nowUs ? sentAt : nowUs) + size * BYTE_US;
#if defined(ARDUINO_UNOWIFIR4)
    spend(size * BYTE_US);
#elif defined(ARDUINO_ARCH_MBED)
    spend((size + 63) / 64 * 250);
#else
    if (sentAt > nowUs + FIFO_BYTES * BYTE_US)
        spend(sentAt - nowUs - FIFO_BYTES * BYTE_US);
#endif
    ssize_t written = port ? ::write(port, bytes, size) : 0;
    return written > 0 ? written : 0;
}

#if defined(ARDUINO_ARCH_ESP32)
EspClass ESP;

uint64_t EspClass::getEfuseMac() {
    uint64_t address = 0;
    memcpy(&address, serialNumber, 6);
    return address;
}

uint32_t analogReadMilliVolts(uint8_t pin) {
    return lround(analogRead(pin) / COUNTS_PER_VOLT * 1000);
}
#elif defined(ARDUINO_ARCH_MBED)
// As a USB descriptor has it, in UTF-16.
uint8_t getUniqueSerialNumber(uint8_t *name) {
    for (size_t i = 0; i < 16; i++) {
        name[2 * i] = "0123456789ABCDEF"[serialNumber[i / 2] >> (i % 2 ? 0 : 4) & 15];
        name[2 * i + 1] = 0;
    }
    return 32;
}
#elif defined(ARDUINO_ARCH_RP2040)
void pico_get_unique_board_id(pico_unique_board_id_t *id) {
    memcpy(id->id, serialNumber, sizeof id->id);
}
#elif defined(ARDUINO_NRF52_ADAFRUIT)
NRF_FICR_Type factoryRegisters;
NRF_RTC_Type rtc2Registers;
#elif defined(ARDUINO_ARCH_RENESAS)
const bsp_unique_id_t *R_BSP_UniqueIdGet() {
    static bsp_unique_id_t id;
    memcpy(&id, serialNumber, sizeof id);
    return &id;
}
#endif

int main() {
    port = static_cast<int>(option("PORT"));
    opensAt = option("POWERED_S") * UINT64_C(1000000);
    placeSerialNumber();
    setup();
    for (;;) {
        loop();
        spend(isOpen() ? 30 : 20000);
    }
}
