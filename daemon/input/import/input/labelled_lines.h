/* Shows a sketch's labelled lines (rows/labelled_line.h) as a table with a header: each value under
 * its label, and the lines of one cycle as one row. A date in front of a line is the first column.
 */
#pragma once

#include "input/import/input/text_input.h"
#include "input/rows/columns.h"

/* NULL unless its first lines are such, and have as many values as `given`, which may be NULL. */
Lines *labelled_lines_new(Lines *source, const Columns *given);
/* How many lines with numbers, among several to a row, had other labels or were damaged. */
int64_t labelled_lines_left_out(const Lines *lines);
void labelled_lines_free(Lines *lines);
