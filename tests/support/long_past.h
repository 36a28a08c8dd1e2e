/* A gateway that has recorded for a long time, for measuring what a long past costs. */
#pragma once

#include "support/scratch_store.h"

enum { PAST_RUN_S = 2, PAST_RATES_PER_RUN = 4 };

/* Records for `runs` * PAST_RUN_S seconds. The device `restarts` has that many runs of the stream
 * `v`, each with heart rates. The device `drops` has one run, with that many gaps. */
void long_past_record(Scratch *scratch, int runs);
/* Imports a short file that no other number gives, as the device `card`. */
void long_past_import(Store *store, int number);
