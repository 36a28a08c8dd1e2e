/* The serial output of the HITS head-impact logger: a row every 5 to 7 ms, and a marker.
 *
 *   -7.74, 0.88, -3.14 time: 540ms                      g, and the time since start-up
 *   *** Impact ***
 *   00:12:34.001 - A +000.05 -000.16 +000.90 H 132.00   a row in the form meant for its card
 *
 * The rows are too slow to show the hit that set off the marker, so its event has no measures. */
#include <string.h>

#include "base/memory.h"
#include "input/driver/common/line_port.h"
#include "input/driver/common/specs.h"
#include "input/rows/hits_line.h"

typedef struct {
    LinePort port;
    int64_t rate_second; /* in which the heart rate was last passed on */
} Hits;

static void take_row(Hits *hits, const HitsLine *parsed, MonoTime arrival) {
    Row row = {.time_us = parsed->time_us, .arrival = arrival, .streams = 1};
    memcpy(row.values, parsed->accel, sizeof parsed->accel);
    row_feeder_push(hits->port.feeder, &row);
    int64_t second = arrival.ns / NS_PER_S;
    if (parsed->bpm > 0 && second != hits->rate_second) {
        row_feeder_event(hits->port.feeder, "hr", reported_rate(parsed->bpm, "device"));
        hits->rate_second = second;
    }
}

static const char *take(LinePort *port, const Line *line) {
    HitsLine parsed;
    HitsKind kind = hits_line_parse(line->text, &parsed);
    if (kind == HITS_IMPACT) {
        /* With no row yet there is no clock to put it on, but there is its arrival. */
        if (!row_feeder_event(port->feeder, "impact", hits_marker_fields())) {
            feed_arrival_clock(port->host->feed, 1, line->arrival);
            feed_event(port->host->feed, 1, arrival_ticks(line->arrival), "impact",
                       hits_marker_fields());
        }
        return NULL;
    }
    if (line->fault || kind == HITS_OTHER) {
        row_feeder_lose(port->feeder, !line->first && strpbrk(line->text, "0123456789"));
        return line->fault ? line->fault : "bad_line";
    }
    take_row(CONTAINER_OF(port, Hits, port), &parsed, line->arrival);
    return NULL;
}

static void *create(const Settings *settings, DriverHost *host) {
    (void)settings;
    Hits *hits = allocate(1, sizeof *hits);
    hits->port = (LinePort){.host = host,
                            .remedy = "Set baud to the rate in the sketch's Serial.begin().",
                            .take = take};
    line_port_start(&hits->port, HITS_COLUMNS, ROWS_LIVE, 0);
    return hits;
}

const Driver hits_driver = {
    .name = "hits",
    .summary = "The HITS head-impact logger",
    .profile = {.carriage = CARRY_BYTES},
    .create = create,
    .destroy = line_port_destroy,
    .received = line_port_received,
    .connected = line_port_connected,
    .disconnected = line_port_settle,
    .timer = line_port_settle,
};
