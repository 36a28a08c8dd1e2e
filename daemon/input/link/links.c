#include <string.h>

#include "base/buffer.h"
#include "base/text.h"
#include "input/link/link.h"

#define ROW(name) extern const LinkType name;
#include "link_table.inc"
#undef ROW

#define ROW(name) &(name),
const LinkType *const link_types[] = {
#include "link_table.inc" // NOLINT(readability-duplicate-include)
    NULL};

const LinkType *link_type_find(const char *link, const char **address, Error *error) {
    for (const LinkType *const *type = link_types; *type; type++) {
        size_t length = strlen((*type)->scheme);
        if (text_starts_with(link, (*type)->scheme) && link[length] == ':') {
            *address = link + length + 1;
            return *type;
        }
    }
    Buffer schemes = {0};
    for (const LinkType *const *type = link_types; *type; type++)
        buffer_printf(&schemes, " %s:", (*type)->scheme);
    error_set(error, ERROR_USAGE, "\"%.80s\" does not start with one of%s", link,
              buffer_text(&schemes));
    buffer_free(&schemes);
    return NULL;
}
