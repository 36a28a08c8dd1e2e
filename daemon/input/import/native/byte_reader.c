#include "input/import/native/byte_reader.h"

enum { READ_SIZE = 65536 };

void byte_reader_rewind(ByteReader *reader, bool last) {
    bytes_rewind(reader->bytes, last);
    reader->ahead.size = reader->used = 0;
    reader->offset = 0;
    reader->ended = reader->error.kind != ERROR_NONE;
}

bool byte_reader_finish(ByteReader *reader, Error *error) {
    buffer_free(&reader->ahead);
    if (reader->error.kind != ERROR_NONE)
        *error = reader->error;
    return reader->error.kind == ERROR_NONE;
}

const uint8_t *byte_reader_peek(ByteReader *reader, size_t size) {
    Buffer *ahead = &reader->ahead;
    while (ahead->size - reader->used < size && !reader->ended) {
        size_t got = 0;
        if (reader->used > 0)
            buffer_drop_front(ahead, reader->used);
        reader->used = 0;
        if (!bytes_read(reader->bytes, buffer_reserve(ahead, READ_SIZE), READ_SIZE, &got,
                        &reader->error) ||
            !progress_report(reader->progress, bytes_progress(reader->bytes), &reader->error))
            got = 0;
        ahead->size += got;
        reader->ended = got < READ_SIZE;
    }
    return ahead->data && ahead->size - reader->used >= size
               ? (const uint8_t *)ahead->data + reader->used
               : NULL;
}
