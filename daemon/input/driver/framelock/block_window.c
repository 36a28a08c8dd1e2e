#include "input/driver/framelock/block_window.h"

#include <string.h>

static WindowSlot *slot_of(BlockWindow *window, uint32_t number) {
    return &window->slots[number % WINDOW_BLOCKS];
}

static void empty(WindowSlot *slot) {
    slot->held = false;
    slot->ask_at = (MonoTime){INT64_MIN};
}

static void move_to(BlockWindow *window, uint32_t next) {
    window->next = next;
    if (wire_before(window->end, next))
        window->end = next;
    if (wire_before(window->oldest, next))
        window->oldest = next;
}

void window_reset(BlockWindow *window, uint32_t next) {
    window->next = window->end = window->oldest = next;
    for (size_t i = 0; i < WINDOW_BLOCKS; i++)
        empty(&window->slots[i]);
}

void window_learn(BlockWindow *window, uint32_t oldest, uint32_t sent_end) {
    if (wire_before(window->oldest, oldest))
        window->oldest = oldest;
    if (wire_before(window->end, sent_end))
        window->end = sent_end;
}

void window_put(BlockWindow *window, uint32_t number, const uint8_t *body, uint8_t size) {
    if (number - window->next >= WINDOW_BLOCKS)
        return;
    WindowSlot *slot = slot_of(window, number);
    slot->held = true;
    slot->size = size;
    memcpy(slot->body, body, size);
}

void window_rewind(BlockWindow *window) {
    if (window->end - window->next > WINDOW_BLOCKS)
        window->end = window->next + WINDOW_BLOCKS;
    while (window_is_waiting(window) && !slot_of(window, window->end - 1)->held)
        window->end--;
}

bool window_give_up(BlockWindow *window) {
    uint32_t first = window->next;
    while (wire_before(window->next, window->oldest) && !slot_of(window, window->next)->held) {
        empty(slot_of(window, window->next));
        move_to(window, window->next - first < WINDOW_BLOCKS ? window->next + 1 : window->oldest);
    }
    return window->next != first;
}

WindowSlot *window_take(BlockWindow *window) {
    WindowSlot *slot = slot_of(window, window->next);
    if (!slot->held)
        return NULL;
    empty(slot);
    move_to(window, window->next + 1);
    return slot;
}

bool window_request(BlockWindow *window, MonoTime now, MonoTime again, WireResend *request) {
    *request = (WireResend){0};
    for (uint32_t ahead = 0; ahead < window->end - window->next && ahead < WINDOW_BLOCKS; ahead++) {
        uint32_t number = window->next + ahead;
        WindowSlot *slot = slot_of(window, number);
        if (!slot->held && slot->ask_at.ns <= now.ns && !wire_before(number, window->oldest)) {
            request->from = request->count++ == 0 ? number : request->from;
            slot->ask_at = again;
        } else if (request->count > 0) {
            break;
        }
    }
    return request->count > 0;
}
