#include "input/import/hub/hub_blocks.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

enum { BLOCK_ROWS = 32, AXES = 3, ROUNDING_US = 1000 };

typedef struct {
    size_t count;
    int64_t stamps[BLOCK_ROWS], lines[BLOCK_ROWS];
    double values[BLOCK_ROWS][AXES];
} HubBlock;

typedef struct {
    RowSink sink, *next;
    Report *report;
    HubBlock waiting, filling; /* a block waits for the stamp of the next */
    double period_us;          /* the best known; 0 if none is */
    int64_t previous_us;
    bool has_previous;
} HubBlocks;

static int64_t step_before(const HubBlock *block, size_t row) {
    return row < block->count ? block->stamps[row] - block->stamps[row - 1] : 0;
}

/* The period that the hub assumed, or 0 if its stamps do not show one. */
static double hub_period(const HubBlock *block) {
    if (block->count < 3)
        return 0;
    size_t last = (block->count - 1) / 2 * 2;
    return (double)(block->stamps[last] - block->stamps[0]) / (double)last;
}

static int64_t true_stamp(const HubBlock *block) {
    return block->stamps[0] - (step_before(block, 1) > 0 ? llround(hub_period(block)) : 0);
}

static bool is_near(double value, double expected, double share) {
    return expected > 0 && fabs(value - expected) <= share * expected;
}

/* An interval that is far from the expected one holds a gap or a jump. But the hub ignores the
 * tag's divider and takes 400 Hz for 201, so two intervals that agree overrule it. */
static double find_period(const HubBlocks *blocks, double before, double after) {
    double expected = blocks->period_us > 0 ? blocks->period_us : hub_period(&blocks->waiting);
    if (is_near(before, expected, 0.1) || is_near(before, after, 0.01))
        return before;
    if (after > 0 && (expected == 0 || is_near(after, expected, 0.1) ||
                      (blocks->period_us == 0 && after < expected)))
        return after;
    return expected;
}

static void pass_waiting(HubBlocks *blocks, const HubBlock *next) {
    const HubBlock *block = &blocks->waiting;
    int64_t stamp = true_stamp(block);
    double before = blocks->has_previous ? (double)(stamp - blocks->previous_us) / BLOCK_ROWS : 0;
    double after = next ? (double)(true_stamp(next) - stamp) / BLOCK_ROWS : 0;
    double period = find_period(blocks, before, after);
    blocks->period_us = period = fmin(period, 1e9);
    if (before > 0 && before < period) /* so that it does not reach back into the block before */
        period = before;
    Row row = {.streams = 1};
    for (size_t k = 0; k < block->count; k++) {
        row.time_us = stamp - llround((double)(BLOCK_ROWS - 1 - k) * period);
        row.line = block->lines[k];
        memcpy(row.values, block->values[k], sizeof block->values[k]);
        blocks->next->push(blocks->next, &row);
    }
    blocks->previous_us = stamp;
    blocks->has_previous = true;
}

static void close_block(HubBlocks *blocks) {
    HubBlock *block = &blocks->filling;
    if (block->count < LEAST_STREAMED_ROWS && step_before(block, 1) == 0) {
        for (size_t k = 0; k < block->count; k++)
            report_skip(blocks->report, block->lines[k], "it belongs to no block of samples");
    } else {
        if (blocks->waiting.count > 0)
            pass_waiting(blocks, block);
        blocks->waiting = *block;
    }
    block->count = 0;
}

/* In each of the hub's patterns, a step is the same as the one two rows before. */
static bool continues_block(const HubBlocks *blocks, int64_t stamp) {
    const HubBlock *block = &blocks->filling;
    int64_t step = stamp - block->stamps[block->count - 1];
    if (block->count >= 3)
        return llabs(step - step_before(block, block->count - 2)) <= ROUNDING_US;
    return step >= 0 && step <= 2 * US_PER_S + ROUNDING_US;
}

static void push(RowSink *sink, const Row *row) {
    HubBlocks *blocks = CONTAINER_OF(sink, HubBlocks, sink);
    HubBlock *block = &blocks->filling;
    if (block->count > 0 && !continues_block(blocks, row->time_us))
        close_block(blocks);
    block->stamps[block->count] = row->time_us;
    block->lines[block->count] = row->line;
    memcpy(block->values[block->count++], row->values, sizeof block->values[0]);
    if (block->count == BLOCK_ROWS)
        close_block(blocks);
    sink->satisfied = blocks->next->satisfied;
}

/* A row that cannot be read still fills its place in the block, with no values. */
static void lose(RowSink *sink) {
    const HubBlock *block = &CONTAINER_OF(sink, HubBlocks, sink)->filling;
    if (block->count == 0)
        return;
    size_t last = block->count - 1;
    Row row = {.time_us = block->stamps[last] + (last >= 2 ? step_before(block, last - 1) : 0),
               .line = block->lines[last],
               .values = {NAN, NAN, NAN}};
    if (last >= 2)
        push(sink, &row);
}

static void finish(RowSink *sink) {
    HubBlocks *blocks = CONTAINER_OF(sink, HubBlocks, sink);
    close_block(blocks);
    if (blocks->waiting.count > 0)
        pass_waiting(blocks, NULL);
    free(blocks);
}

RowSink *hub_blocks_new(RowSink *next, double rate_hz, Report *report) {
    HubBlocks *blocks = allocate(1, sizeof *blocks);
    *blocks = (HubBlocks){.sink = {push, lose, finish, false},
                          .next = next,
                          .report = report,
                          .period_us = rate_hz > 0 ? 1e6 / rate_hz : 0};
    return &blocks->sink;
}
