/* Makes rows of a sketch's lines. Labelled values follow their labels, in whatever order they come,
 * and lines that repeat in a cycle make one row. */
#pragma once

#include "input/rows/sketch_line.h"

typedef struct SketchReader SketchReader;

typedef struct {
    /* As sketch_line_parse() gives it, for all the lines of a row. One more fault is
     * "unknown_order": the lines make a cycle, but nothing shows which of them is the first. */
    SketchLine line;
    bool waits; /* the line is part of a row that is not whole yet */
    bool lost;  /* the line shows that a row before it will never be */
} SketchReading;

/* The columns outlive the reader. */
SketchReader *sketch_reader_new(const Columns *columns);
void sketch_reader_free(SketchReader *reader);

/* Fills in the row, with the arrival of its first line. */
SketchReading sketch_reader_take(SketchReader *reader, const char *text, MonoTime arrival,
                                 Row *row);
/* If so, it counts the rows that are lost, which one damaged line cannot show. */
bool sketch_reader_joins_lines(const SketchReader *reader);
/* Forgets a row that is not whole, as when the link was down. */
void sketch_reader_restart(SketchReader *reader);
