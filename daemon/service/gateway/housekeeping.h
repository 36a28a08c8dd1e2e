/* The thread that applies [storage], finishes interrupted deletions and shrinks the log. */
#pragma once

#include "service/hub/hub.h"

typedef struct Housekeeping Housekeeping;

Housekeeping *housekeeping_start(Hub *hub, Error *error);
/* Once the hub is closing. */
void housekeeping_stop(Housekeeping *housekeeping);
