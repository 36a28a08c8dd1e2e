#include "service/http/admission.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

/* Compares in constant time. */
static bool is_token(const char *given, const char *token) {
    if (!token)
        return false;
    size_t length = strlen(given), difference = length ^ strlen(token);
    for (size_t i = 0; token[i]; i++) {
        char c = given[i < length ? i : length];
        /* A '+' that is pasted into a query arrives as a space, which no token has. */
        difference |= (unsigned char)(token[i] ^ (c == ' ' ? '+' : c));
    }
    return difference == 0;
}

/* Guards against DNS rebinding, where another site's name is made to resolve to loopback. */
static bool names_loopback(const char *host) {
    char with_port[96];
    const char *colon = strrchr(host, ':');
    int length = (int)(colon && !strchr(colon, ']') ? (size_t)(colon - host) : strlen(host));
    if (length == (int)strlen("localhost") && strncasecmp(host, "localhost", (size_t)length) == 0)
        return true;
    struct sockaddr_storage address;
    Error unused;
    return snprintf(with_port, sizeof with_port, "%.*s:80", length, host) < (int)sizeof with_port &&
           listen_address_parse(with_port, &address, &unused) &&
           address_is_loopback((const struct sockaddr *)&address);
}

static bool is_from_another_page(const Caller *caller) {
    if (caller->fetch_site && !text_list_has("same-origin, none", caller->fetch_site))
        return true;
    const char *authority = caller->origin ? strstr(caller->origin, "://") : NULL;
    return caller->origin &&
           (!authority || !caller->host || strcasecmp(authority + 3, caller->host) != 0);
}

static const char *why_a_token_is_needed(const Caller *caller, const Settings *http) {
    if (!caller->on_loopback || settings_flag(http, &loopback_needs_token_key))
        return "a token is needed: send it as \"Authorization: Bearer TOKEN\"";
    if (caller->relayed)
        return "a request that a proxy relays needs a token";
    if (caller->host && !names_loopback(caller->host))
        return "without a token, call the gateway localhost or 127.0.0.1";
    return is_from_another_page(caller) ? "a page from another site needs a token" : NULL;
}

Right admission_decide(const Caller *caller, const Settings *http, const char **why) {
    if (!caller->token) {
        *why = why_a_token_is_needed(caller, http);
        return *why ? RIGHT_NONE : RIGHT_WRITE;
    }
    *why = "the token is wrong";
    if (is_token(caller->token, settings_text(http, &token_key)))
        return RIGHT_WRITE;
    return is_token(caller->token, settings_text(http, &read_token_key)) ? RIGHT_READ : RIGHT_NONE;
}
