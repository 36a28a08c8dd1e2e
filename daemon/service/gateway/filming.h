/* The thread that starts and stops the configured cameras, and makes videos of their takes. */
#pragma once

#include "service/hub/hub.h"

typedef struct Filming Filming;

Filming *filming_start(Hub *hub, Error *error);
/* Call it after NEWS_CLOSING. */
void filming_stop(Filming *filming);
