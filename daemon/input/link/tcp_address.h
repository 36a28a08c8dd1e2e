/* "HOST:PORT", and the addresses that it stands for. */
#pragma once

#include <netinet/in.h>

#include "base/error.h"

enum { MOST_TCP_ADDRESSES = 8 };

typedef struct {
    char host[256], port[6];
} TcpTarget;

typedef union {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
} TcpAddress;

typedef struct {
    int failure; /* for gai_strerror(), if there are none */
    size_t count;
    TcpAddress items[MOST_TCP_ADDRESSES];
} TcpAddresses;

/* An IPv6 address stands in brackets. */
bool tcp_target_parse(const char *text, TcpTarget *target, Error *error);
/* False if the host is a name, which must be looked up. */
bool tcp_target_is_numeric(const TcpTarget *target, TcpAddresses *addresses);
/* Looks it up on a thread of its own. Gives a socket from which one TcpAddresses can then be read,
 * or -1. Closing the socket abandons the lookup. */
int tcp_target_look_up(const TcpTarget *target);
