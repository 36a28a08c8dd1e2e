#include "input/driver/framelock/resume_point.h"

#include <string.h>

#include "input/driver/framelock/sender.h"

/* Tells it from the checkpoint of a driver that the device had before. */
#define MARK UINT32_C(0x01574C46)

static void lay_out(WireCursor *cursor, ResumePoint *resume_point) {
    uint32_t mark = MARK;
    wire_u32(cursor, &mark);
    cursor->failed = cursor->failed || mark != MARK;
    wire_u32(cursor, &resume_point->boot_id);
    wire_u32(cursor, &resume_point->next_block);
    wire_ticks(cursor, &resume_point->newest);
    wire_u16(cursor, &resume_point->placed);
    for (size_t i = 0; i < WIRE_MOST_STREAMS; i++)
        wire_varint(cursor, &resume_point->next_rows[i]);
}

void resume_point_save(ResumePoint resume_point, const BlockFeeder *feeder) {
    for (size_t i = 0; i < WIRE_MOST_STREAMS; i++) {
        resume_point.placed |= (uint16_t)(feeder->streams[i].placed << i);
        resume_point.next_rows[i] = (uint32_t)feeder->streams[i].next.index;
    }
    uint8_t bytes[UINT8_MAX];
    WireCursor cursor = wire_writer(bytes, sizeof bytes);
    lay_out(&cursor, &resume_point);
    feed_checkpoint(feeder->feed, bytes, (size_t)(cursor.at - bytes));
}

bool resume_point_read(ResumePoint *resume_point, const void *checkpoint, size_t size) {
    uint8_t bytes[UINT8_MAX];
    if (size == 0 || size > sizeof bytes)
        return false;
    memcpy(bytes, checkpoint, size);
    WireCursor cursor = wire_reader(bytes, (uint8_t)size);
    *resume_point = (ResumePoint){0};
    lay_out(&cursor, resume_point);
    return !cursor.failed;
}

void resume_point_resume(const ResumePoint *resume_point, BlockFeeder *feeder) {
    for (size_t i = 0; i < WIRE_MOST_STREAMS; i++) {
        feeder->streams[i].placed = resume_point->placed >> i & 1;
        feeder->streams[i].next.index = resume_point->next_rows[i];
    }
}

bool resume_point_is_of(const ResumePoint *resume_point, const WireHello *hello) {
    return hello->boot_id == resume_point->boot_id &&
           !wire_before(hello->next, resume_point->next_block) &&
           ticks_from_wire(hello->sent).count >= ticks_from_wire(resume_point->newest).count;
}
