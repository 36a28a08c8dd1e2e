#include "service/gateway/mailbox.h"

#include <stdalign.h>
#include <string.h>
#include <unistd.h>

#include "base/bell.h"
#include "base/files.h"

enum { ALIGNMENT = 8, MOST_KEPT_BYTES = 1 << 19 };

typedef struct {
    alignas(ALIGNMENT) Handler handler;
    size_t size; /* with this header */
} Envelope;

bool mailbox_init(Mailbox *mailbox, Error *error) {
    *mailbox = (Mailbox){.mutex = PTHREAD_MUTEX_INITIALIZER, .bell = bell_new()};
    return mailbox->bell >= 0 || fail_with_errno(error, "cannot make an eventfd");
}

void mailbox_close(Mailbox *mailbox) {
    buffer_free(&mailbox->waiting);
    buffer_free(&mailbox->opened);
    close(mailbox->bell);
}

void *batch_add(Buffer *batch, Handler handler, size_t size) {
    size_t whole = sizeof(Envelope) + (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    Envelope *envelope = (void *)buffer_reserve(batch, whole);
    *envelope = (Envelope){handler, whole};
    batch->size += whole;
    return envelope + 1;
}

void mailbox_send_batch(Mailbox *mailbox, Buffer *batch) {
    if (batch->size == 0)
        return;
    pthread_mutex_lock(&mailbox->mutex);
    bool was_empty = mailbox->waiting.size == 0;
    buffer_add(&mailbox->waiting, batch->data, batch->size);
    mailbox->size = mailbox->waiting.size;
    pthread_mutex_unlock(&mailbox->mutex);
    batch->size = 0;
    if (was_empty)
        bell_ring(mailbox->bell);
}

void mailbox_send(Mailbox *mailbox, Handler handler, const void *message, size_t size) {
    Buffer batch = {0};
    memcpy(batch_add(&batch, handler, size), message, size);
    mailbox_send_batch(mailbox, &batch);
    buffer_free(&batch);
}

bool mailbox_open(Mailbox *mailbox, void *receiver) {
    pthread_mutex_lock(&mailbox->mutex);
    Buffer taken = mailbox->waiting;
    mailbox->waiting = mailbox->opened;
    mailbox->size = 0;
    pthread_mutex_unlock(&mailbox->mutex);
    for (size_t at = 0; at < taken.size;) {
        const Envelope *envelope = (const void *)(taken.data + at);
        envelope->handler(receiver, envelope + 1);
        at += envelope->size;
    }
    bool any = taken.size > 0;
    if (taken.capacity > MOST_KEPT_BYTES) /* give back what it grew by during a stall */
        buffer_free(&taken);
    taken.size = 0;
    mailbox->opened = taken;
    return any;
}
