/* What must hold for any text in a request's head, and for any bytes as its body. */
#pragma once

#include "base/memory.h"
#include "service/http/admission.h"
#include "service/http/body.h"
#include "service/http/range.h"
#include "service/http/route.h"
#include "support/check.h"

static inline void check_range(const char *header) {
    static const uint64_t sizes[] = {0, 1, 100, UINT64_C(5) << 32};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        ByteRange range = range_parse(header, sizes[i]);
        require(range.start <= sizes[i] && range.length <= sizes[i] - range.start);
        require(range.kind != RANGE_PART || range.length > 0);
        require(range.kind != RANGE_WHOLE || range.length == sizes[i]);
    }
}

#define RULED_TOKEN "0123456789abcdef"

/* As the token, Host, Origin and Sec-Fetch-Site in turn. Returns how many of those got in. */
static inline int check_admission(const char *text) {
    Settings http = {0};
    settings_add(&http, token_key.key, RULED_TOKEN, 0);
    const struct {
        Caller caller;
        bool may_enter;
    } cases[] = {
        {{.token = text}, text_equal(text, RULED_TOKEN)},
        {{.host = text, .origin = text, .fetch_site = text}, false},
        {{.on_loopback = true, .host = text},
         strncasecmp(text, "localhost", strlen("localhost")) == 0 ||
             text_starts_with(text, "127.") || text[0] == '['},
        {{.on_loopback = true, .host = "localhost", .origin = text},
         strcasestr(text, "://localhost") &&
             strlen(strcasestr(text, "://localhost")) == strlen("://localhost")},
        {{.on_loopback = true, .fetch_site = text},
         text_equal(text, "none") || text_equal(text, "same-origin")},
    };
    int entered = 0;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *why = NULL;
        Right right = admission_decide(&cases[i].caller, &http, &why);
        require(right == RIGHT_NONE ? why != NULL : cases[i].may_enter);
        entered += right != RIGHT_NONE;
    }
    settings_free(&http);
    return entered;
}

/* Returns whether it has a route. */
static inline bool check_path(const char *path) {
    Settings options = {0};
    Buffer allowed = {0};
    const Route *route = route_find("GET", path, &options, &allowed);
    require(text_list_has(buffer_text(&allowed), "GET") == (route != NULL));
    require(!route || !route->public || route->access == STORE_NONE);
    for (size_t i = 0; i < options.count; i++)
        require(strstr(path, options.items[i].value));
    settings_free(&options);
    buffer_free(&allowed);
    return route != NULL;
}

/* Returns whether it was accepted. */
static inline bool check_body(const char *bytes, size_t size) {
    Body body;
    Settings options = {0};
    Error error = {0};
    require(body_open(&body, &(Route){0}, NULL, 0, &error));
    bool accepted = body_add(&body, bytes, size / 2, &error) &&
                    body_add(&body, bytes + size / 2, size - size / 2, &error) &&
                    body_finish(&body, &options, &error);
    require(accepted ? size == 0 || json_is_object(body.json) : error.message[0] != '\0');
    settings_free(&options);
    body_free(&body);
    return accepted;
}
