// A stand-in for the Arduino cores of other processors than the AVR, which runs a sketch as a
// program. It is chosen by the real core's own macros, and offers only what that core offers.
#pragma once

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define LOW 0
#define INPUT_PULLUP 2
#define F(text) reinterpret_cast<const __FlashStringHelper *>(text)
class __FlashStringHelper;

#if defined(CONFIG_IDF_TARGET_ESP32)
const uint8_t A0 = 36, A3 = 39;
#elif defined(ARDUINO_ARCH_ESP32)
const uint8_t A0 = 1, A1 = 2, A2 = 3;
#else
const uint8_t A0 = 14, A1 = 15, A2 = 16;
#endif

void setup();
void loop();
unsigned long millis();
unsigned long micros();
void pinMode(uint8_t pin, uint8_t mode);
int digitalRead(uint8_t pin);
int analogRead(uint8_t pin);

class Stream {
  public:
    virtual ~Stream() = default;
    virtual int available() = 0;
    virtual int read() = 0;
    virtual int peek() = 0;
    virtual int availableForWrite() {
        return 0;
    }
    virtual size_t write(uint8_t byte) = 0;
    virtual size_t write(const uint8_t *bytes, size_t size) = 0;
    void print(const __FlashStringHelper *text) {
        write(reinterpret_cast<const uint8_t *>(text),
              strlen(reinterpret_cast<const char *>(text)));
    }
    void println(const __FlashStringHelper *text) {
        print(text);
        print(F("\r\n"));
    }
};

class SerialPort : public Stream {
  public:
    void begin(unsigned long baud);
    explicit operator bool() const;
    int available() override;
    int read() override;
    int peek() override;
    int availableForWrite() override;
    size_t write(uint8_t byte) override;
    size_t write(const uint8_t *bytes, size_t size) override;
};

// With TinyUSB it is declared here too, but only that library's header brings it to the linker.
extern SerialPort Serial;

#if defined(ARDUINO_ARCH_ESP32)
uint32_t analogReadMilliVolts(uint8_t pin);
struct EspClass {
    uint64_t getEfuseMac();
};
extern EspClass ESP;
#elif defined(ARDUINO_ARCH_MBED)
#define SERIAL_CDC 1
uint8_t getUniqueSerialNumber(uint8_t *name);
#elif defined(ARDUINO_NRF52_ADAFRUIT)
struct NRF_FICR_Type {
    uint32_t DEVICEID[2];
};
struct NRF_RTC_Type {
    volatile uint32_t TASKS_START, COUNTER, PRESCALER;
};
extern NRF_FICR_Type factoryRegisters;
extern NRF_RTC_Type rtc2Registers;
#define NRF_FICR (&factoryRegisters)
#define NRF_RTC2 (&rtc2Registers)
#elif defined(ARDUINO_ARCH_RENESAS)
struct bsp_unique_id_t {
    uint32_t unique_id_words[4];
};
const bsp_unique_id_t *R_BSP_UniqueIdGet();
#endif
