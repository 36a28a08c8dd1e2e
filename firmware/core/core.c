#include "core/inner.h"

/* Room for a greeting with an id and a firmware name of usual length. */
enum { LEAST_FRAME = 96 };

static size_t largest_body(const Core *core) {
    size_t largest = 0;
    for (uint8_t i = 0; i < core->stream_count; i++)
        largest = core->streams[i].block_bytes > largest ? core->streams[i].block_bytes : largest;
    return WIRE_MOST_BODY_HEAD + largest;
}

static uint16_t frame_capacity(const Core *core) {
    size_t frame = WIRE_FRAME_EXTRA + WIRE_MOST_BLOCK_HEAD + largest_body(core);
    return (uint16_t)(frame > LEAST_FRAME ? frame : LEAST_FRAME);
}

size_t core_least_memory(const Core *core) {
    size_t least = frame_capacity(core) + 1 + largest_body(core);
    for (uint8_t i = 0; i < core->stream_count; i++)
        least += core->streams[i].block_bytes;
    return least;
}

static bool divide_memory(Core *core) {
    if (core->memory_size < core_least_memory(core))
        return false;
    core->frame_capacity = frame_capacity(core);
    uint8_t *rest = core->memory + core->frame_capacity;
    for (uint8_t i = 0; i < core->stream_count; i++) {
        size_t size = core->streams[i].block_bytes;
        if (size < CORE_LEAST_BLOCK_BYTES || size > CORE_MOST_BLOCK_BYTES)
            return false;
        core->streams[i].packed = rest;
        rest += size;
    }
    core->backlog.bytes = rest;
    core->backlog.capacity = core->memory_size - (size_t)(rest - core->memory);
    return true;
}

bool core_start(Core *core) {
    if (core->stream_count > WIRE_MOST_STREAMS || core->setting_count > WIRE_MOST_SETTINGS ||
        !divide_memory(core))
        return false;
    core->next_second = core_read_clock(core) + core->tick_hz;
    /* Unasked, so that a gateway on a wire learns of a reset at once. */
    core->describing = core_description_length(core);
    for (uint8_t item = 0; item < core->describing; item++)
        if (core_write_description(core, item) == 0)
            return false;
    return true;
}

void core_set_sampling(Core *core, bool on) {
    if (core->sampling == on)
        return;
    core->sampling = on;
    core->board->sample(core, on);
    for (uint8_t i = 0; !on && i < core->stream_count; i++)
        core_close_block(core, i);
}

void core_disconnected(Core *core) {
    core->sending = core->owes_status = core->owes_echo = core->owes_set_done = false;
    core->describing = 0;
    core->frame_size = core->frame_sent = 0;
    core->deframer = (WireDeframer){0, false};
}

static void count_second(Core *core, uint32_t now) {
    core->next_second = now + core->tick_hz;
    core->owes_status = core->sending;
    if (core->silent_s < UINT16_MAX)
        core->silent_s++;
    if (core->linger_s > 0 && core->silent_s > core->linger_s)
        core_set_sampling(core, false);
}

/* True once nothing is left of the frame. */
static bool send_frame(Core *core) {
    while (core->frame_sent < core->frame_size) {
        size_t rest = (size_t)(core->frame_size - core->frame_sent);
        size_t taken = core->board->send(core, core->memory + core->frame_sent, rest);
        if (taken == 0 || taken > rest) /* some transports fail with -1 */
            return false;
        core->frame_sent = (uint16_t)(core->frame_sent + taken);
    }
    return true;
}

static uint32_t earlier(uint32_t a, uint32_t b) {
    return wire_before(a, b) ? a : b;
}

uint32_t core_poll(Core *core) {
    uint32_t now = core_read_clock(core);
    if (!wire_before(now, core->next_second))
        count_second(core, now);
    uint32_t due = core->next_second;
    for (uint8_t i = 0; i < core->stream_count; i++) {
        const CoreStream *stream = &core->streams[i];
        if (stream->rows > 0 && wire_before(now, stream->due))
            due = earlier(due, stream->due);
        else if (stream->rows > 0)
            core_close_block(core, i);
    }
    while (send_frame(core)) {
        core->frame_sent = 0;
        core->frame_size = core_write_next_frame(core);
        if (core->frame_size == 0)
            break;
    }
    /* A busy transport wakes the board itself. */
    if (core->owes_echo && core->frame_size == 0)
        due = earlier(due, core->echo_due);
    return wire_before(core->now.low, due) ? due - core->now.low : 0;
}
