#include "cli/doctor/listeners.h"

#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LOOPBACK_NETWORK = 127, WORD_DIGITS = 8 };

#define LISTENING "0A"

typedef struct {
    unsigned on_loopback, elsewhere;
} ListenerCount;

/* `size` is 4 for IPv4 or 16 for IPv6. */
static bool is_loopback(const void *address, size_t size) {
    struct in6_addr six = {0};
    memcpy(&six, address, size);
    if (size == sizeof(struct in_addr))
        return six.s6_addr[0] == LOOPBACK_NETWORK;
    return IN6_IS_ADDR_LOOPBACK(&six) ||
           (IN6_IS_ADDR_V4MAPPED(&six) && six.s6_addr[12] == LOOPBACK_NETWORK);
}

/* The kernel prints an address as 32-bit words in hexadecimal, each in the machine's byte order. */
static bool is_printed_loopback(const char *digits) {
    uint32_t words[4] = {0};
    size_t count = strlen(digits) / WORD_DIGITS;
    for (size_t i = 0; i < count; i++) {
        char word[WORD_DIGITS + 1] = {0};
        memcpy(word, digits + i * WORD_DIGITS, WORD_DIGITS);
        words[i] = (uint32_t)strtoul(word, NULL, 16);
    }
    return is_loopback(words, count * sizeof *words);
}

static void count_listeners(const char *table, unsigned port, ListenerCount *count) {
    FILE *file = fopen(table, "re");
    if (!file)
        return;
    char line[256], address[33], its_port[5], state[3];
    while (fgets(line, sizeof line, file)) {
        if (sscanf(line, "%*s %32[0-9A-F]:%4s %*s %2s", address, its_port, state) != 3 ||
            strcmp(state, LISTENING) != 0 || strtoul(its_port, NULL, 16) != port)
            continue;
        if (is_printed_loopback(address))
            count->on_loopback++;
        else
            count->elsewhere++;
    }
    fclose(file);
}

bool server_is_loopback_only(int connection) {
    union {
        struct sockaddr any;
        struct sockaddr_in four;
        struct sockaddr_in6 six;
    } server = {.six = {0}};
    if (getpeername(connection, &server.any, &(socklen_t){sizeof server}) != 0)
        return false;
    bool is_four = server.any.sa_family == AF_INET;
    if (is_four ? !is_loopback(&server.four.sin_addr, sizeof server.four.sin_addr)
                : !is_loopback(&server.six.sin6_addr, sizeof server.six.sin6_addr))
        return false;
    unsigned port = ntohs(is_four ? server.four.sin_port : server.six.sin6_port);
    ListenerCount count = {0};
    count_listeners("/proc/net/tcp", port, &count);
    count_listeners("/proc/net/tcp6", port, &count);
    return count.on_loopback > 0 && count.elsewhere == 0;
}
