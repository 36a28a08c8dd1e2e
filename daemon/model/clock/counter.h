/* Judges a device's raw time stamps: unwraps them, and tells a reboot or a clock that was set from
 * one false reading. A surprising stamp is held until the next few show what it was. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/times.h"

/* At most this many stamps wait for a verdict, the one just pushed included. */
enum { COUNTER_MOST_HELD = 8 };

typedef enum {
    STAMP_STARTS,  /* the first of a run: at first, after a reboot or a setting of the clock */
    STAMP_FOLLOWS, /* belongs to the run, and is no earlier than the one before */
    STAMP_FALSE,   /* a failed or corrupted reading; its ticks mean nothing */
} StampKind;

typedef struct {
    StampKind kind;
    Ticks ticks;
} StampVerdict;

typedef struct Counter Counter;

/* `bits` is the counter's width: 64 if it never wraps, 0 to recognise any from 16 to 32. */
Counter *counter_new(double tick_hz, unsigned bits);
void counter_free(Counter *counter);
void counter_set_rate(Counter *counter, double tick_hz);

/* `arrival` is NULL for a file that does not say when a stamp was heard. */
void counter_push(Counter *counter, int64_t raw, const MonoTime *arrival);
/* Decides on the stamps that are held, because no more are coming for now. */
void counter_flush(Counter *counter);
/* One verdict for each stamp, in the order they were pushed. Call until false after each push. */
bool counter_next(Counter *counter, StampVerdict *verdict);
