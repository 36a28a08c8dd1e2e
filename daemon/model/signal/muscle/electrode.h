/* Tells a loose electrode from a muscle. */
#pragma once

#include "model/signal/muscle/contraction.h"

/* These return the fault's name, or NULL. */

/* For raw EMG, which `finder` reads: "saturated", "hum" or "flat". */
const char *electrode_raw_fault(const EmgEnvelope *envelope, const ContractionFinder *finder);
/* "too_high", if the level is over `limit`. */
const char *electrode_level_fault(const EmgEnvelope *envelope, EmgInput input, double limit);

/* Whether a fault may be beginning: raw EMG looks like one, or a level is heading past `limit`. */
bool electrode_is_suspect(const EmgEnvelope *envelope, EmgInput input, double limit);
