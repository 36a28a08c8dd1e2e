/* Events, as the one JSON object that the command line, REST and MQTT all give. */
#pragma once

#include <jansson.h>

#include "base/times.h"
#include "store/store.h"

/* In SQL, that an event does not wait for the broker. */
#define IS_SENT                                                                                    \
    "(publish < 2 OR id <= coalesce((SELECT value FROM state WHERE key = 'mqtt_cursor'), 0))"

/* Who is told of an event as it is stored. The numbers are in the database. */
typedef enum { EVENT_QUIET = 0, EVENT_LIVE = 1, EVENT_FOR_MQTT = 2 } EventAudience;

typedef struct {
    const char *type;
    int64_t run;
    double ticks;
    UtcTime time;         /* of those ticks, by the run's stored knots */
    const json_t *fields; /* keys that end in "_us" are relative to the event */
    bool derived;
    EventAudience publish;
} NewEvent;

/* Whether it is one of the heart and breathing rates, which come every few seconds. */
bool event_is_rate(const char *type);

/* Within a transaction. */
void event_add(Store *store, const NewEvent *event);
/* Brings the times of a run's events, from `from_ticks` on, into line with its knots; and its
 * import's spans and its tracks' dates. A live rate may stay up to a millisecond out. */
void events_retime(Store *store, int64_t run, double from_ticks);
/* The same for a boot's events whose ids are above `after`, up to `last`. */
void events_retime_boot(Store *store, int64_t boot, int64_t after, int64_t last);
/* For a database that takes the place of another: has ids go on from beyond any that can have been
 * given out, which is the present in milliseconds. */
void events_skip_ids(Store *store, UtcTime now);

typedef struct {
    const char *device; /* NULL for all */
    const char *type;   /* NULL for all */
    UtcSpan span;
    const char *wearer; /* NULL for all */
} EventFilter;

#define ALL_EVENTS ((EventFilter){.span = UTC_ALWAYS})

/* These give an array of at most `limit` events, which is empty after an error. */

/* Oldest first, starting after the event `previous`, or from the start if that is NULL. */
json_t *events_by_time(Store *store, const EventFilter *filter, const json_t *previous,
                       size_t limit);
json_t *events_newest(Store *store, const EventFilter *filter, size_t limit);
/* In the order they were stored. */
json_t *events_after_id(Store *store, const EventFilter *filter, int64_t after, size_t limit);
/* The same, of live events alone; with `outbox`, of those that are meant for MQTT. Moves `*after`
 * past all that it has looked at. */
json_t *events_live(Store *store, bool outbox, int64_t *after, size_t limit);

/* Fails with ERROR_NOT_FOUND. */
json_t *event_get(Store *store, int64_t id, Error *error);
int64_t events_last_id(Store *store);

/* The id of the last event that the broker has acknowledged. Set it within a transaction. */
int64_t events_outbox_cursor(Store *store);
void events_set_outbox_cursor(Store *store, int64_t id);
