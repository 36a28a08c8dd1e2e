#include "base/producer.h"

#include <stdlib.h>

#include "base/files.h"
#include "base/memory.h"

enum { WRITE_BYTES = 1 << 16 };

typedef struct {
    Producer producer;
    Buffer bytes;
} BufferProducer;

static bool produce_all(Producer *producer, Buffer *out, bool *done, Error *error) {
    (void)error;
    const Buffer *bytes = &CONTAINER_OF(producer, BufferProducer, producer)->bytes;
    buffer_add(out, bytes->data, bytes->size);
    return *done = true;
}

static void close_buffer(Producer *producer) {
    BufferProducer *whole = CONTAINER_OF(producer, BufferProducer, producer);
    buffer_free(&whole->bytes);
    free(whole);
}

Producer *buffer_producer(Buffer bytes, const char *content_type) {
    BufferProducer *whole = allocate(1, sizeof *whole);
    *whole = (BufferProducer){
        {.content_type = content_type, .produce = produce_all, .close = close_buffer}, bytes};
    return &whole->producer;
}

bool producer_write(Producer *producer, int file, Error *error) {
    Buffer out = {0};
    bool ok = true;
    for (bool done = false; ok && !done;) {
        ok = producer->produce(producer, &out, &done, error);
        if (ok && (done || out.size >= WRITE_BYTES)) {
            ok = file_write_all(file, out.data, out.size, error) ||
                 FAIL_WITHIN(error, "cannot write the output");
            out.size = 0;
        }
    }
    buffer_free(&out);
    return ok;
}
