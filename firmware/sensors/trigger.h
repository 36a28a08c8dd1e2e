/* Lets through only the rows around a hit: from at least 20 ms before the resultant first reaches
 * a threshold until 150 ms after it last does, even from a sensor that runs 10 % fast. Gravity and
 * the sensor's offset can reach a low threshold by themselves, so a hit must also be 1 g away from
 * the level at rest. */
#pragma once

#include "sensors/fifo_reader.h"

enum { TRIGGER_HISTORY = 36 }; /* rows, which is enough up to 1600 Hz */

typedef struct {
    uint32_t threshold_squared;
    uint16_t rows_after, rows_left;
    uint8_t rows_before;
    uint8_t run;     /* of the stream, when the history was last added to */
    bool has_paused; /* rows have been dropped since the last one let through */
    uint8_t next, held;
    uint8_t rows_to_follow; /* until `rest` next moves; 0 before the first row */
    int16_t rest[3];
    int16_t history[TRIGGER_HISTORY][3];
} Trigger;

/* `threshold` is in counts. */
void trigger_start(Trigger *trigger, uint16_t threshold, uint16_t rate_hz);
void trigger_add(Trigger *trigger, FifoReader *reader, const int16_t *row, uint32_t ticks);
