/* Puts blocks back in order, drops duplicates, and knows which are missing. */
#pragma once

#include "base/times.h"
#include "wire/frame.h"
#include "wire/messages.h"

/* A block that is further ahead is dropped, and asked for when its turn is near. */
enum { WINDOW_BLOCKS = 256 };

typedef struct {
    bool held;
    uint8_t size;
    MonoTime ask_at; /* while it is missing */
    uint8_t body[WIRE_MOST_MESSAGE];
} WindowSlot;

typedef struct {
    uint32_t next;   /* the first that has been neither taken nor given up */
    uint32_t end;    /* the device has sent all before this */
    uint32_t oldest; /* the device has none before this */
    WindowSlot slots[WINDOW_BLOCKS];
} BlockWindow;

void window_reset(BlockWindow *window, uint32_t next);
/* What a frame says of the device's backlog. */
void window_learn(BlockWindow *window, uint32_t oldest, uint32_t sent_end);
void window_put(BlockWindow *window, uint32_t number, const uint8_t *body, uint8_t size);
/* The device is about to send everything from `next` on again. */
void window_rewind(BlockWindow *window);

/* Passes over blocks that can no longer come. True if there were any. */
bool window_give_up(BlockWindow *window);
/* The next block if it is here, or NULL. Valid until the next window_put(). */
WindowSlot *window_take(BlockWindow *window);
/* The first run of missing blocks that is due to be asked for. It is due again at `again`. */
bool window_request(BlockWindow *window, MonoTime now, MonoTime again, WireResend *request);

static inline bool window_is_waiting(const BlockWindow *window) {
    return window->next != window->end;
}
