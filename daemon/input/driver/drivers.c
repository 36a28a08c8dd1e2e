#include "base/buffer.h"
#include "input/driver/driver.h"

#define ROW(name) extern const Driver name;
#include "driver_table.inc"
#undef ROW

#define ROW(name) &(name),
const Driver *const drivers[] = {
#include "driver_table.inc" // NOLINT(readability-duplicate-include)
    NULL};

const Driver *driver_find(const char *name, Error *error) {
    for (const Driver *const *driver = drivers; *driver; driver++)
        if (text_equal((*driver)->name, name))
            return *driver;
    Buffer names = {0};
    for (const Driver *const *driver = drivers; *driver; driver++)
        buffer_printf(&names, "%s%s", names.size ? ", " : "", (*driver)->name);
    error_set(error, ERROR_USAGE, "\"%.80s\" is not one of: %s", name, buffer_text(&names));
    buffer_free(&names);
    return NULL;
}
