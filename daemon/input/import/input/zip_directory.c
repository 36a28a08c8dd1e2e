#include "input/import/input/zip_directory.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/text.h"

enum {
    END_SIZE = 22,
    LOCATOR_SIZE = 20,
    LARGE_END_SIZE = 56,
    ENTRY_SIZE = 46,
    HEADER_SIZE = 30,
    TAIL_SIZE = 4096,
    MOST_EXTRA = 1024,
    MOST_ENTRIES = 10000,
    ZIP64_FIELD = 1,
    DEFLATED = 8
};

static uint64_t get(const uint8_t *bytes, size_t size) {
    uint64_t value = 0;
    while (size-- > 0)
        value = value << 8 | bytes[size];
    return value;
}

static bool read_at(int fd, uint64_t offset, void *to, size_t size) {
    return offset < INT64_MAX / 2 && pread(fd, to, size, (off_t)offset) == (ssize_t)size;
}

static bool read_marked(int fd, uint64_t offset, uint8_t *to, size_t size, const char *mark) {
    return read_at(fd, offset, to, size) && memcmp(to, mark, 4) == 0;
}

static bool find_entries(int fd, uint64_t file_size, uint64_t *offset, uint64_t *count) {
    uint8_t tail[TAIL_SIZE], large[LARGE_END_SIZE];
    size_t size = file_size < sizeof tail ? (size_t)file_size : sizeof tail;
    if (size < END_SIZE || !read_at(fd, file_size - size, tail, size))
        return false;
    size_t end = size - END_SIZE;
    while (end > 0 && memcmp(tail + end, "PK\5\6", 4) != 0)
        end--;
    *count = get(tail + end + 10, 2);
    *offset = get(tail + end + 16, 4);
    if (end >= LOCATOR_SIZE && memcmp(tail + end - LOCATOR_SIZE, "PK\6\7", 4) == 0) {
        if (!read_marked(fd, get(tail + end - LOCATOR_SIZE + 8, 8), large, sizeof large, "PK\6\6"))
            return false;
        *count = get(large + 32, 8);
        *offset = get(large + 48, 8);
    }
    return end > 0;
}

/* Each of the size, the packed size and the offset that does not fit 32 bits stands here. */
static void take_large_fields(const uint8_t *extra, size_t size, uint64_t fields[3]) {
    size_t at = 0;
    while (at + 4 <= size && get(extra + at, 2) != ZIP64_FIELD)
        at += 4 + (size_t)get(extra + at + 2, 2);
    at += 4;
    for (size_t i = 0; i < 3 && at + 8 <= size; i++) {
        if (fields[i] == UINT32_MAX) {
            fields[i] = get(extra + at, 8);
            at += 8;
        }
    }
}

static bool locate(int fd, const uint8_t *entry, uint64_t extra_at, ZipMember *member) {
    uint8_t extra[MOST_EXTRA], header[HEADER_SIZE];
    uint64_t fields[] = {get(entry + 24, 4), get(entry + 20, 4), get(entry + 42, 4)};
    size_t size = get(entry + 30, 2) < sizeof extra ? (size_t)get(entry + 30, 2) : sizeof extra;
    if (!read_at(fd, extra_at, extra, size))
        return false;
    take_large_fields(extra, size, fields);
    if (fields[1] >= INT64_MAX / 4 || !read_marked(fd, fields[2], header, sizeof header, "PK\3\4"))
        return false;
    member->offset = (int64_t)(fields[2] + HEADER_SIZE + get(header + 26, 2) + get(header + 28, 2));
    member->packed_size = (int64_t)fields[1];
    member->crc = (uint32_t)get(entry + 16, 4);
    member->deflated = get(entry + 10, 2) == DEFLATED;
    return true;
}

static bool fail_as_damaged(Error *error) {
    return FAIL(error, ERROR_INPUT, "is a zip archive that is cut off or damaged");
}

static bool read_entry(int fd, uint64_t *offset, bool (*wants)(const char *),
                       ZipDirectory *directory, Error *error) {
    uint8_t entry[ENTRY_SIZE];
    ZipMember member = {0};
    if (!read_marked(fd, *offset, entry, sizeof entry, "PK\1\2"))
        return fail_as_damaged(error);
    uint64_t name_at = *offset + ENTRY_SIZE, length = get(entry + 28, 2);
    *offset = name_at + length + get(entry + 30, 2) + get(entry + 32, 2);
    if (length >= sizeof member.name || !read_at(fd, name_at, member.name, (size_t)length))
        return FAIL(error, ERROR_INPUT, "a name in it is cut off or over 255 bytes: unpack it");
    text_make_printable(member.name);
    bool describes = text_equal(member.name, "recording.json");
    directory->is_ours |= describes;
    if (describes || !wants(member.name))
        return true;
    if (!locate(fd, entry, name_at + length, &member))
        return fail_as_damaged(error);
    if (entry[8] & 1 || (!member.deflated && get(entry + 10, 2) != 0))
        return FAIL(error, ERROR_INPUT,
                    "is a zip archive with a password or a rare packing: unpack it");
    directory->members =
        grow(directory->members, &directory->capacity, directory->count + 1, sizeof member);
    directory->members[directory->count++] = member;
    return true;
}

bool zip_directory_read(int fd, bool (*wants)(const char *name), ZipDirectory *directory,
                        Error *error) {
    struct stat status;
    uint8_t mark[4];
    uint64_t offset, count;
    *directory = (ZipDirectory){0};
    if (fstat(fd, &status) != 0 || !S_ISREG(status.st_mode) ||
        !read_marked(fd, 0, mark, sizeof mark, "PK\3\4"))
        return true;
    if (!find_entries(fd, (uint64_t)status.st_size, &offset, &count))
        return fail_as_damaged(error);
    if (count > MOST_ENTRIES)
        return FAIL(error, ERROR_TOO_LARGE, "is a zip archive of over %d files", MOST_ENTRIES);
    for (uint64_t i = 0; i < count; i++)
        if (!read_entry(fd, &offset, wants, directory, error))
            return false;
    return true;
}
