/* ZIP archives, as they are uploaded for import: the directory, and then each member's bytes. */
#include <sys/mman.h>
#include <unistd.h>

#include "base/text.h"
#include "input/import/input/bytes.h"
#include "target.h"

enum { PIECE_BYTES = 500, MOST_EXPANSION = 1032 }; /* the most that deflate can expand */

/* Returns how many bytes came, or -1 after a refusal. */
static int64_t read_to_end(Bytes *bytes, size_t archive_size) {
    char piece[PIECE_BYTES];
    int64_t total = 0;
    for (size_t got = sizeof piece; got == sizeof piece; total += (int64_t)got) {
        Error error = {0};
        if (!bytes_read(bytes, piece, sizeof piece, &got, &error)) {
            require(error.message[0] != '\0');
            return -1;
        }
        require(got <= sizeof piece && (size_t)total <= archive_size * MOST_EXPANSION);
        require(bytes_progress(bytes) >= 0 && bytes_progress(bytes) <= 1);
    }
    return total;
}

static void read_member(int file, const ZipMember *member, size_t archive_size) {
    require(text_is_printable(member->name) && member->offset > 0 && member->packed_size >= 0);
    Error error;
    Bytes *bytes = bytes_open(file, member, &error);
    require(bytes);
    int64_t first = read_to_end(bytes, archive_size);
    bytes_rewind(bytes, true);
    require(read_to_end(bytes, archive_size) == first);
    bytes_close(bytes);
}

static bool wants_all(const char *name) {
    return name[0] != '\0';
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    int file = memfd_create("archive", 0);
    require(write(file, bytes, size) == (ssize_t)size);
    ZipDirectory directory;
    Error error = {0};
    if (zip_directory_read(file, wants_all, &directory, &error)) {
        for (size_t i = 0; i < directory.count; i++)
            read_member(file, &directory.members[i], size);
    } else {
        require(error.message[0] != '\0');
    }
    free(directory.members);
    close(file);
    return 0;
}
