#pragma once

#include <Arduino.h>

__attribute__((weak)) SerialPort Serial; // NOLINT: including this header is what links it
