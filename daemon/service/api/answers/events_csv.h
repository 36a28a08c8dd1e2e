/* Events as a CSV table, with a column for each field that any of them has. */
#pragma once

#include "base/producer.h"
#include "store/events.h"

/* The filter's texts must outlive the producer. */
Producer *events_csv_open(Store *store, const EventFilter *filter, Error *error);
