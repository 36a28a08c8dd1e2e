/* A serial monitor may put its own time before each line: "14:05:09.250 -> 1,2,3", or
 * "[2024-01-31 14:05:09.250] 1,2,3". This shows that time as the first column of the table. */
#pragma once

#include "base/buffer.h"
#include "input/import/input/text_input.h"

typedef struct {
    Lines lines;
    Lines *source;
    char separator;
    Buffer line;
} StampedLines;

/* NULL unless most of its first lines have such a stamp. */
StampedLines *stamped_lines_new(Lines *source);
void stamped_lines_free(StampedLines *stamped);
