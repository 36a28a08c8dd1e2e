// Streams a sketch's samples to a Framelock gateway, which corrects their time.
//
// Declare streams and settings outside any function, call Framelock.begin() in setup(), and call
// Framelock.poll() each time round loop(). Print nothing else to that port, avoid delay(), and call
// none of this from an interrupt.
#pragma once

#include <Arduino.h>
#ifdef USE_TINYUSB
#include <Adafruit_TinyUSB.h> // without it, such a core has no Serial to link
#endif

class FramelockStream {
  public:
    // `rateHz` is 0 for a stream with no steady rate. `channels` is a list of up to six, such as
    // "x,y,z". Values are kept to `decimals` places. Names are letters, digits, '-' and '_'.
    explicit FramelockStream(const char *name, float rateHz = 0, const char *channels = nullptr,
                             const char *unit = nullptr, uint8_t decimals = 0);

    // True once each period while the gateway wants samples. The next add() is stamped with this
    // moment. Periods that the sketch was too busy for are counted as lost.
    bool due();

    // One value for each channel. NAN is stored as missing, as is any value that is left out, or
    // that is beyond 32 bits with its sign and decimals.
    template <typename... Values> void add(Values... values) {
        const int32_t counts[] = {toCount(values)...};
        addCounts(counts, sizeof...(values));
    }

    void setRate(float rateHz);

  private:
    friend class FramelockDevice;
    void beginRun(uint32_t now);
    bool isWaiting(uint32_t now) const;
    void addCounts(const int32_t *counts, uint8_t size);
    int32_t toCount(double value) const;
    int32_t toCount(float value) const {
        return toCount(static_cast<double>(value));
    }
    // Whole numbers stay exact, where an AVR's double would keep only 24 bits.
    template <typename Whole> int32_t toCount(Whole value) const {
        int32_t count = static_cast<int32_t>(value);
        bool fits = static_cast<Whole>(count) == value && (count > 0) == (value > 0);
        return fits && multiplier == 1 ? count : toCount(static_cast<double>(value));
    }

    uint8_t number, channelCount = 1;
    bool stamped = false;
    int32_t multiplier = 1;
    uint32_t rateMillihertz = 0, period = 0, next = 0, stamp = 0;
};

// A whole number that the gateway sets: `device_settings = NAME=NUMBER` in its configuration.
class FramelockSetting {
  public:
    FramelockSetting(const char *name, int32_t initial, int32_t least, int32_t most);
    int32_t value() const;

  private:
    uint8_t number;
};

// A port that has connections, and whose write() takes what it has room for and never waits.
class FramelockNetwork : public Stream {
  public:
    // Keeps the network up. True if a new connection has taken the place of the last.
    virtual bool serve() = 0;
};

class FramelockDevice {
  public:
    // The port is open already. The id is by default the processor's serial number. An AVR has
    // none, so it makes one and keeps it in the last 12 bytes of its EEPROM. If this is false,
    // poll() prints why to the port every second.
    bool begin(Stream &port, const char *id = nullptr);
#ifndef __AVR__
    // Takes up to 96 KB of the heap, for a backlog that outlasts an outage.
    bool begin(FramelockNetwork &port, const char *id = nullptr);
#endif
#ifdef ARDUINO_ARCH_AVR
    // A real UART, whose time on the wire the gateway can take off.
    bool begin(HardwareSerial &port, const char *id = nullptr);
#endif
    void poll();

    bool sampling() const;
    void setBattery(uint16_t millivolts);
    // Shows the user that this part does not answer. nullptr clears it.
    void setMissingSensor(const char *name);
    // Reads an analogue pin, at the core's default resolution and reference. An AVR is taken to run
    // on 3.3 V at 8 MHz, and else on 5 V. NAN on a board whose reference is not known.
    float readVolts(uint8_t pin) const;

  private:
    static void beginRuns();
    static bool mayWait();
};

extern FramelockDevice Framelock;
