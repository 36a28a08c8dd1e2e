/* Reads any bytes as a script for a driver: its settings, then connections, packets, waits, commits
 * and restarts. Zeros play its dialect with the default settings. It fails the test if the driver
 * breaks a rule of feed.h or driver.h. */
#pragma once

#include "input/driver/driver.h"

/* Returns how many rows were fed. */
size_t driver_script_run(const Driver *driver, const uint8_t *bytes, size_t size);
