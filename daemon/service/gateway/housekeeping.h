/* The thread that applies [storage], finishes interrupted deletions and shrinks the log. */
#pragma once

#include "service/hub/hub.h"

typedef struct Housekeeping Housekeeping;

Housekeeping *housekeeping_start(Hub *hub, Error *error);
/* Call it after NEWS_CLOSING. */
void housekeeping_stop(Housekeeping *housekeeping);
