/* Subscribes to the demo's broker like any other client, and prints the events that come. */
#pragma once

#include "base/error.h"

typedef struct DemoSubscriber DemoSubscriber;

/* Waits for a broker that is still starting. */
DemoSubscriber *demo_subscriber_join(int port, Error *error);
/* Handles what arrives in the next tenth of a second. */
void demo_subscriber_listen(DemoSubscriber *subscriber);
bool demo_subscriber_saw_online(const DemoSubscriber *subscriber);
void demo_subscriber_leave(DemoSubscriber *subscriber);
