/* The watchdog's heartbeat: a number that each thread answers in turn, in the order data flows. */
#pragma once

#include <stdatomic.h>

typedef struct {
    atomic_uint asked, past_acquisition, past_recorder, past_mqtt;
    atomic_bool mqtt_excused; /* set while the MQTT thread is blocked in DNS or TCP */
} Liveness;
