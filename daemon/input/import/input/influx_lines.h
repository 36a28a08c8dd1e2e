/* Shows InfluxDB's line protocol as the lines of a table: the time, the tags and the fields.
 *
 *   accel,device=helmet7 x=0.01,y=-0.02,z=0.98 1767225600000000000 */
#pragma once

#include "input/import/input/named_cells.h"

typedef struct {
    Lines lines, *source;
    char stream[NAME_SIZE]; /* the tag of that name, or else the measurement */
    bool header_given;
    NamedCells table;
} InfluxLines;

/* NULL if the lines are something else. Reads ahead to learn the columns. */
InfluxLines *influx_lines_new(Lines *source);
void influx_lines_free(InfluxLines *influx);
