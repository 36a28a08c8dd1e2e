/* The lines of the HITS head-impact logger, with any spacing and letter case:
 *
 *   00:12:34.001 - A +000.05 -000.16 +000.90 H 132.00     card: time, g, beats a minute
 *   -7.74, 0.88, -3.14 time: 540ms                        serial: g, time since start-up
 *   *** Impact ***                                        serial */
#pragma once

#include <jansson.h>
#include <stdint.h>

/* For columns_parse(): `accel` of a HitsLine is the first three values of a Row. */
#define HITS_COLUMNS "time:ms, accel.x:g, accel.y:g, accel.z:g"

enum { HITS_CARD_RATE_HZ = 1600 };

typedef enum { HITS_OTHER, HITS_CARD_ROW, HITS_SERIAL_ROW, HITS_IMPACT } HitsKind;

typedef struct {
    int64_t time_us;
    double accel[3];
    double bpm; /* NAN on the serial port */
} HitsLine;

/* A serial row that has lost its sign or its first digits cannot be told from a whole one. */
HitsKind hits_line_parse(const char *text, HitsLine *line);

/* For the `impact` event of a marker. The rows are too slow to show the hit, so it has no measures.
 */
json_t *hits_marker_fields(void);
