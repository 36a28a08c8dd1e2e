/* Proposes `columns` for the lines that a sketch prints, with the guesser that import uses. */
#pragma once

#include <jansson.h>

#include "input/discovery/listen.h"

/* {"columns", "rate_hz", "notices"}. The first two may be null, and then a notice says why. The
 * `lines` driver can read the lines with whatever is proposed. */
json_t *propose_columns(const HeardLines *lines);
