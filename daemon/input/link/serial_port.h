/* Opens a serial port for our use alone, raw, at any baud rate. */
#pragma once

#include "base/settings.h"

extern const SettingSpec baud_setting;

typedef struct {
    int file;
    bool has_wire; /* a UART, on which bytes take the time that the baud rate says */
} SerialPort;

typedef struct {
    char cause[384], remedy[384];
} SerialTrouble;

bool serial_port_open(const char *path, unsigned baud, SerialPort *port, SerialTrouble *trouble);
void serial_port_close(SerialPort *port);
