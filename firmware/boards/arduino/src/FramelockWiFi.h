// Serves a gateway over Wi-Fi, on an ESP32 or a Pico W. The gateway connects: link = tcp:HOST:8731
//
// The cores' own write() and stop() wait for the network, for seconds when it is down. Nothing here
// does, so sampling goes on into the backlog.
#pragma once

#include <WiFi.h>

#include "Framelock.h"

#if defined(ARDUINO_ARCH_ESP32)
#include <lwip/sockets.h>
#elif !defined(ARDUINO_ARCH_RP2040) || defined(ARDUINO_ARCH_MBED)
#error "FramelockWiFi needs an ESP32, or a Pico W with the arduino-pico core"
#endif

class FramelockWiFi : public FramelockNetwork {
  public:
    explicit FramelockWiFi(uint16_t port = 8731) : server(port) {
    }

    // Returns at once, and joins the network whenever it is there. The texts must last.
    void begin(const char *networkName, const char *networkPassword, const char *hostName) {
        name = networkName;
        password = networkPassword;
        WiFi.setHostname(hostName);
        WiFi.mode(WIFI_STA);
        join();
    }

    bool serve() override {
        if (millis() - servedAt < SERVE_EVERY_MS)
            return false;
        servedAt = millis();
        if (WiFi.status() != WL_CONNECTED) {
            if (servedAt - joinedAt > REJOIN_AFTER_MS)
                join();
            return false;
        }
        joinedAt = servedAt;
        if (!listening)
            server.begin();
        listening = true;
        return takeNewcomer();
    }

    int available() override {
        return client.available();
    }
    int peek() override {
        return client.peek();
    }
    int read() override {
        heardAt = millis();
        return client.read();
    }
    size_t write(uint8_t byte) override {
        return write(&byte, 1);
    }
    size_t write(const uint8_t *bytes, size_t size) override {
#ifdef ARDUINO_ARCH_ESP32
        int sent = client.fd() < 0 ? 0 : lwip_send(client.fd(), bytes, size, MSG_DONTWAIT);
        return sent > 0 ? sent : 0;
#else
        size_t room = client.availableForWrite();
        return client.write(bytes, size < room ? size : room);
#endif
    }

  private:
    enum { SERVE_EVERY_MS = 20, REJOIN_AFTER_MS = 10000, SILENT_AFTER_MS = 2000 };

    // Power saving would hold the gateway's bytes until the next beacon.
    void join() {
        joinedAt = millis();
#ifdef ARDUINO_ARCH_ESP32
        WiFi.setSleep(false);
        WiFi.begin(name, password);
#else
        WiFi.beginNoBlock(name, password);
        WiFi.noLowPowerMode();
#endif
    }

    // A gateway speaks every second. One that has fallen silent may be gone without a word, and
    // one that has not keeps its place.
    bool takeNewcomer() {
        WiFiClient newcomer = server.accept();
        if (!newcomer || (client.connected() && millis() - heardAt < SILENT_AFTER_MS))
            return false;
        client = newcomer;
        client.setNoDelay(true);
#ifndef ARDUINO_ARCH_ESP32
        client.setTimeout(1); // for when it has room, but no packet buffer
#endif
        heardAt = millis();
        return true;
    }

    WiFiServer server;
    WiFiClient client;
    const char *name = nullptr, *password = nullptr;
    bool listening = false;
    unsigned long servedAt = 0, joinedAt = 0, heardAt = 0;
};
