#include "base/memory.h"
#include "output/export/format.h"

#define ROW(name) extern const Format name;
#include "format_table.inc"
#undef ROW

#define ROW(name) &(name),
static const Format *const formats[] = {
#include "format_table.inc" // NOLINT(readability-duplicate-include)
};

const char format_names[] =
#include "format_names.inc"
    ;

const Format *format_find(const char *name, Error *error) {
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (text_equal(formats[i]->name, name))
            return formats[i];
    error_set(error, ERROR_USAGE, "\"%.80s\" is not one of: %s", name, format_names);
    return NULL;
}
