#include "output/camera/mp4.h"

#include <string.h>

enum { BOX_HEAD = 8, TYPE_SIZE = 4, FIXED_ONE = 0x10000 };
/* The flags of tfhd, of trun and of a frame. */
enum { HAS_BASE = 1, HAS_DESCRIPTION = 2, HAS_DURATION = 8, HAS_SIZE = 0x10, HAS_FLAGS = 0x20 };
enum { RUN_HAS_OFFSET = 1, RUN_HAS_FIRST_FLAGS = 4, RUN_HAS_COLUMNS = 0xf00 };
enum { NOT_KEY = 0x10000 };

/* 0 beyond the end. */
static uint64_t get(Mp4Bytes from, size_t at, size_t bytes) {
    uint64_t value = 0;
    for (size_t i = 0; at + bytes <= from.size && i < bytes; i++)
        value = value << 8 | (unsigned char)from.data[at + i];
    return value;
}

static bool has_type(Mp4Bytes from, size_t at, const char *type) {
    return at + BOX_HEAD <= from.size && memcmp(from.data + at + 4, type, TYPE_SIZE) == 0;
}

Mp4Bytes mp4_find(Mp4Bytes boxes, const char *path) {
    for (size_t at = 0, size;
         (size = (size_t)get(boxes, at, 4)) >= BOX_HEAD && size <= boxes.size - at;) {
        if (!has_type(boxes, at, path)) {
            at += size;
            continue;
        }
        boxes = (Mp4Bytes){boxes.data + at + BOX_HEAD, size - BOX_HEAD};
        if (!path[TYPE_SIZE])
            return boxes;
        path += TYPE_SIZE + 1;
        at = 0;
    }
    return (Mp4Bytes){0};
}

bool mp4_read_picture(Mp4Bytes header, Mp4Picture *picture) {
    Mp4Bytes stsd = mp4_find(header, "moov/trak/mdia/minf/stbl/stsd");
    *picture =
        (Mp4Picture){stsd, (int)get(stsd, 40, 2), (int)get(stsd, 42, 2), has_type(stsd, 8, "avc1")};
    return picture->width > 0 && picture->height > 0;
}

bool mp4_read_fragment(Mp4Bytes head, Fragment *fragment) {
    Mp4Bytes tfhd = mp4_find(head, "moof/traf/tfhd"), tfdt = mp4_find(head, "moof/traf/tfdt"),
             trun = mp4_find(head, "moof/traf/trun");
    size_t mdat_at = (size_t)get(head, 0, 4);
    uint64_t track = get(tfhd, 1, 3), run = get(trun, 1, 3),
             usual = HAS_DURATION | HAS_SIZE | HAS_FLAGS;
    if (!has_type(head, 0, "moof") || tfdt.size != 12 || get(trun, 4, 4) != 1 ||
        (track & (usual | HAS_BASE)) != usual || !(run & RUN_HAS_OFFSET) || run & RUN_HAS_COLUMNS ||
        !has_type(head, mdat_at, "mdat"))
        return false;
    uint64_t flags = run & RUN_HAS_FIRST_FLAGS ? get(trun, 12, 4)
                                               : get(tfhd, track & HAS_DESCRIPTION ? 20 : 16, 4),
             time = get(tfdt, 4, 8), mdat = get(head, mdat_at, 4);
    *fragment = (Fragment){.time_us = (int64_t)time,
                           .is_key = !(flags & NOT_KEY),
                           .time_at = (size_t)(tfdt.data - head.data) + 4,
                           .frame_at = mdat_at + BOX_HEAD,
                           .size = mdat_at + (size_t)mdat};
    return mdat > BOX_HEAD && mdat <= MOST_FRAME_BYTES && time < INT64_MAX / 2000;
}

void mp4_put(char *to, uint64_t value, size_t bytes) {
    for (; bytes > 0; value >>= 8)
        to[--bytes] = (char)(value & 0xff);
}

static void add(Buffer *out, uint64_t value, size_t bytes) {
    mp4_put(buffer_reserve(out, bytes), value, bytes);
    out->size += bytes;
}

size_t mp4_begin_box(Buffer *out, const char *type) {
    add(out, 0, 4);
    buffer_add(out, type, TYPE_SIZE);
    return out->size - BOX_HEAD;
}

void mp4_end_box(Buffer *out, size_t begun) {
    mp4_put(out->data + begun, out->size - begun, 4);
}

