#include "input/import/input/bytes.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "base/memory.h"

enum { PACKED_SIZE = 32768, GZIP_WINDOW_BITS = 15 + 16 };

struct Bytes {
    int pipe; /* -1 if the input is a file */
    int file; /* the input, or the copy of a pipe */
    int64_t offset, size;
    bool copying;

    const ZipMember *member; /* its bytes lie from `start` to `size` */
    int64_t start;
    uint32_t crc;

    bool packed, between_members;
    z_stream zlib;
    unsigned char input[PACKED_SIZE];
};

static bool fail_to_read(Error *error) {
    return FAIL(error, ERROR_SYSTEM, "cannot be read: %s", strerror(errno));
}

bool fail_to_copy(Error *error) {
    return FAIL(error, errno == ENOSPC ? ERROR_DISK_FULL : ERROR_SYSTEM,
                "cannot keep a temporary copy (TMPDIR says where): %s", strerror(errno));
}

static bool copy_from_pipe(Bytes *bytes, const char *from, size_t size, Error *error) {
    while (size > 0) {
        ssize_t written = pwrite(bytes->file, from, size, bytes->size);
        if (written <= 0)
            return fail_to_copy(error);
        from += written;
        size -= (size_t)written;
        bytes->size += written;
    }
    return true;
}

static bool read_raw(Bytes *bytes, void *to, size_t size, size_t *got, Error *error) {
    if (bytes->member && (int64_t)size > bytes->size - bytes->offset)
        size = (size_t)(bytes->size - bytes->offset);
    for (*got = 0; *got < size;) {
        char *at = (char *)to + *got;
        bool piped = bytes->pipe >= 0 && bytes->offset >= bytes->size;
        ssize_t count = piped ? read(bytes->pipe, at, size - *got)
                              : pread(bytes->file, at, size - *got, bytes->offset);
        if (count <= 0)
            return count == 0 || fail_to_read(error);
        if (piped && bytes->copying && !copy_from_pipe(bytes, at, (size_t)count, error))
            return false;
        bytes->offset += count;
        *got += (size_t)count;
    }
    return true;
}

int temporary_file(Error *error) {
    const char *folder = getenv("TMPDIR");
    char *path = format_text("%s/framelock-XXXXXX", folder && *folder ? folder : "/var/tmp");
    int file = mkostemp(path, O_CLOEXEC);
    if (file >= 0)
        unlink(path);
    else
        fail_to_copy(error);
    free(path);
    return file;
}

static bool open_copy(Bytes *bytes, int pipe, Error *error) {
    bytes->pipe = pipe;
    bytes->copying = true;
    bytes->file = temporary_file(error);
    return bytes->file >= 0;
}

static bool start_zlib(Bytes *bytes, int window_bits, Error *error) {
    bytes->packed = inflateInit2(&bytes->zlib, window_bits) == Z_OK;
    return bytes->packed || FAIL(error, ERROR_SYSTEM, "zlib cannot start");
}

static bool open_input(Bytes *bytes, int fd, Error *error) {
    struct stat status;
    unsigned char magic[2];
    size_t got;
    if (fstat(fd, &status) != 0)
        return fail_to_read(error);
    if (S_ISREG(status.st_mode)) {
        bytes->file = fd;
        bytes->size = status.st_size;
    } else if (!open_copy(bytes, fd, error)) {
        return false;
    }
    if (!read_raw(bytes, magic, sizeof magic, &got, error))
        return false;
    bytes->offset = 0;
    if (got < sizeof magic || magic[0] != 0x1F || magic[1] != 0x8B)
        return true;
    return start_zlib(bytes, GZIP_WINDOW_BITS, error);
}

static bool open_member(Bytes *bytes, int fd, const ZipMember *member, Error *error) {
    bytes->file = fd;
    bytes->member = member;
    bytes->start = bytes->offset = member->offset;
    bytes->size = member->offset + member->packed_size;
    return !member->deflated || start_zlib(bytes, -MAX_WBITS, error);
}

