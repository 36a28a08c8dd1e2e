/* An option that was given is obeyed, or refused if the file says otherwise. If there is nothing
 * for it to settle, a notice says so. */
#pragma once

#include "input/import/table/guess.h"

/* `list` is that of `columns`. A unit option fills in a unit that the list leaves out. */
bool given_options_apply(const Guess *guess, const char *list, Columns *columns, Error *error);
