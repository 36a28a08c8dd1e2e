/* Units of the streams that always come out in one: accel in g, gyro in deg/s and mag in uT. */
#pragma once

#include "model/feed/feed.h"

#define STANDARD_GRAVITY 9.80665

/* The unit that such a stream comes out in, or NULL for any other stream. */
const char *unit_of_stream(const char *stream);

/* What turns `unit`, in any usual spelling, into the stream's own. A sensor's counts are written
 * with their size: "3.9mg" or "g/16384". False if it is no unit of that stream. */
bool unit_scale(const char *stream, const char *unit, double *scale);

/* The usual spellings, for a message. */
const char *unit_examples(const char *stream);