static void add_words(Buffer *out, const char *type, const uint32_t *words, size_t count) {
    size_t box = mp4_begin_box(out, type);
    for (size_t i = 0; i < count; i++)
        add(out, words[i], 4);
    mp4_end_box(out, box);
}

#define ADD_BOX(out, type, ...)                                                                    \
    add_words(out, type, (const uint32_t[]){__VA_ARGS__},                                          \
              sizeof((const uint32_t[]){__VA_ARGS__}) / sizeof(uint32_t))
#define HALVES(value) (uint32_t)((value) >> 32), (uint32_t)(value)
#define WORD_OF(a, b, c, d) ((a) << 24 | (b) << 16 | (c) << 8 | (d))
/* Version 1, for 64-bit times; and no dates. */
#define LONG_HEAD(flags) 1 << 24 | (flags), 0, 0, 0, 0
#define UNIT_MATRIX FIXED_ONE, 0, 0, 0, FIXED_ONE, 0, 0, 0, 0x40000000

static size_t begin_table(Buffer *out, const char *type, size_t rows) {
    size_t box = mp4_begin_box(out, type);
    add(out, rows, 8); /* after a version and flags of 0 */
    return box;
}

/* Each frame is a chunk of its own, since a fragment's head lies between any two. */
static void add_tables(Buffer *out, const Mp4Frame *frames, size_t count, int64_t end_us) {
    size_t box = begin_table(out, "stts", count), keys = 0;
    for (size_t i = 0; i < count; i++) {
        add(out, 1, 4);
        add(out, (uint64_t)((i + 1 < count ? frames[i + 1].time_us : end_us) - frames[i].time_us),
            4);
        keys += frames[i].is_key;
    }
    mp4_end_box(out, box);
    box = begin_table(out, "stss", keys);
    for (size_t i = 0; i < count; i++)
        if (frames[i].is_key)
            add(out, i + 1, 4);
    mp4_end_box(out, box);
    ADD_BOX(out, "stsc", 0, 1, 1, 1, 1);
    box = begin_table(out, "stsz", 0);
    add(out, count, 4);
    for (size_t i = 0; i < count; i++)
        add(out, frames[i].size, 4);
    mp4_end_box(out, box);
    box = begin_table(out, "co64", count);
    for (size_t i = 0; i < count; i++)
        add(out, (uint64_t)frames[i].offset, 8);
    mp4_end_box(out, box);
}

void mp4_write_index(Buffer *out, const Mp4Picture *picture, const Mp4Frame *frames, size_t count,
                     int64_t end_us) {
    enum { IN_USE = 3, NO_LANGUAGE = 0x55c40000, IN_THIS_FILE = 1, FULL_VOLUME = 0x01000000 };
    size_t open[5], depth = 0;
    open[depth++] = mp4_begin_box(out, "moov");
    ADD_BOX(out, "mvhd", LONG_HEAD(0), MP4_TICKS_PER_S, HALVES(end_us), FIXED_ONE, FULL_VOLUME, 0,
            0, UNIT_MATRIX, 0, 0, 0, 0, 0, 0, 2);
    open[depth++] = mp4_begin_box(out, "trak");
    ADD_BOX(out, "tkhd", LONG_HEAD(IN_USE), 1, 0, HALVES(end_us), 0, 0, 0, 0, UNIT_MATRIX,
            (uint32_t)picture->width << 16, (uint32_t)picture->height << 16);
    open[depth++] = mp4_begin_box(out, "mdia");
    ADD_BOX(out, "mdhd", LONG_HEAD(0), MP4_TICKS_PER_S, HALVES(end_us), NO_LANGUAGE);
    ADD_BOX(out, "hdlr", 0, 0, WORD_OF('v', 'i', 'd', 'e'), 0, 0, 0, 0);
    open[depth++] = mp4_begin_box(out, "minf");
    ADD_BOX(out, "vmhd", 1, 0, 0);
    size_t box = mp4_begin_box(out, "dinf");
    ADD_BOX(out, "dref", 0, 1, 12, WORD_OF('u', 'r', 'l', ' '), IN_THIS_FILE);
    mp4_end_box(out, box);
    open[depth++] = mp4_begin_box(out, "stbl");
    box = mp4_begin_box(out, "stsd");
    buffer_add(out, picture->description.data, picture->description.size);
    mp4_end_box(out, box);
    add_tables(out, frames, count, end_us);
    while (depth > 0)
        mp4_end_box(out, open[--depth]);
}
