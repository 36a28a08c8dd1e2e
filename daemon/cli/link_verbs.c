#include <arpa/inet.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <string.h>

#include "base/json.h"
#include "cli/verb.h"
#include "service/config/access.h"

static const SettingSpec read_only_option = {
    .key = "read_only", .type = SETTING_FLAG, .help = "with the token that may only read"};

typedef struct {
    json_t *links;
    const char *scheme, *token;
    unsigned port;
} Links;

static const struct in6_addr *address_v6(const struct sockaddr *address) {
    return &((const struct sockaddr_in6 *)(const void *)address)->sin6_addr;
}

static const struct sockaddr_in *socket_v4(const struct sockaddr *address) {
    return (const void *)address;
}

static void add_link(Links *links, const struct sockaddr *address) {
    bool v6 = address->sa_family == AF_INET6;
    char host[INET6_ADDRSTRLEN];
    inet_ntop(address->sa_family,
              v6 ? (const void *)address_v6(address) : &socket_v4(address)->sin_addr, host,
              sizeof host);
    Buffer link = {0};
    buffer_printf(&link, "%s://%s%s%s:%u/%s", links->scheme, v6 ? "[" : "", host, v6 ? "]" : "",
                  links->port, links->token ? "#token=" : "");
    for (const char *c = links->token; c && *c; c++) {
        if (strchr("+/=", *c))
            buffer_printf(&link, "%%%02X", (unsigned)*c);
        else
            buffer_add(&link, c, 1);
    }
    json_array_append_new(links->links, json_text(buffer_text(&link)));
    buffer_free(&link);
}

/* A browser cannot open an IPv6 link-local address. */
static bool is_served(const struct ifaddrs *interface, sa_family_t family) {
    const struct sockaddr *address = interface->ifa_addr;
    if (!address || !(interface->ifa_flags & IFF_UP))
        return false;
    return address->sa_family == AF_INET || (address->sa_family == AF_INET6 && family == AF_INET6 &&
                                             !IN6_IS_ADDR_LINKLOCAL(address_v6(address)));
}

/* Loopback comes last, since the link is mostly wanted for another machine. */
static void add_interfaces(Links *links, sa_family_t family) {
    struct ifaddrs *first = NULL;
    if (getifaddrs(&first) != 0)
        first = NULL;
    for (const struct ifaddrs *interface = first; interface; interface = interface->ifa_next)
        if (is_served(interface, family) && !address_is_loopback(interface->ifa_addr))
            add_link(links, interface->ifa_addr);
    freeifaddrs(first);
    struct sockaddr_in loopback = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    add_link(links, (const struct sockaddr *)&loopback);
}

static bool list_links(const Call *call, Reply *reply, Error *error) {
    const Settings *http = &call->config->http;
    bool read_only = settings_flag(call->options, &read_only_option);
    const SettingSpec *key = read_only ? &read_token_key : &token_key;
    if (!access_has_read(http, key, error))
        return FAIL_WITHIN(error, "run this with sudo");
    if (read_only && !settings_has(http, key))
        return FAIL(error, ERROR_INPUT, "[http] has neither read_token nor read_token_file");
    struct sockaddr_storage storage;
    if (!listen_address_parse(settings_text(http, &listen_key), &storage, error))
        return false;
    const struct sockaddr *address = (const struct sockaddr *)&storage;
    if (!settings_has(http, key) &&
        (!address_is_loopback(address) || settings_flag(http, &loopback_needs_token_key)))
        return FAIL(error, ERROR_INPUT, "[http] has only a read-only token: add --read-only");
    Links links = {json_array(), settings_has(http, &certificate_key) ? "https" : "http",
                   settings_text(http, key), ntohs(socket_v4(address)->sin_port)};
    if (address->sa_family == AF_INET ? socket_v4(address)->sin_addr.s_addr == INADDR_ANY
                                      : IN6_IS_ADDR_UNSPECIFIED(address_v6(address)))
        add_interfaces(&links, address->sa_family);
    else
        add_link(&links, address);
    return reply_json(call, reply, json_pack("{so}", "links", links.links), error);
}

static void print_links(const json_t *reply) {
    const json_t *links = json_object_get(reply, "links");
    for (size_t i = 0; i < json_array_size(links); i++)
        puts(json_string_value(json_array_get(links, i)));
}

const Verb link_verbs[] = {
    {.name = "link",
     .summary = "Print the dashboard's addresses, with the token",
     .description = "Whoever has such a link gets in, so pass it on as you would a password.",
     .options = (const SettingSpec *[]){&read_only_option, NULL},
     .run = list_links,
     .print = print_links},
    {0},
};
