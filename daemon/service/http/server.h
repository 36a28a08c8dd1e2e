/* The HTTP server: a thread for each connection, within stated limits. */
#pragma once

#include "service/hub/hub.h"

typedef struct Http Http;

/* Starts the server if `*http` is NULL, and restarts it if its address or certificate has changed.
 * On failure it serves as before. */
bool http_reconfigure(Http **http, Hub *hub, const Config *config, Error *error);
/* After NEWS_CLOSING. NULL is allowed. */
void http_stop(Http *http);
/* A connection that becomes readable once the server has dealt with a request on it, or -1. */
int http_probe(Http *http);
