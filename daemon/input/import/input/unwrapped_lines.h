/* A spreadsheet that expects another separator takes each line for one cell. It saves that cell in
 * quotes, or with its own separators after it. This gives back the lines as they were. */
#pragma once

#include "input/import/input/text_input.h"

typedef struct {
    Lines lines;
    Lines *source;
    bool padded;
} UnwrappedLines;

/* `source` itself unless its first lines need that. */
Lines *unwrapped_lines(UnwrappedLines *unwrapped, Lines *source);
