/* The lines of a table whose newest row comes first, with its rows turned round. They are kept in a
 * temporary file. */
#pragma once

#include "input/import/input/text_input.h"

/* Reads all of `lines`, whose first `head_count` stay in front. `input` is behind them, and holds
 * any later failure. */
Lines *reversed_lines_new(Lines *lines, size_t head_count, TextInput *input, Error *error);
void reversed_lines_free(Lines *lines);
