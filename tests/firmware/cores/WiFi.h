// The Wi-Fi library of the ESP32 and of arduino-pico, on a loopback port.
#pragma once

#include <Arduino.h>

enum { WIFI_STA = 1, WL_CONNECTED = 3, WL_DISCONNECTED = 6 };

struct Connection;

// Copies share a connection, which closes with the last of them.
class WiFiClient {
  public:
    explicit WiFiClient(Connection *opened = nullptr) noexcept : connection(opened) {
    }
    WiFiClient(const WiFiClient &other);
    WiFiClient &operator=(const WiFiClient &other);
    ~WiFiClient();

    explicit operator bool() const;
    bool connected() const;
    void setNoDelay(bool on);
    int available();
    int peek();
    int read();
    // Waits for room, as the real ones do.
    size_t write(const uint8_t *bytes, size_t size);
#ifdef ARDUINO_ARCH_ESP32
    int fd() const;
#else
    int availableForWrite();
    void setTimeout(unsigned long ms);
#endif

  private:
    void release();
    Connection *connection;
    unsigned long timeoutMs = 5000;
};

class WiFiServer {
  public:
    explicit WiFiServer(uint16_t) {
    }
    void begin();
    WiFiClient accept();
};

struct WiFiClass {
    void setHostname(const char *) {
    }
    void mode(int) {
    }
    int status();
    const __FlashStringHelper *localIP() {
        return F("127.0.0.1");
    }
    void begin(const char *name, const char *password);
#ifdef ARDUINO_ARCH_ESP32
    void setSleep(bool on);
#else
    void beginNoBlock(const char *name, const char *password);
    void noLowPowerMode();
#endif
};

extern WiFiClass WiFi;
