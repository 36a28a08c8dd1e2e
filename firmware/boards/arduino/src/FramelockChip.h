// What the library needs of a processor, and the Arduino cores give in different ways.
#pragma once

#include "Framelock.h"

namespace framelock_chip {

#ifdef ARDUINO_ARCH_MBED
// Each write to its USB port waits for one packet, however short that is.
const int BLOCKING_WRITE_BYTES = 64;
#else
const int BLOCKING_WRITE_BYTES = 1;
#endif

// Microseconds that wrap at 2^32. Read it at least every eight minutes.
uint32_t now();

#ifndef __AVR__
// The processor's serial number in hexadecimal, or nullptr if it is not known where to find it.
const char *serialNumber();
#endif

// NAN if the converter's reference is not known.
float readVolts(uint8_t pin);

} // namespace framelock_chip
