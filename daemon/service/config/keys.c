#include "service/config/keys.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "service/config/link_guard.h"

bool listen_address_parse(const char *text, struct sockaddr_storage *address, Error *error) {
    char host[64], *end = NULL;
    char *colon = text_copy(host, sizeof host, text) ? strrchr(host, ':') : NULL;
    long port = colon ? strtol(colon + 1, &end, 10) : 0;
    *address = (struct sockaddr_storage){0};
    if (colon && colon > host && !*end && port >= 1 && port <= 65535) {
        struct sockaddr_in *v4 = (void *)address;
        struct sockaddr_in6 *v6 = (void *)address;
        bool bracketed = host[0] == '[' && colon[-1] == ']';
        colon[bracketed ? -1 : 0] = '\0';
        v4->sin_port = htons((uint16_t)port); /* in the same place for both families */
        address->ss_family = bracketed ? AF_INET6 : AF_INET;
        if (bracketed ? inet_pton(AF_INET6, host + 1, &v6->sin6_addr) == 1
                      : inet_pton(AF_INET, text_equal(host, "localhost") ? "127.0.0.1" : host,
                                  &v4->sin_addr) == 1)
            return true;
    }
    return FAIL(error, ERROR_USAGE,
                "\"%.80s\" is not ADDRESS:PORT, such as 127.0.0.1:8730 or [::]:8730", text);
}

bool address_is_loopback(const struct sockaddr *address) {
    if (address->sa_family == AF_INET)
        return ntohl(((const struct sockaddr_in *)(const void *)address)->sin_addr.s_addr) >> 24 ==
               127;
    if (address->sa_family != AF_INET6)
        return false;
    const struct in6_addr *v6 = &((const struct sockaddr_in6 *)(const void *)address)->sin6_addr;
    return IN6_IS_ADDR_LOOPBACK(v6) || (IN6_IS_ADDR_V4MAPPED(v6) && v6->s6_addr[12] == 127);
}

static bool check_listen(const char *text, Error *error) {
    struct sockaddr_storage address;
    return listen_address_parse(text, &address, error);
}

static bool check_token(const char *token, Error *error) {
    static const char allowed[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-._~+/=";
    return (strlen(token) >= LEAST_TOKEN_LENGTH && !token[strspn(token, allowed)]) ||
           FAIL(error, ERROR_USAGE,
                "write at least %d letters, digits or -._~+/=", LEAST_TOKEN_LENGTH);
}

static bool check_filled(const char *text, Error *error) {
    return *text || FAIL(error, ERROR_USAGE, "it is empty");
}

/* A missing database is created, so a mistyped path would otherwise go unnoticed. */
static bool check_database(const char *path, Error *error) {
    if (!check_filled(path, error))
        return false;
    if (strchr("~\"'", path[0]) || text_has_comment(path))
        return FAIL(error, ERROR_USAGE, "write only the path, with no quotes and no ~");
    return !text_ends_with(path, "/") ||
           FAIL(error, ERROR_USAGE, "name a file in that folder, such as framelock.db");
}

/* URLs are refused: the status and the log show the host, and a URL may hold a password. */
static bool check_host(const char *text, Error *error) {
    char bare[INET6_ADDRSTRLEN];
    struct in6_addr v6;
    text_copy(bare, sizeof bare, text);
    bare[strcspn(bare, "%")] = '\0';
    return check_filled(text, error) &&
           (!strpbrk(text, ":/@ \t") || inet_pton(AF_INET6, bare, &v6) == 1 ||
            FAIL(error, ERROR_USAGE,
                 "write only the broker's name or address; port, tls, username and password have "
                 "keys of their own"));
}

static bool check_streams(const char *list, Error *error) {
    if (!check_filled(list, error))
        return false;
    for (char item[4 * NAME_SIZE]; text_list_next(&list, item, sizeof item);) {
        char *stream = strchr(item, '/');
        if (stream)
            *stream++ = '\0';
        if (!name_check(item, error) || (stream && !name_check(stream, error)))
            return FAIL_WITHIN(error, "write all, or a comma list of DEVICE and DEVICE/STREAM");
    }
    return true;
}

const SettingSpec gateway_name_key = {.key = "name", .type = SETTING_NAME};
const SettingSpec database_key = {
    .key = "database", .fallback = "/var/lib/framelock/framelock.db", .check = check_database};
const SettingSpec log_level_key = {.key = "log_level",
                                   .type = SETTING_CHOICE,
                                   .choices = "error, warning, info, debug",
                                   .fallback = "info"};
const SettingSpec trust_clock_key = {.key = "trust_clock", .type = SETTING_FLAG};

const SettingSpec *const gateway_keys[] = {&gateway_name_key, &database_key, &log_level_key,
                                           &trust_clock_key, NULL};

const SettingSpec listen_key = {
    .key = "listen", .fallback = "127.0.0.1:8730", .check = check_listen};
const SettingSpec token_key = {.key = "token", .secret = true, .check = check_token};
const SettingSpec read_token_key = {.key = "read_token", .secret = true, .check = check_token};
const SettingSpec token_file_key = {.key = "token_file", .check = check_filled};
const SettingSpec read_token_file_key = {.key = "read_token_file", .check = check_filled};
const SettingSpec certificate_key = {.key = "certificate", .check = check_filled};
const SettingSpec private_key_key = {.key = "private_key", .check = check_filled};
const SettingSpec loopback_needs_token_key = {.key = "loopback_needs_token", .type = SETTING_FLAG};
const SettingSpec tcp_networks_key = {.key = "tcp_networks", .check = networks_check};

const SettingSpec *const http_keys[] = {&listen_key,          &token_key,
                                        &token_file_key,      &read_token_key,
                                        &read_token_file_key, &loopback_needs_token_key,
                                        &certificate_key,     &private_key_key,
                                        &tcp_networks_key,    NULL};

const SettingSpec broker_host_key = {.key = "host", .fallback = "127.0.0.1", .check = check_host};
const SettingSpec broker_port_key = {
    .key = "port", .type = SETTING_INTEGER, .least = 1, .most = 65535};
const SettingSpec client_id_key = {.key = "client_id", .type = SETTING_NAME};
const SettingSpec username_key = {.key = "username"};
const SettingSpec password_key = {.key = "password", .secret = true, .check = check_filled};
const SettingSpec password_file_key = {.key = "password_file", .check = check_filled};
const SettingSpec broker_tls_key = {.key = "tls", .type = SETTING_FLAG};
const SettingSpec ca_file_key = {.key = "ca_file", .check = check_filled};
const SettingSpec status_interval_key = {
    .key = "status_interval_s", .type = SETTING_NUMBER, .least = 1, .most = 3600, .fallback = "5"};
const SettingSpec home_assistant_key = {.key = "home_assistant", .type = SETTING_FLAG};
const SettingSpec discovery_prefix_key = {
    .key = "discovery_prefix", .type = SETTING_NAME, .fallback = "homeassistant"};
const SettingSpec samples_key = {.key = "samples", .check = check_streams};

const SettingSpec *const mqtt_keys[] = {
    &broker_host_key,      &broker_port_key,     &client_id_key,
    &username_key,         &password_key,        &password_file_key,
    &broker_tls_key,       &ca_file_key,         &certificate_key,
    &private_key_key,      &status_interval_key, &home_assistant_key,
    &discovery_prefix_key, &samples_key,         NULL};
