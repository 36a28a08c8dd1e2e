/* Opens a link for a few seconds, and keeps the lines that come. Sends nothing. */
#pragma once

#include "base/progress.h"
#include "input/link/link.h"

typedef struct {
    char *text;
    MonoTime arrival;
    bool garbled;
} HeardLine;

typedef struct {
    HeardLine *items;
    size_t count, capacity;
    uint64_t bytes;
} HeardLines;

typedef struct {
    const char *link;
    const Settings *settings; /* the link's own, such as baud */
    int64_t longest_ns;       /* it ends sooner once it has enough */
    Progress progress;
    /* As LinkListener.may_reach. */
    bool (*may_reach)(const void *context, const struct sockaddr *address, Error *error);
    const void *context;
} ListenPlan;

/* Fails if the link never comes up. Free the lines in any case. */
bool listen_for_lines(const ListenPlan *plan, HeardLines *lines, Error *error);
void heard_lines_free(HeardLines *lines);
