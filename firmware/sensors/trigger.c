#include "sensors/trigger.h"

#include <string.h>

/* In counts. An ADXL375's offset is at most 6 g. */
enum { ONE_G = 1000 / ADXL375_MG_PER_COUNT, MOST_AT_REST = 7000 / ADXL375_MG_PER_COUNT };

void trigger_start(Trigger *trigger, uint16_t threshold, uint16_t rate_hz) {
    uint16_t rows_before = rate_hz / 45 + 1;
    trigger->threshold_squared = (uint32_t)threshold * threshold;
    trigger->rows_before = rows_before < TRIGGER_HISTORY ? (uint8_t)rows_before : TRIGGER_HISTORY;
    trigger->rows_after = rate_hz / 6 + 2;
    trigger->rows_left = trigger->next = trigger->held = trigger->run = 0;
    trigger->rows_to_follow = 0;
    trigger->has_paused = false;
}

/* Starts at the first row, and then moves by about 1 g a second. */
static void follow_rest(Trigger *trigger, const int16_t *row) {
    bool first = trigger->rows_to_follow == 0;
    if (!first && --trigger->rows_to_follow > 0)
        return;
    trigger->rows_to_follow = 2 * trigger->rows_before;
    for (uint8_t axis = 0; axis < 3; axis++) {
        int16_t rest = first ? row[axis] : trigger->rest[axis];
        rest += (row[axis] > rest) - (row[axis] < rest);
        trigger->rest[axis] = rest > MOST_AT_REST    ? MOST_AT_REST
                              : rest < -MOST_AT_REST ? -MOST_AT_REST
                                                     : rest;
    }
}

static bool has_left_rest(const Trigger *trigger, const int16_t *row) {
    int16_t squared = 0;
    for (uint8_t axis = 0; axis < 3; axis++) {
        int16_t away = row[axis] - trigger->rest[axis];
        if (away > ONE_G || away < -ONE_G)
            return true;
        squared += away * away;
    }
    return squared >= ONE_G * ONE_G;
}

static bool is_hit(const Trigger *trigger, const int16_t *row) {
    uint32_t squared = 0;
    for (uint8_t axis = 0; axis < 3; axis++)
        squared += (uint32_t)((int32_t)row[axis] * row[axis]);
    return squared >= trigger->threshold_squared && has_left_rest(trigger, row);
}

static void remember(Trigger *trigger, const int16_t *row) {
    memcpy(trigger->history[trigger->next], row, sizeof trigger->history[0]);
    trigger->next = trigger->next + 1 == TRIGGER_HISTORY ? 0 : trigger->next + 1;
    if (trigger->held < trigger->rows_before)
        trigger->held++;
    else
        trigger->has_paused = true;
}

/* A burst is too short for the gateway to measure the sensor's rate well, so it is told. */
static void begin_burst(FifoReader *reader) {
    reader->format.rate_mhz = reader->core->tick_hz * 250 / reader->period * 4;
    core_begin_run(reader->core, reader->stream, &reader->format);
}

static void release_history(Trigger *trigger, FifoReader *reader, uint32_t ticks) {
    if (trigger->has_paused)
        begin_burst(reader);
    trigger->has_paused = false;
    ticks -= trigger->held * reader->least_period;
    for (; trigger->held > 0; trigger->held--, ticks += reader->least_period) {
        int at = trigger->next - trigger->held;
        fifo_reader_add_row(reader, trigger->history[at < 0 ? at + TRIGGER_HISTORY : at], ticks);
    }
}

void trigger_add(Trigger *trigger, FifoReader *reader, const int16_t *row, uint32_t ticks) {
    const CoreStream *stream = &reader->core->streams[reader->stream];
    if (trigger->run != stream->run)
        trigger->held = 0; /* rows were lost after these */
    follow_rest(trigger, row);
    if (is_hit(trigger, row)) {
        release_history(trigger, reader, ticks);
        trigger->rows_left = trigger->rows_after;
    }
    if (trigger->rows_left > 0) {
        trigger->rows_left--;
        fifo_reader_add_row(reader, row, ticks);
    } else {
        remember(trigger, row);
    }
    trigger->run = stream->run;
}
