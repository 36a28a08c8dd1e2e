/* Cuts the bytes of a pipe into lines, which end with LF, CR or both, and works out when each
 * began to be sent. Empty lines are passed over, and so are a terminal's codes for colour. */
#pragma once

#include "base/times.h"
#include "model/feed/link_profile.h"

enum { LONGEST_PORT_LINE = 1024 };

typedef struct {
    const char *text; /* NUL-terminated, without its ending; valid until the next call */
    size_t size;
    MonoTime arrival; /* with the known time on the wire taken off */
    /* Why it cannot be used, as a reason for DriverHost.reject: "too_long", or "noise" for a
     * control character. Else NULL. */
    const char *fault;
    bool first;       /* of its connection */
    bool joined;      /* the first, and it came at once, so its beginning may be missing */
    bool interrupted; /* it paused for long inside a number, as when a reset cuts it off */
} Line;

/* Zeroed is ready, but call line_splitter_connect() for each connection. */
typedef struct {
    char text[LONGEST_PORT_LINE + 1];
    size_t size;
    size_t escape, hidden; /* bytes of the terminal's code that is under way, and of all codes */
    Line line;             /* what is known of the one being gathered */
    const uint8_t *bytes, *end;
    MonoTime connected, now;
    int64_t ns_per_byte, received;
} LineSplitter;

/* Forgets a line that was not finished. */
void line_splitter_connect(LineSplitter *splitter, const LinkFacts *facts, MonoTime now);
/* Hands over one read. Then call line_splitter_next() until it is false. */
void line_splitter_give(LineSplitter *splitter, const uint8_t *bytes, size_t size, MonoTime now);
bool line_splitter_next(LineSplitter *splitter, Line *line);
/* Whether part of a line is waiting for its end. */
bool line_splitter_is_midway(const LineSplitter *splitter);
