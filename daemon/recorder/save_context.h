/* Where and when a commit takes place. */
#pragma once

#include "base/buffer.h"
#include "store/events.h"

typedef struct {
    Store *store;
    int64_t device, import, boot;
    MonoTime now;
    EventAudience audience;
    bool live;        /* the daemon's recorder is the one that saves */
    bool holds_rates; /* heart and breathing rates may wait for a later commit */
    Buffer *journal;  /* gathers entries for the journal. If NULL, all goes to the tables. */
} SaveContext;
