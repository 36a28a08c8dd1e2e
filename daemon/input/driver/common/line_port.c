#include "input/driver/common/line_port.h"

#include <stdlib.h>

/* More than any of these devices prints while it starts. */
enum { FAULTS_FOR_TROUBLE = 100 };

static void reject_false_stamp(void *context, const Row *row) {
    LinePort *port = context;
    (void)row;
    port->host->reject(port->host, "false_time");
}

static void reject_undated(void *context, const Row *row) {
    (void)row;
    LinePort *port = context;
    port->host->reject(port->host, "undated");
}

static void end_rows(LinePort *port) {
    if (port->feeder)
        row_feeder_free(port->feeder);
    free(port->columns);
}

void line_port_start(LinePort *port, const char *columns, RowTiming timing, double rate_hz) {
    Error unused;
    RowFeederConfig config = {.timing = timing,
                              .rate_hz = rate_hz,
                              .context = port,
                              .false_stamp = reject_false_stamp,
                              .undated = reject_undated};
    end_rows(port);
    port->columns = columns_parse(columns, &unused);
    port->feeder = row_feeder_new(port->columns, &config, port->host->feed);
}

void line_port_connected(void *driver, const LinkFacts *facts, MonoTime now) {
    LinePort *port = driver;
    line_splitter_connect(&port->splitter, facts, now);
    if (port->feeder)
        row_feeder_reconnected(port->feeder);
}

static void take(LinePort *port, Line *line) {
    if (!line->fault && (line->joined || line->interrupted))
        line->fault = "cut_off";
    const char *fault = port->take(port, line);
    if (!fault) {
        if (port->faults_in_a_row == FAULTS_FOR_TROUBLE)
            port->host->trouble(port->host, NULL, NULL);
        port->faults_in_a_row = 0;
        return;
    }
    port->host->reject(port->host, fault);
    if (port->faults_in_a_row < FAULTS_FOR_TROUBLE && ++port->faults_in_a_row == FAULTS_FOR_TROUBLE)
        port->host->trouble(port->host, "its lines are not what the driver expects", port->remedy);
}

void line_port_received(void *driver, int endpoint, const uint8_t *bytes, size_t size,
                        MonoTime now) {
    LinePort *port = driver;
    Line line;
    MonoTime deadline;
    (void)endpoint;
    line_splitter_give(&port->splitter, bytes, size, now);
    while (line_splitter_next(&port->splitter, &line))
        take(port, &line);
    if (!port->feeder)
        return;
    row_feeder_flush(port->feeder);
    if (row_feeder_deadline(port->feeder, &deadline))
        port->host->wake_at(port->host, deadline);
}

void line_port_settle(void *driver, MonoTime now) {
    LinePort *port = driver;
    (void)now;
    if (port->feeder)
        row_feeder_settle(port->feeder);
}

void line_port_destroy(void *driver) {
    end_rows(driver);
    free(driver);
}
