/* An eventfd by which one thread wakes another. */
#pragma once

#include <stdbool.h>

#include "base/times.h"

/* -1 if the process has no descriptor left. */
int bell_new(void);
void bell_ring(int bell);
void bell_clear(int bell);
/* Waits until it rings or until that time. Clears it, and returns whether it rang. */
bool bell_wait(int bell, MonoTime until);
/* A timeout for poll(): the time until then, rounded up, and at most a minute. */
int milliseconds_until(MonoTime time);
