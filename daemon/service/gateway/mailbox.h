/* Messages from one thread to another, in order. A message is a function for the receiving thread
 * to call, and bytes to give it. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "base/buffer.h"
#include "base/error.h"

typedef void (*Handler)(void *receiver, const void *message);

typedef struct {
    pthread_mutex_t mutex;
    Buffer waiting, opened;
    atomic_size_t size; /* of `waiting` */
    int bell;           /* rings when it stops being empty */
} Mailbox;

bool mailbox_init(Mailbox *mailbox, Error *error);
void mailbox_close(Mailbox *mailbox);

/* Adds a message to a private batch, and returns room for its bytes, aligned for any type. */
void *batch_add(Buffer *batch, Handler handler, size_t size) __attribute__((returns_nonnull));
/* The whole batch arrives together. It is left empty. */
void mailbox_send_batch(Mailbox *mailbox, Buffer *batch);
void mailbox_send(Mailbox *mailbox, Handler handler, const void *message, size_t size);
/* Calls the handlers of all that is waiting. Returns whether there was any. */
bool mailbox_open(Mailbox *mailbox, void *receiver);
