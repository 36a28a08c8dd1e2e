/* Events together with who wore the device when they happened. */
#pragma once

#include <jansson.h>

#include "base/times.h"
#include "store/store.h"

/* Valid only during the call that receives it. */
typedef struct {
    const char *wearer; /* NULL if the device had none */
    const char *device;
    const char *owner; /* a key for grouping: the wearer, or the device if it had none */
    UtcTime time;
    int64_t reporter; /* differs between devices, and between a device and the analysis of it */
    const json_t *fields;
} WornImpact;

/* Returns false to end the visit early. */
typedef bool (*ImpactVisitor)(void *context, const WornImpact *impact);

/* Visits the impacts in a span, ordered by owner and then by time. `device` and `wearer` narrow
 * them, and either may be NULL. */
void impacts_by_wearer(Store *store, const char *device, const char *wearer, UtcSpan span,
                       ImpactVisitor visit, void *context);

/* The first `limit` heart rates in a span, from any device while `wearer` wore it. With a `wearer`
 * of NULL, from `device` while it had none. */
json_t *heart_rates_of(Store *store, const char *device, const char *wearer, UtcSpan span,
                       size_t limit);
