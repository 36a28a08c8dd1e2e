/* Who connects next, and through which adapter. Controllers fail when asked for two connections at
 * once, so there is one attempt at a time. A BLE device gets a turn only once it has been heard, so
 * a dead one costs the others nothing. */
#pragma once

#include "input/link/bluetooth/radio.h"

void turns_step(Radio *radio);
