/* An answer of any length, made a piece at a time for a file or an HTTP response. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"

typedef struct Producer Producer;
struct Producer {
    const char *content_type;
    char file_name[192]; /* for a download, built from valid names only; empty for none */

    /* Adds the next piece to `out`, and sets `*done` with the last. */
    bool (*produce)(Producer *producer, Buffer *out, bool *done, Error *error);
    void (*close)(Producer *producer);
};

/* Gives `bytes`, which it takes over, in one piece. */
Producer *buffer_producer(Buffer bytes, const char *content_type);
/* Writes it all to a file descriptor. It stays open. */
bool producer_write(Producer *producer, int file, Error *error);
