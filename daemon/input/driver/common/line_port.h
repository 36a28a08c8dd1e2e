/* What the drivers of devices that print fixed lines of text share. A driver's own state begins
 * with a LinePort, so these serve as its functions. */
#pragma once

#include "input/driver/driver.h"
#include "input/rows/line_splitter.h"
#include "input/rows/row_feeder.h"

typedef struct LinePort LinePort;
/* Give the first three fields and zero the rest. */
struct LinePort {
    DriverHost *host;
    const char *remedy; /* for when no line can be used */
    /* Returns why the line is of no use, or NULL. It is also given lines with a `fault`. */
    const char *(*take)(LinePort *port, const Line *line);

    LineSplitter splitter;
    Columns *columns;  /* NULL until line_port_start() */
    RowFeeder *feeder; /* the same */
    unsigned faults_in_a_row;
};

/* Starts a new run of rows. `columns` is a valid list. */
void line_port_start(LinePort *port, const char *columns, RowTiming timing, double rate_hz);

void line_port_connected(void *driver, const LinkFacts *facts, MonoTime now);
void line_port_received(void *driver, int endpoint, const uint8_t *bytes, size_t size,
                        MonoTime now);
/* For `timer` and `disconnected`. */
void line_port_settle(void *driver, MonoTime now);
void line_port_destroy(void *driver);
