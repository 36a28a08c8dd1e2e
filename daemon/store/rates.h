/* Heart and breathing rates, which are events, by their wearer. */
#pragma once

#include "store/events.h"

/* The first `limit` heart rates in a span, from any device while `wearer` wore it. With a `wearer`
 * of NULL, from `device` while it had none. */
json_t *heart_rates_of(Store *store, const char *device, const char *wearer, UtcSpan span,
                       size_t limit);

/* Valid only during the call that receives it. */
typedef struct {
    const char *device, *wearer; /* the wearer is empty for nobody */
    bool of_heart;               /* or else of breathing */
    double bpm;
} MeanRate;

/* The means of the rates that are not doubtful. The filter's type is ignored. */
void mean_rates_visit(Store *store, const EventFilter *filter,
                      void (*visit)(void *context, const MeanRate *rate), void *context);
/* Of anybody's first rate within the span; UTC_LATEST if there is none. */
UtcTime next_rate_time(Store *store, UtcSpan span);

/* Of an event, or of one of heart_rates_of(). */
bool rate_is_doubtful(const json_t *event);
