/* Writes a wearer's report: a head with the totals, a section for each hit, and a foot. */
#pragma once

#include "base/buffer.h"
#include "output/query/hits.h"

typedef struct {
    const char *wearer, *span, *zone, *gateway, *made;
    const json_t *whole;   /* a row of exposure for all of it, or NULL */
    const json_t *days;    /* and those of each day */
    const json_t *sensors; /* by device, each with its least "rate_hz" and "range_g" if known */
} PageHead;

typedef struct {
    size_t number;
    const char *time;
    const Hit *hit;
    const json_t *detail; /* its best report, with "trace", "heart_rate" and "frames" */
    const Buffer *still;  /* a JPEG of the first of its frames; may be empty */
} PageHit;

void page_add_head(Buffer *out, const PageHead *head);
void page_add_hit(Buffer *out, const PageHit *page_hit);
void page_add_foot(Buffer *out);
