/* A growable array of bytes. A zeroed Buffer is empty and ready. */
#pragma once

#include <stddef.h>

typedef struct {
    char *data;
    size_t size;
    size_t capacity;
} Buffer;

/* Room for `size` more bytes at the end. The caller adds what it used to `buffer->size`. */
char *buffer_reserve(Buffer *buffer, size_t size) __attribute__((returns_nonnull));
void buffer_add(Buffer *buffer, const void *bytes, size_t size);
void buffer_add_text(Buffer *buffer, const char *text);
void buffer_printf(Buffer *buffer, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* The contents with a NUL after them. */
char *buffer_text(Buffer *buffer) __attribute__((returns_nonnull));
void buffer_drop_front(Buffer *buffer, size_t size);
void buffer_free(Buffer *buffer);
