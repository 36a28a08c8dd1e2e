#include "service/http/connection_slots.h"

#include <netinet/in.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "base/times.h"

#define PATIENCE_NS NS_PER_S

typedef enum { PENDING, ADMITTED, EVICTED } ClientState;

struct Client {
    ConnectionSlots *slots;
    Client *next;
    int socket;
    struct in6_addr address;
    ClientState state;
    MonoTime awaited_since; /* INT64_MAX while it is being served */
};

struct ConnectionSlots {
    pthread_mutex_t mutex;
    Client *clients;
};

ConnectionSlots *connection_slots_new(void) {
    ConnectionSlots *slots = allocate(1, sizeof *slots);
    *slots = (ConnectionSlots){.mutex = PTHREAD_MUTEX_INITIALIZER};
    return slots;
}

void connection_slots_free(ConnectionSlots *slots) {
    free(slots);
}

/* Counts the clients in that state from one address, or from any for NULL. */
static size_t count(const ConnectionSlots *slots, ClientState state,
                    const struct in6_addr *address) {
    size_t found = 0;
    for (const Client *client = slots->clients; client; client = client->next)
        found += client->state == state &&
                 (!address || memcmp(&client->address, address, sizeof *address) == 0);
    return found;
}

/* Among the clients that have kept the server waiting since before `limit`, finds the slowest one
 * of the address that has the most. */
static Client *find_slowest(const ConnectionSlots *slots, ClientState state, MonoTime limit) {
    Client *slowest = NULL;
    size_t most = 0;
    for (Client *client = slots->clients; client; client = client->next) {
        if (client->state != state || client->awaited_since.ns > limit.ns)
            continue;
        size_t from_address = count(slots, state, &client->address);
        if (!slowest || from_address > most ||
            (from_address == most && client->awaited_since.ns <= slowest->awaited_since.ns)) {
            slowest = client;
            most = from_address;
        }
    }
    return slowest;
}

/* The socket is still valid here: libmicrohttpd closes it only after notifying us of the
 * connection's end. */
static bool evict(Client *client) {
    if (!client)
        return false;
    client->state = EVICTED;
    shutdown(client->socket, SHUT_RDWR);
    log_debug("closed a slow client's connection to make room");
    return true;
}

static struct in6_addr address_of(struct MHD_Connection *connection) {
    const struct sockaddr *peer =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr;
    struct in6_addr address = IN6ADDR_ANY_INIT;
    if (peer && peer->sa_family == AF_INET6)
        address = ((const struct sockaddr_in6 *)(const void *)peer)->sin6_addr;
    else if (peer && peer->sa_family == AF_INET)
        memcpy(&address, &((const struct sockaddr_in *)(const void *)peer)->sin_addr,
               sizeof(struct in_addr));
    return address;
}

static Client *add_client(ConnectionSlots *slots, struct MHD_Connection *connection) {
    if (count(slots, PENDING, NULL) >= MOST_PENDING)
        evict(find_slowest(slots, PENDING, mono_now()));
    Client *client = allocate(1, sizeof *client);
    *client = (Client){
        .slots = slots,
        .next = slots->clients,
        .socket =
            MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd,
        .address = address_of(connection),
        .awaited_since = mono_now()};
    slots->clients = client;
    return client;
}

static void remove_client(ConnectionSlots *slots, Client *client) {
    Client **link = &slots->clients;
    while (*link != client)
        link = &(*link)->next;
    *link = client->next;
    free(client);
}

void connection_slots_notify(void *context, struct MHD_Connection *connection, void **client,
                             enum MHD_ConnectionNotificationCode what) {
    ConnectionSlots *slots = context;
    pthread_mutex_lock(&slots->mutex);
    if (what == MHD_CONNECTION_NOTIFY_STARTED)
        *client = add_client(slots, connection);
    else if (*client)
        remove_client(slots, *client);
    pthread_mutex_unlock(&slots->mutex);
}

Client *client_of(struct MHD_Connection *connection) {
    return MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
}

bool client_admit(Client *client) {
    ConnectionSlots *slots = client->slots;
    pthread_mutex_lock(&slots->mutex);
    bool admitted = client->state == PENDING &&
                    (count(slots, ADMITTED, NULL) < MOST_ADMITTED ||
                     evict(find_slowest(slots, ADMITTED, mono_after(mono_now(), -PATIENCE_NS))));
    if (admitted) {
        client->state = ADMITTED;
        client->awaited_since = mono_now();
    }
    pthread_mutex_unlock(&slots->mutex);
    return admitted;
}

static void set_awaited(Client *client, MonoTime since) {
    pthread_mutex_lock(&client->slots->mutex);
    if (client->state == ADMITTED)
        client->awaited_since = since;
    pthread_mutex_unlock(&client->slots->mutex);
}

void client_serve(Client *client) {
    set_awaited(client, (MonoTime){INT64_MAX});
}

void client_await(Client *client) {
    set_awaited(client, mono_now());
}

void client_release(Client *client) {
    pthread_mutex_lock(&client->slots->mutex);
    if (client->state == ADMITTED) {
        client->state = PENDING;
        client->awaited_since = mono_now();
    }
    pthread_mutex_unlock(&client->slots->mutex);
}
