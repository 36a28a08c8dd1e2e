/* Replies and errors as HTTP responses. */
#pragma once

#include <microhttpd.h>

#include "service/api/call.h"
#include "service/http/connection_slots.h"

/* As application/problem+json. `header` and `value` add one header, and may be NULL. */
enum MHD_Result respond_problem(struct MHD_Connection *connection, unsigned status,
                                const char *detail, const char *header, const char *value);
enum MHD_Result respond_error(struct MHD_Connection *connection, const Error *error);

/* A reply on its way out. It must outlive the response. */
typedef struct {
    Reply reply;
    Client *client;
    Buffer piece;
    size_t sent; /* of the piece */
    bool done;
} Outflow;

enum MHD_Result respond_reply(struct MHD_Connection *connection, Outflow *outflow);
void outflow_free(Outflow *outflow);
