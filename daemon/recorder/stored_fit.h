/* What the database holds of the newest part of a fit. A mature fit hardly moves, and rewriting it
 * costs the memory card several pages, so it is rewritten only once this no longer serves. */
#pragma once

#include "base/buffer.h"
#include "model/clock/fit.h"

/* Zeroed holds nothing. */
typedef struct {
    Buffer knots; /* from the last settled one on */
    FitStatus status;
    bool behind; /* the fit has taken observations since */
} StoredFit;

/* `settled` may be NULL. */
void stored_fit_set(StoredFit *stored, const Knot *settled, const Knot *draft, size_t drafted,
                    const FitStatus *status);
/* Whether it still gives the times of these newer knots, with much the same bound. Raises
 * `*miss_ns` to the most by which it differs from them. */
bool stored_fit_agrees(const StoredFit *stored, const Knot *knots, size_t count, int64_t *miss_ns);
bool stored_fit_has_status(const StoredFit *stored, const FitStatus *status);
