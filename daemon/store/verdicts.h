/* A verdict on an impact is an event of the type "verdict", at the same ticks of the same run. So
 * it follows the clock, is published, and is deleted with its impact. It speaks of the moment of
 * the peak rather than of an id, and so outlives a reanalysis. The latest one holds. */
#pragma once

#include <jansson.h>
#include <stdint.h>

#include "base/buffer.h"
#include "store/store.h"

#define PEAK_US(event) event ".t_us + coalesce(json_extract(" event ".fields, '$.peak_us'), 0)"

/* In SQL, the fields of the verdict on the event `e` of the run `r`, or NULL. The peaks of two
 * impacts are at least 120 ms apart, so a verdict is never on both. A card shares the verdicts of
 * what was recorded live, but not those of another card whose time happens to be the same. */
#define VERDICT_FIELDS                                                                             \
    "iif(e.type = 'impact', (SELECT v.fields FROM events v INDEXED BY events_by_type CROSS JOIN "  \
    "visible_runs vr ON vr.id = v.run WHERE v.type = 'verdict' AND v.t_us BETWEEN e.t_us - "       \
    "2000000 AND e.t_us + 2000000 AND vr.device = r.device AND coalesce(vr.import = r.import, 1) " \
    "AND abs(" PEAK_US("v") " - (" PEAK_US("e") ")) < 60000 ORDER BY v.id DESC LIMIT 1), NULL)"

/* `verdict` is "confirmed", "false" or NULL for none. With a `note` of NULL, a verdict that is
 * given again keeps its note. Fails unless the event is an impact. Within a transaction. */
bool verdict_give(Store *store, int64_t event, const char *verdict, const char *note, Error *error);

/* A caption or annotation of an impact shows its verdict, which therefore needs none of its own. */
bool event_is_verdict(const json_t *event);
/* Adds such as " (Ann, struck out)", or nothing for an event with neither wearer nor verdict. */
void event_add_attribution(Buffer *text, const json_t *event);
