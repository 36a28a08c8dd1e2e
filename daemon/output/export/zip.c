/* The layouts are those of PKWARE's APPNOTE. Sizes follow each entry's data, since they are not
 * known before it. */
#include "output/export/zip.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "base/memory.h"
#include "base/utc_text.h"

enum {
    SIZES_FOLLOW = 0x08,
    VERSION_DEFLATE = 20,
    VERSION_ZIP64 = 45,
    MADE_ON_UNIX = 3 << 8,
    ZIP64_FIELD = 1,
    PIECE_BYTES = 16 << 10
};

struct Zip {
    z_stream deflater;
    uint32_t dos_time;
    uint64_t written, entries;
    Buffer directory;

    char *name; /* of the entry being written */
    uint64_t start, size, packed_size;
    uint32_t crc;
};

static void put(Buffer *out, uint64_t value, size_t bytes) {
    for (size_t i = 0; i < bytes; i++)
        buffer_add(out, &(uint8_t){(uint8_t)(value >> 8 * i)}, 1);
}

static uint32_t dos_time(UtcTime time) {
    char text[UTC_TEXT_SIZE], *at = utc_format(time, text);
    unsigned long parts[6];
    for (size_t i = 0; i < COUNT_OF(parts); i++, at++)
        parts[i] = strtoul(at, &at, 10);
    unsigned long years = parts[0] < 1980 ? 0 : parts[0] - 1980;
    return (uint32_t)(years << 25 | parts[1] << 21 | parts[2] << 16 | parts[3] << 11 |
                      parts[4] << 5 | parts[5] / 2);
}

Zip *zip_new(UtcTime modified) {
    Zip *zip = allocate(1, sizeof *zip);
    zip->dos_time = dos_time(modified);
    /* The fastest level: on a Pi a better one takes several times as long to save a fifth. */
    if (deflateInit2(&zip->deflater, Z_BEST_SPEED, Z_DEFLATED, -MAX_WBITS, 8, Z_DEFAULT_STRATEGY) !=
        Z_OK)
        abort(); /* only for want of memory */
    return zip;
}

void zip_free(Zip *zip) {
    deflateEnd(&zip->deflater);
    buffer_free(&zip->directory);
    free(zip->name);
    free(zip);
}

/* Writes the fields that a local header and its central directory entry have in common. */
static void put_entry(const Zip *zip, Buffer *out, bool large) {
    put(out, large ? VERSION_ZIP64 : VERSION_DEFLATE, 2);
    put(out, SIZES_FOLLOW, 2);
    put(out, Z_DEFLATED, 2);
    put(out, zip->dos_time, 4);
    put(out, zip->crc, 4);
    put(out, large ? UINT32_MAX : zip->packed_size, 4);
    put(out, large ? UINT32_MAX : zip->size, 4);
    put(out, strlen(zip->name), 2);
    put(out, large ? 28 : 0, 2);
}

void zip_begin_entry(Zip *zip, const char *name, Buffer *out) {
    size_t before = out->size;
    free(zip->name);
    zip->name = copy_text(name);
    zip->start = zip->written;
    zip->size = zip->packed_size = zip->crc = 0;
    deflateReset(&zip->deflater);
    put(out, 0x04034B50, 4);
    put_entry(zip, out, false);
    buffer_add_text(out, name);
    zip->written += out->size - before;
}

static void pack(Zip *zip, int flush, Buffer *out) {
    do {
        zip->deflater.next_out = (Bytef *)buffer_reserve(out, PIECE_BYTES);
        zip->deflater.avail_out = PIECE_BYTES;
        deflate(&zip->deflater, flush);
        size_t made = PIECE_BYTES - zip->deflater.avail_out;
        out->size += made;
        zip->packed_size += made;
        zip->written += made;
    } while (zip->deflater.avail_out == 0);
}

void zip_write(Zip *zip, const Buffer *bytes, Buffer *out) {
    if (bytes->size == 0)
        return;
    zip->deflater.next_in = (Bytef *)bytes->data;
    zip->deflater.avail_in = (uInt)bytes->size;
    zip->crc = (uint32_t)crc32(zip->crc, zip->deflater.next_in, zip->deflater.avail_in);
    zip->size += bytes->size;
    pack(zip, Z_NO_FLUSH, out);
}

static void list_entry(Zip *zip, bool large) {
    Buffer *line = &zip->directory;
    put(line, 0x02014B50, 4);
    put(line, MADE_ON_UNIX | VERSION_ZIP64, 2);
    put_entry(zip, line, large);
    put(line, 0, 6); /* no comment, the first disk, no attributes of ZIP's own */
    put(line, UINT64_C(0100644) << 16, 4);
    put(line, large ? UINT32_MAX : zip->start, 4);
    buffer_add_text(line, zip->name);
    if (large) {
        put(line, ZIP64_FIELD, 2);
        put(line, 24, 2);
        put(line, zip->size, 8);
        put(line, zip->packed_size, 8);
        put(line, zip->start, 8);
    }
    zip->entries++;
}

void zip_end_entry(Zip *zip, Buffer *out) {
    pack(zip, Z_FINISH, out);
    size_t before = out->size;
    bool large = zip->size >= UINT32_MAX || zip->packed_size >= UINT32_MAX;
    put(out, 0x08074B50, 4);
    put(out, zip->crc, 4);
    put(out, zip->packed_size, large ? 8 : 4);
    put(out, zip->size, large ? 8 : 4);
    zip->written += out->size - before;
    list_entry(zip, large || zip->start >= UINT32_MAX);
}

static void put_large_end(const Zip *zip, Buffer *out) {
    put(out, 0x06064B50, 4);
    put(out, 44, 8);
    put(out, VERSION_ZIP64, 2);
    put(out, VERSION_ZIP64, 2);
    put(out, 0, 8);
    put(out, zip->entries, 8);
    put(out, zip->entries, 8);
    put(out, zip->directory.size, 8);
    put(out, zip->written, 8);
    put(out, 0x07064B50, 4);
    put(out, 0, 4);
    put(out, zip->written + zip->directory.size, 8);
    put(out, 1, 4);
}

void zip_finish(Zip *zip, Buffer *out) {
    bool large = zip->written >= UINT32_MAX || zip->entries >= UINT16_MAX;
    buffer_add(out, zip->directory.data, zip->directory.size);
    if (large)
        put_large_end(zip, out);
    put(out, 0x06054B50, 4);
    put(out, 0, 4);
    put(out, large ? UINT16_MAX : zip->entries, 2);
    put(out, large ? UINT16_MAX : zip->entries, 2);
    put(out, zip->directory.size, 4);
    put(out, large ? UINT32_MAX : zip->written, 4);
    put(out, 0, 2);
}
