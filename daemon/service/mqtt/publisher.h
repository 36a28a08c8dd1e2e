/* The thread that publishes committed events and the devices' status. It follows the hub's
 * configuration, and nothing waits for it. */
#pragma once

#include "service/hub/hub.h"
#include "service/hub/liveness.h"

typedef struct Publisher Publisher;

Publisher *publisher_start(Hub *hub, const char *database, Liveness *liveness, Error *error);
/* After NEWS_CLOSING. False if the thread is stuck in DNS or TCP, and has been left there. */
bool publisher_stop(Publisher *publisher);
