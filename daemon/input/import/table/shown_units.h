/* The unit that a sensor's first rows give away, where nothing states one. Each takes the columns
 * of x, y and z, with SIZE_MAX for one that is absent, and gives NULL if they show none. */
#pragma once

#include "input/import/table/layout.h"

/* By the Earth's gravity, steady in size and direction. */
const char *unit_of_gravity(const Layout *layout, const size_t accel[3]);
/* By how far gravity turns meanwhile, or by a speed that is too high for rad/s. `accel` may be
 * NULL. `step_s` is the time from row to row, or 0. */
const char *unit_of_turning(const Layout *layout, const size_t gyro[3], const size_t *accel,
                            double step_s);
/* By the strength of the Earth's field. */
const char *unit_of_field(const Layout *layout, const size_t mag[3]);
