/* The totals of impacts and the time worn, for each wearer and period. */
#pragma once

#include "service/api/answers/calendar.h"
#include "store/events.h"

typedef enum { BY_DAY, BY_WEEK, BY_RECORDING, BY_WHOLE_SPAN } TotalsPeriod;

/* The rows of `exposure`: wearers by name, then devices that had none, each oldest first. The
 * filter's type is ignored. */
json_t *totals_list(Store *store, EventFilter filter, Zone *zone, TotalsPeriod period,
                    Error *error);
