/* Impacts as they are counted. One hit may be reported several times: by two of a wearer's sensors,
 * by a device and the analysis of its samples, or live and again on the device's card. */
#pragma once

#include "store/event_walk.h"

typedef struct {
    json_t *reports;    /* its events, oldest first */
    const json_t *best; /* the one with the greatest peak, of those that count if any does */
    const char *wearer; /* or NULL */
    UtcTime time;
    bool struck_out, confirmed, severe;
} Hit;

/* Whether a report is not struck out, by its own verdict or by one on its device's other reports.
 */
bool hit_report_counts(const Hit *hit, const json_t *report);
/* The greatest of a measure among the reports that count, or NAN. */
double hit_greatest(const Hit *hit, const char *key);

typedef struct {
    EventWalk events;
    bool across_devices;
    json_t *waiting; /* for each hit that a later report may still join, its reports */
    UtcTime read_to;
    Hit hit;
} HitWalk;

/* The filter's type is ignored. Without `across_devices`, each device counts its own hits. */
void hit_walk_open(HitWalk *walk, Store *store, EventFilter filter, bool across_devices);
void hit_walk_close(HitWalk *walk);
/* Oldest first, and NULL at the end. Valid until the next call. Errors stick to the store. */
const Hit *hit_walk_next(HitWalk *walk);
