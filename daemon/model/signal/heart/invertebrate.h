/* The heart rate of an invertebrate from an infrared sensor, over 60 s every 5 s. Its beats have
 * any shape, often with two peaks, so this looks for the time after which the whole wave repeats:
 * the YIN pitch estimator. Of several channels it reports the one that repeats best. */
#pragma once

#include "model/signal/analysis.h"

typedef struct Invertebrate Invertebrate;

Invertebrate *invertebrate_new(size_t channels, Findings *findings);
void invertebrate_free(Invertebrate *animal);
void invertebrate_push(Invertebrate *animal, const SignalRows *rows);
