/* An ActiGraph's info.txt, a NUL, and its log.bin, which are put into a zip archive. */
#include <zlib.h>

#include "import_target.h"

static void add_number(Buffer *out, size_t number, size_t size) {
    for (size_t i = 0; i < size; i++)
        buffer_add(out, &(uint8_t){(uint8_t)((uint64_t)number >> 8 * i)}, 1);
}

static void add_zeros(Buffer *out, size_t count) {
    while (count-- > 0)
        add_number(out, 0, 1);
}

static void add_member(Buffer *zip, Buffer *entries, const char *name, const uint8_t *bytes,
                       size_t size) {
    buffer_add_text(entries, "PK\1\2");
    add_zeros(entries, 12);
    add_number(entries, crc32(0, bytes, (uInt)size), 4);
    add_number(entries, size, 4);
    add_number(entries, size, 4);
    add_number(entries, strlen(name), 2);
    add_zeros(entries, 12);
    add_number(entries, zip->size, 4);
    buffer_add_text(entries, name);
    buffer_add_text(zip, "PK\3\4");
    add_zeros(zip, 26);
    buffer_add(zip, bytes, size);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    size_t info = strnlen((const char *)bytes, size);
    Buffer zip = {0}, entries = {0};
    add_member(&zip, &entries, "info.txt", bytes, info);
    add_member(&zip, &entries, "log.bin", bytes + info, size - info);
    size_t entries_at = zip.size;
    buffer_add(&zip, entries.data, entries.size);
    buffer_add_text(&zip, "PK\5\6");
    add_zeros(&zip, 6);
    add_number(&zip, 2, 6);
    add_number(&zip, entries_at, 6);
    fuzz_marked("", zip.data, zip.size);
    buffer_free(&zip);
    buffer_free(&entries);
    return 0;
}
