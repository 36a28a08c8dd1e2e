#include "output/video/frame_table.h"

#include <endian.h>
#include <math.h>
#include <stdlib.h>
#include <zlib.h>

#include "base/memory.h"

void frame_table_free(FrameTable *table) {
    free(table->starts);
    *table = (FrameTable){0};
}

bool frame_rate_parse(const char *text, double *fps, Error *error) {
    static const double short_names[] = {23.976, 23.98, 29.97, 47.952, 59.94, 119.88, 239.76};
    char *end = NULL;
    *fps = strtod(text, &end);
    for (size_t i = 0; !*end && i < COUNT_OF(short_names); i++)
        if (*fps == short_names[i])
            *fps = round(*fps) * 1000 / 1001;
    if (*end == '/')
        *fps /= strtod(end + 1, &end);
    return (!*end && *fps >= 1e-4 && *fps <= 1e5) ||
           FAIL(error, ERROR_USAGE,
                "\"%s\" is no frame rate from 0.0001 to 100000, such as 25, 29.97 or 30000/1001",
                text);
}

bool frame_table_even(double fps, size_t count, FrameTable *table, Error *error) {
    if (count > MOST_FRAMES || (double)count / fps * 1e9 > (double)LONGEST_VIDEO_NS)
        return FAIL(error, ERROR_TOO_LARGE, "a video has at most %d frames and lasts 100 days",
                    MOST_FRAMES);
    *table = (FrameTable){count, allocate(count + 1, sizeof(VideoTime))};
    for (size_t i = 0; i <= count; i++)
        table->starts[i].ns = llround((double)i * 1e9 / fps);
    return true;
}

bool frame_table_from_stamps(const int64_t *stamps, size_t count, FrameTable *table, Error *error) {
    int64_t span = stamps[count - 1] - stamps[0];
    int64_t last_length = count > 1 ? span / (int64_t)(count - 1) : 40 * NS_PER_MS;
    if (span > LONGEST_VIDEO_NS - last_length)
        return FAIL(error, ERROR_TOO_LARGE, "its frames span over 100 days");
    *table = (FrameTable){count, allocate(count + 1, sizeof(VideoTime))};
    for (size_t i = 0; i < count; i++)
        table->starts[i].ns = stamps[i] - stamps[0];
    table->starts[count].ns = span + last_length;
    return true;
}

bool frame_table_find(const FrameTable *table, VideoTime time, size_t *frame) {
    size_t low = 0, high = table->count;
    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;
        *(table->starts[middle].ns <= time.ns ? &low : &high) = middle;
    }
    *frame = low;
    return time.ns >= 0 && time.ns < frame_table_end(table).ns;
}

bool frame_table_is_variable(const FrameTable *table) {
    double mean = (double)frame_table_end(table).ns / (double)table->count;
    double allowed = fmin(mean / 10, NS_PER_MS);
    for (size_t i = 1; i < table->count; i++)
        if (fabs((double)table->starts[i].ns - (double)i * mean) > allowed)
            return true;
    return false;
}

static int by_length(const void *a, const void *b) {
    int64_t first = *(const int64_t *)a, second = *(const int64_t *)b;
    return (first > second) - (first < second);
}

double frame_table_usual_rate(const FrameTable *table) {
    if (!frame_table_is_variable(table))
        return (double)table->count * 1e9 / (double)frame_table_end(table).ns;
    int64_t *lengths = allocate(table->count, sizeof *lengths);
    for (size_t i = 0; i < table->count; i++)
        lengths[i] = table->starts[i + 1].ns - table->starts[i].ns;
    qsort(lengths, table->count, sizeof *lengths, by_length);
    int64_t median = lengths[table->count / 2];
    free(lengths);
    return 1e9 / (double)median;
}

bool frame_table_append(FrameTable *table, const FrameTable *more, Error *error) {
    int64_t start = frame_table_end(table).ns;
    if (table->count + more->count > MOST_FRAMES ||
        frame_table_end(more).ns > LONGEST_VIDEO_NS - start)
        return FAIL(error, ERROR_TOO_LARGE, "a video has at most %d frames and lasts 100 days",
                    MOST_FRAMES);
    table->starts = reallocate(table->starts, table->count + more->count + 1, sizeof(VideoTime));
    for (size_t i = 1; i <= more->count; i++)
        table->starts[table->count + i].ns = start + more->starts[i].ns;
    table->count += more->count;
    return true;
}

void frame_table_pack(const FrameTable *table, Buffer *packed) {
    uint64_t *lengths = allocate(table->count, sizeof *lengths);
    for (size_t i = 0; i < table->count; i++)
        lengths[i] = htole64((uint64_t)(table->starts[i + 1].ns - table->starts[i].ns));
    uLong size = table->count * sizeof *lengths;
    uLongf room = compressBound(size);
    if (compress((Bytef *)buffer_reserve(packed, room), &room, (Bytef *)lengths, size) != Z_OK)
        abort(); /* out of memory */
    packed->size += room;
    free(lengths);
}

bool frame_table_unpack(const void *packed, size_t size, int64_t count, FrameTable *table) {
    if (count < 1 || count > MOST_FRAMES)
        return false;
    *table = (FrameTable){(size_t)count, allocate((size_t)count + 1, sizeof(VideoTime))};
    VideoTime *starts = table->starts;
    uLongf expected = table->count * sizeof *starts, got = expected;
    bool valid = uncompress((Bytef *)(starts + 1), &got, packed, size) == Z_OK && got == expected;
    for (size_t i = 1; valid && i <= table->count; i++) {
        uint64_t length = le64toh((uint64_t)starts[i].ns);
        valid = length > 0 && length <= (uint64_t)(LONGEST_VIDEO_NS - starts[i - 1].ns);
        starts[i].ns = valid ? starts[i - 1].ns + (int64_t)length : 0;
    }
    if (!valid)
        frame_table_free(table);
    return valid;
}
