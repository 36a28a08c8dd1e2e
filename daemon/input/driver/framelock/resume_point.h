/* How far a boot's blocks have been fed: the checkpoint that lets a restarted gateway carry on with
 * no duplicate and with exact counts of loss. Its bytes are stored, so they never change meaning.
 */
#pragma once

#include "input/driver/framelock/block_feeder.h"

typedef struct {
    uint32_t boot_id, next_block;
    WireTicks newest;
    uint16_t placed; /* a bit for each stream whose next row is known */
    uint32_t next_rows[WIRE_MOST_STREAMS];
} ResumePoint;

/* Fills in the streams' part from `feeder`, and feeds the checkpoint. */
void resume_point_save(ResumePoint resume_point, const BlockFeeder *feeder);
bool resume_point_read(ResumePoint *resume_point, const void *checkpoint, size_t size);
void resume_point_resume(const ResumePoint *resume_point, BlockFeeder *feeder);
/* False once the device has restarted, even if it has the same boot id again. */
bool resume_point_is_of(const ResumePoint *resume_point, const WireHello *hello);
