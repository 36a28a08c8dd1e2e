/* Shares out the server's connections, so that slow clients cannot shut others out. A connection
 * is pending until it has sent a request that is allowed, and is then admitted. Both kinds are
 * limited in number. At a limit the slowest client is evicted, not the new one. */
#pragma once

#include <microhttpd.h>
#include <stdbool.h>

enum { MOST_PENDING = 64, MOST_ADMITTED = 64 };

typedef struct ConnectionSlots ConnectionSlots;
typedef struct Client Client;

ConnectionSlots *connection_slots_new(void);
void connection_slots_free(ConnectionSlots *slots);
/* For MHD_OPTION_NOTIFY_CONNECTION. `context` is the ConnectionSlots. */
void connection_slots_notify(void *context, struct MHD_Connection *connection, void **client,
                             enum MHD_ConnectionNotificationCode what);

Client *client_of(struct MHD_Connection *connection);
/* False if every slot is taken by a request that is making progress. */
bool client_admit(Client *client);
/* Marks the client as being served, during which it cannot be evicted. */
void client_serve(Client *client);
/* Marks the server as waiting for the client, from now. */
void client_await(Client *client);
void client_release(Client *client);
