#include "service/http/route.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

#define API_ROOT "/api/v1/"

#define ROW(name) extern const Route name[];
#include "routes_table.inc"
#undef ROW

#define ROW(name) name,
static const Route *const route_groups[] = {
#include "routes_table.inc" // NOLINT(readability-duplicate-include)
};

const Route *route_at(size_t n) {
    for (size_t group = 0; group < COUNT_OF(route_groups); group++)
        for (const Route *route = route_groups[group]; route->path; route++)
            if (n-- == 0)
                return route;
    return NULL;
}

/* `options` may be NULL. */
static bool matches(const char *pattern, const char *path, Settings *options) {
    if ((pattern[0] != '/') != text_starts_with(path, API_ROOT))
        return false;
    path += pattern[0] != '/' ? strlen(API_ROOT) : 0;
    while (*pattern) {
        if (*pattern != '{') {
            if (*pattern++ != *path++)
                return false;
            continue;
        }
        size_t key_length = strcspn(pattern + 1, ".}");
        bool rest = pattern[1 + key_length] == '.';
        size_t length = strcspn(path, rest ? "" : "/");
        if (length == 0 && !rest)
            return false;
        if (options) {
            char *key = format_text("%.*s", (int)key_length, pattern + 1),
                 *value = format_text("%.*s", (int)length, path);
            settings_add(options, key, value, 0);
            free(key);
            free(value);
        }
        pattern += strcspn(pattern, "}") + 1;
        path += length;
    }
    return *path == '\0';
}

const Route *route_find(const char *method, const char *path, Settings *options, Buffer *allowed) {
    const Route *route, *best = NULL;
    for (size_t n = 0; (route = route_at(n)); n++) {
        if (!matches(route->path, path, NULL))
            continue;
        /* Of several routes that match, the one with the longest literal beginning wins. */
        bool fits = text_equal(route->method, text_equal(method, "HEAD") ? "GET" : method);
        if (fits && (!best || strcspn(route->path, "{") > strcspn(best->path, "{")))
            best = route;
        if (!text_list_has(buffer_text(allowed), route->method))
            buffer_printf(allowed, "%s%s", allowed->size ? ", " : "", route->method);
    }
    if (best)
        matches(best->path, path, options);
    return best;
}
