/* Tables with no header that say in another way what they hold. */
#pragma once

#include "input/import/table/preamble.h"

/* Names the columns by the labels before their numbers, as in "ax:0.25", or from the notes that
 * OpenSignals and Empatica's E4 put first. Those also give the rate and the start. */
void headless_describe(Layout *layout, const char *file_name, Preamble *preamble);
