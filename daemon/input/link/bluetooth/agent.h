/* Answers BlueZ's questions about pairing. Only the default agent is asked when a socket or a
 * device sets pairing off, so this takes that place while a configured device may pair, and then
 * gives it back. It refuses every other device. */
#pragma once

#include "input/link/bluetooth/bluez.h"

typedef struct Radio Radio;

/* `done` runs once BlueZ has taken the agent on, or has refused. It and `call` may be NULL. */
void agent_start(Radio *radio, BusCall *call, BusCallDone *done);
/* Stops the agent once no peer may pair. */
void agent_step(Radio *radio);
void agent_stop(Radio *radio);
