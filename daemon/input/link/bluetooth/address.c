#include "input/link/bluetooth/address.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"

/* Returns what follows the address, or NULL if `text` does not start with one. */
static const char *read_address(const char *text, Address *address) {
    for (int byte = 0; byte < 6; byte++) {
        if (byte > 0 && *text && strchr(":-_", *text))
            text++;
        if (!isxdigit((unsigned char)text[0]) || !isxdigit((unsigned char)text[1]))
            return NULL;
        address->text[3 * byte] = (char)toupper((unsigned char)*text++);
        address->text[3 * byte + 1] = (char)toupper((unsigned char)*text++);
        address->text[3 * byte + 2] = byte < 5 ? ':' : '\0';
    }
    return text;
}

bool address_parse(const char *text, Address *address, Error *error) {
    const char *rest = read_address(text, address);
    if (!rest || *rest)
        return FAIL(error, ERROR_USAGE,
                    "\"%.80s\" is not a Bluetooth address such as C4:64:E3:0A:1B:2C "
                    "(`framelock scan` lists those nearby)",
                    text);
    return true;
}

bool address_equal(const Address *a, const Address *b) {
    return text_equal(a->text, b->text);
}

void address_to_path(const Address *address, const char *adapter_path,
                     char path[OBJECT_PATH_SIZE]) {
    snprintf(path, OBJECT_PATH_SIZE, "%s/dev_%s", adapter_path, address->text);
    for (char *colon = path; (colon = strchr(colon, ':'));)
        *colon = '_';
}

bool address_from_path(const char *path, Address *address) {
    const char *device = strstr(path, "/dev_");
    const char *rest = device ? read_address(device + strlen("/dev_"), address) : NULL;
    return rest && (*rest == '\0' || *rest == '/');
}

bool path_is_within(const char *path, const char *parent) {
    size_t length = strlen(parent);
    return strncmp(path, parent, length) == 0 && (path[length] == '\0' || path[length] == '/');
}
