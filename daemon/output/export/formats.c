#include "base/memory.h"
#include "output/export/format.h"

#define ROW(name) extern const Format name;
#include "format_table.inc"
#undef ROW

#define ROW(name) &(name),
static const Format *const formats[] = {
#include "format_table.inc" // NOLINT(readability-duplicate-include)
};

const Format *format_find(const char *name, Error *error) {
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (text_equal(formats[i]->name, name))
            return formats[i];
    Buffer names = {0};
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        buffer_printf(&names, "%s%s", i ? ", " : "", formats[i]->name);
    error_set(error, ERROR_USAGE, "\"%.80s\" is not one of: %s", name, buffer_text(&names));
    buffer_free(&names);
    return NULL;
}
