/* A Feed that remembers what it was given. */
#pragma once

#include "base/buffer.h"
#include "model/feed/feed.h"

typedef struct {
    StreamSpec spec;
    size_t count;
    int64_t *positions; /* ticks, or indexes for a counted stream */
    double *values;     /* as fed, not scaled */
    size_t lost;
    size_t capacity;
} CapturedStream;

typedef struct {
    Feed feed;
    bool full; /* set it to make feed_has_room() false */
    ClockSpec clocks[MOST_CLOCKS];
    CapturedStream streams[MOST_STREAMS];
    json_t *events; /* each with its "type" and "ticks" */
    Buffer checkpoint;
    Record *records; /* all of them in order, without their pointers */
    size_t record_count, record_capacity;
} CapturedFeed;

CapturedFeed *captured_feed_new(void);
void captured_feed_free(CapturedFeed *captured);

/* Fails the test if there is no such stream. */
const CapturedStream *captured_stream(const CapturedFeed *captured, const char *name);
/* Scaled to the channel's unit. */
double captured_value(const CapturedStream *stream, size_t row, size_t channel);
size_t captured_count(const CapturedFeed *captured, RecordKind kind);
/* Fails the test if there are not that many. */
const Record *captured_record(const CapturedFeed *captured, RecordKind kind, size_t n);
