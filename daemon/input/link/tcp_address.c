#include "input/link/tcp_address.h"

#include <netdb.h>
#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/text.h"
#include "base/thread.h"

#define DIGITS "0123456789"
#define HOST_CHARACTERS DIGITS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ-_."

static bool resolve(const TcpTarget *target, int flags, TcpAddresses *addresses) {
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = flags | AI_NUMERICSERV};
    struct addrinfo *first = NULL;
    memset(addresses, 0, sizeof *addresses);
    addresses->failure = getaddrinfo(target->host, target->port, &hints, &first);
    if (addresses->failure != 0)
        return false;
    for (const struct addrinfo *found = first; found && addresses->count < MOST_TCP_ADDRESSES;
         found = found->ai_next)
        if (found->ai_addrlen <= sizeof(TcpAddress))
            memcpy(&addresses->items[addresses->count++], found->ai_addr, found->ai_addrlen);
    freeaddrinfo(first);
    return true;
}

bool tcp_target_is_numeric(const TcpTarget *target, TcpAddresses *addresses) {
    return resolve(target, AI_NUMERICHOST, addresses);
}

static bool is_port(const char *text) {
    long port = strtol(text, NULL, 10);
    return !text[strspn(text, DIGITS)] && port >= 1 && port <= UINT16_MAX;
}

bool tcp_target_parse(const char *text, TcpTarget *target, Error *error) {
    const char *colon = strrchr(text, ':');
    size_t length = colon ? (size_t)(colon - text) : 0;
    bool bracketed = length > 2 && text[0] == '[' && colon[-1] == ']';
    *target = (TcpTarget){0};
    if (length > 0 && length < sizeof target->host && is_port(colon + 1) &&
        text_copy(target->port, sizeof target->port, colon + 1)) {
        TcpAddresses unused;
        memcpy(target->host, text + bracketed, bracketed ? length - 2 : length);
        if (bracketed ? tcp_target_is_numeric(target, &unused)
                      : strspn(target->host, HOST_CHARACTERS) == length)
            return true;
    }
    return FAIL(error, ERROR_USAGE,
                "write tcp:HOST:PORT, as in tcp:motion1:8731, tcp:192.168.4.20:8731 or "
                "tcp:[fd00::20]:8731");
}

typedef struct {
    TcpTarget target;
    int answer;
} Lookup;

static void *look_up(void *context) {
    Lookup *lookup = context;
    TcpAddresses addresses;
    resolve(&lookup->target, 0, &addresses);
    send(lookup->answer, &addresses, sizeof addresses, MSG_NOSIGNAL);
    close(lookup->answer);
    free(lookup);
    return NULL;
}

int tcp_target_look_up(const TcpTarget *target) {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, ends) != 0)
        return -1;
    Lookup *lookup = allocate(1, sizeof *lookup);
    *lookup = (Lookup){*target, ends[1]};
    pthread_t thread;
    Error unused;
    if (thread_start(&thread, look_up, lookup, &unused)) {
        pthread_detach(thread);
        return ends[0];
    }
    free(lookup);
    close(ends[0]);
    close(ends[1]);
    return -1;
}
