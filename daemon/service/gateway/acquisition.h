/* The thread that reads every link and runs every driver. It touches no disk and waits for nothing,
 * so that an arrival is stamped when it happens. It follows the hub's configuration. */
#pragma once

#include "service/gateway/recorder_thread.h"

typedef struct Acquisition Acquisition;

Acquisition *acquisition_start(Hub *hub, Mailbox *recorder, Liveness *liveness, Error *error);
/* Wakes it to answer the watchdog's heartbeat. */
void acquisition_nudge(Acquisition *acquisition);
/* Closes the devices, and sends the recorder what they still held. */
void acquisition_stop(Acquisition *acquisition);
/* Call it only after the recorder thread has stopped, since that sends messages to this one. */
void acquisition_free(Acquisition *acquisition);
