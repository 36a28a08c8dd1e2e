/* One request, from its headers to the end of its response. These are libmicrohttpd's callbacks. */
#pragma once

#include <microhttpd.h>

/* `hub` is the Hub. */
enum MHD_Result request_handle(void *hub, struct MHD_Connection *connection, const char *path,
                               const char *method, const char *version, const char *bytes,
                               size_t *size, void **context);
void request_end(void *hub, struct MHD_Connection *connection, void **context,
                 enum MHD_RequestTerminationCode how);
