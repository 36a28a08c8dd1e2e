/* What the recorder relies on, whatever the input was. */
#pragma once

#include "base/buffer.h"
#include "model/feed/feed.h"

/* A Feed that fails the test when it is given something against feed.h, and keeps nothing. */
typedef struct {
    Feed feed;
    bool full;
    Buffer checkpoint;
    size_t rows;

    bool running[MOST_CLOCKS];
    Ticks origins[MOST_CLOCKS];
    struct {
        unsigned clock;
        size_t channels; /* 0 until it is described */
        bool counted;
        int64_t newest;
    } streams[MOST_STREAMS];
} RuledFeed;

/* The caller frees its `checkpoint`. */
RuledFeed ruled_feed(void);
