/* A spreadsheet that expects another separator takes each line for one cell. It saves that cell in
 * quotes, or with its own separators after it. This gives back the lines as they were. It also
 * takes the brackets off tuples, which Python prints as "(1, 2, 3)". */
#pragma once

#include "input/import/input/text_input.h"

typedef struct {
    Lines lines;
    Lines *source;
    bool padded, has_tuples;
} UnwrappedLines;

/* `source` itself unless its first lines need that. */
Lines *unwrapped_lines(UnwrappedLines *unwrapped, Lines *source);