Bytes *bytes_open(int fd, const ZipMember *member, Error *error) {
    Bytes *bytes = allocate(1, sizeof *bytes);
    bytes->pipe = bytes->file = -1;
    if (member ? open_member(bytes, fd, member, error) : open_input(bytes, fd, error))
        return bytes;
    bytes_close(bytes);
    return NULL;
}

void bytes_close(Bytes *bytes) {
    if (bytes->packed)
        inflateEnd(&bytes->zlib);
    if (bytes->pipe >= 0 && bytes->file >= 0)
        close(bytes->file);
    free(bytes);
}

static bool unpack(Bytes *bytes, Error *error) {
    z_stream *zlib = &bytes->zlib;
    while (zlib->avail_out > 0) {
        if (zlib->avail_in == 0) {
            size_t got;
            if (!read_raw(bytes, bytes->input, PACKED_SIZE, &got, error))
                return false;
            if (got == 0)
                return bytes->between_members ||
                       FAIL(error, ERROR_INPUT,
                            "its gzip data is cut off: unpack what there is with zcat, and import "
                            "that");
            zlib->next_in = bytes->input;
            zlib->avail_in = (unsigned)got;
        }
        if (bytes->between_members && *zlib->next_in == 0) { /* padding */
            zlib->next_in++;
            zlib->avail_in--;
            continue;
        }
        int result = inflate(zlib, Z_NO_FLUSH);
        bytes->between_members = result == Z_STREAM_END;
        if (bytes->between_members)
            inflateReset(zlib);
        else if (result != Z_OK)
            return FAIL(error, ERROR_INPUT, "its gzip data is damaged: %s",
                        zlib->msg ? zlib->msg : "unknown cause");
    }
    return true;
}

/* Bare deflate data may still give bytes after its last has gone in. */
static bool unpack_member(Bytes *bytes, Error *error) {
    z_stream *zlib = &bytes->zlib;
    int result = Z_OK;
    while (zlib->avail_out > 0 && result == Z_OK) {
        size_t got;
        if (zlib->avail_in == 0) {
            if (!read_raw(bytes, bytes->input, PACKED_SIZE, &got, error))
                return false;
            zlib->next_in = bytes->input;
            zlib->avail_in = (unsigned)got;
        }
        result = inflate(zlib, Z_NO_FLUSH);
    }
    return result == Z_OK || result == Z_STREAM_END ||
           FAIL(error, ERROR_INPUT, "its zip data is damaged");
}

static bool read_unpacked(Bytes *bytes, char *to, size_t size, size_t *got, Error *error) {
    if (!bytes->packed)
        return read_raw(bytes, to, size, got, error);
    bytes->zlib.next_out = (unsigned char *)to;
    bytes->zlib.avail_out = (unsigned)size;
    bool unpacked = bytes->member ? unpack_member(bytes, error) : unpack(bytes, error);
    *got = size - bytes->zlib.avail_out;
    return unpacked;
}

bool bytes_read(Bytes *bytes, char *to, size_t size, size_t *got, Error *error) {
    if (!read_unpacked(bytes, to, size, got, error))
        return false;
    if (!bytes->member)
        return true;
    bytes->crc = (uint32_t)crc32(bytes->crc, (const Bytef *)to, (uInt)*got);
    return *got == size || bytes->crc == bytes->member->crc ||
           FAIL(error, ERROR_INPUT, "its zip data is damaged: the checksum differs");
}

void bytes_rewind(Bytes *bytes, bool last) {
    bytes->offset = bytes->start;
    bytes->crc = 0;
    bytes->copying = !last;
    if (bytes->packed) {
        inflateReset(&bytes->zlib);
        bytes->zlib.avail_in = 0;
        bytes->between_members = false;
    }
}

double bytes_progress(const Bytes *bytes) {
    if (bytes->pipe >= 0)
        return -1;
    return bytes->offset < bytes->size
               ? (double)(bytes->offset - bytes->start) / (double)(bytes->size - bytes->start)
               : 1;
}
