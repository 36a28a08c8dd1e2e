#include "service/config/link_guard.h"

#include <arpa/inet.h>
#include <ifaddrs.h>
#include <stdlib.h>
#include <string.h>

#include "input/link/tcp_address.h"

#define TCP_SCHEME "tcp:"

enum { V4_MAPPED_BITS = 96, V6_BITS = 128, MQTT_PORT = 1883, MQTT_TLS_PORT = 8883 };

/* IPv4 is held as IPv6 maps it, so that neither spelling passes a rule for the other. */
typedef struct {
    struct in6_addr address;
    unsigned bits;
} Network;

static struct in6_addr as_v6(const struct sockaddr *address) {
    if (address->sa_family == AF_INET6)
        return ((const struct sockaddr_in6 *)(const void *)address)->sin6_addr;
    struct in6_addr mapped = {.s6_addr = {[10] = 0xFF, [11] = 0xFF}};
    memcpy(&mapped.s6_addr[12], &((const struct sockaddr_in *)(const void *)address)->sin_addr, 4);
    return mapped;
}

static unsigned port_of(const struct sockaddr *address) {
    return ntohs(((const struct sockaddr_in *)(const void *)address)->sin_port); /* as in IPv6 */
}

static bool network_parse(char *text, Network *network) {
    char *length = strchr(text, '/'), *end = NULL;
    if (length)
        *length++ = '\0';
    TcpAddress v4 = {.v4.sin_family = AF_INET};
    unsigned before = inet_pton(AF_INET, text, &v4.v4.sin_addr) == 1 ? V4_MAPPED_BITS : 0;
    if (before)
        network->address = as_v6(&v4.any);
    else if (inet_pton(AF_INET6, text, &network->address) != 1)
        return false;
    unsigned long bits = length ? strtoul(length, &end, 10) : V6_BITS - before;
    network->bits = before + (unsigned)bits;
    return bits <= V6_BITS - before && (!length || (end > length && !*end));
}

static bool networks_hold(const char *list, const struct in6_addr *address, unsigned least_bits) {
    Network network;
    for (char item[NAME_SIZE]; text_list_next(&list, item, sizeof item);) {
        if (!network_parse(item, &network) || network.bits < least_bits)
            continue;
        unsigned bit = 0;
        while (bit < network.bits &&
               !((address->s6_addr[bit / 8] ^ network.address.s6_addr[bit / 8]) & 0x80 >> bit % 8))
            bit++;
        if (bit == network.bits)
            return true;
    }
    return false;
}

bool networks_check(const char *list, Error *error) {
    Network network;
    for (char item[NAME_SIZE]; text_list_next(&list, item, sizeof item);)
        if (!network_parse(item, &network))
            return FAIL(error, ERROR_USAGE,
                        "write a comma list of addresses and networks, such as 192.168.4.0/24");
    return true;
}

/* True too if that cannot be found out. */
static bool is_of_an_interface(const struct in6_addr *address) {
    struct ifaddrs *first = NULL;
    bool own = getifaddrs(&first) != 0;
    for (const struct ifaddrs *at = first; at && !own; at = at->ifa_next)
        if (at->ifa_addr &&
            (at->ifa_addr->sa_family == AF_INET || at->ifa_addr->sa_family == AF_INET6)) {
            struct in6_addr other = as_v6(at->ifa_addr);
            own = memcmp(&other, address, sizeof other) == 0;
        }
    freeifaddrs(first);
    return own;
}

static bool is_own_port(const Config *config, unsigned port) {
    struct sockaddr_storage served;
    Error unused;
    listen_address_parse(settings_text(&config->http, &listen_key), &served, &unused);
    return port == port_of((const struct sockaddr *)&served) || port == MQTT_PORT ||
           port == MQTT_TLS_PORT || port == settings_integer(&config->mqtt, &broker_port_key);
}

static const char *objection(const Config *config, const struct sockaddr *address) {
    enum { LOOPBACK_BITS = V4_MAPPED_BITS + 8 };
    const char *allowed = settings_text(&config->http, &tcp_networks_key);
    struct in6_addr host = as_v6(address);
    if (networks_hold("169.254.0.0/16, fe80::/10", &host, 0))
        return "is link-local";
    if (networks_hold("0.0.0.0/8, 224.0.0.0/3, ::, ff00::/8", &host, 0))
        return "is not that of one device";
    if (!allowed || !networks_hold(allowed, &host, 0))
        return "is not in [http] tcp_networks";
    /* A tunnel or a serial bridge may end on loopback, but only a list that names it means it. */
    bool loopback = networks_hold("127.0.0.0/8, ::1", &host, 0);
    if (loopback ? !networks_hold(allowed, &host, LOOPBACK_BITS) : is_of_an_interface(&host))
        return "is the gateway's own";
    return loopback && is_own_port(config, port_of(address))
               ? "is the gateway's own, with the port of its API or broker"
               : NULL;
}

static bool link_is_declared(const Config *config, const char *link) {
    for (size_t i = 0; i < config->declared.count; i++)
        if (text_equal(settings_text(&config->declared.items[i].settings, &link_key), link))
            return true;
    return false;
}

bool link_guard_check_address(const Config *config, const char *link,
                              const struct sockaddr *address, Error *error) {
    const char *why = link_is_declared(config, link) ? NULL : objection(config, address);
    return !why ||
           FAIL(error, ERROR_USAGE, "%s may not be set through the API: its address %s", link, why);
}

bool link_guard_check(const Config *config, const char *link, Error *error) {
    if (text_starts_with(link, "serial:"))
        return (text_starts_with(link, "serial:/dev/") && !strstr(link, "/..")) ||
               FAIL(error, ERROR_USAGE,
                    "a serial port that is set through the API must be under /dev");
    if (!text_starts_with(link, TCP_SCHEME) || link_is_declared(config, link))
        return true;
    if (!settings_has(&config->http, &tcp_networks_key))
        return FAIL(error, ERROR_USAGE,
                    "a tcp: link can be set through the API only once the configuration file names "
                    "its network, as in [http] tcp_networks = 192.168.4.0/24");
    TcpTarget target;
    TcpAddresses addresses;
    return tcp_target_parse(link + strlen(TCP_SCHEME), &target, error) &&
           (!tcp_target_is_numeric(&target, &addresses) ||
            link_guard_check_address(config, link, &addresses.items[0].any, error));
}
