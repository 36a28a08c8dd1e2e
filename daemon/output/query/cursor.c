#include "output/query/cursor.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "output/query/catalog.h"
#include "store/gaps.h"

/* In a stream that has no stored gaps, a pause of this many sample periods counts as one. */
static const double LONGEST_PAUSE = 2.5, LEAST_MARGIN_S = 2;

static double longest_step_us(double rate_hz) {
    return rate_hz > 0 ? LONGEST_PAUSE * 1e6 / rate_hz : 0;
}

static bool load(Cursor *cursor, Error *error) {
    if (cursor->row >= cursor->batch.count) {
        cursor->row = 0;
        if (!cursor->source->next(cursor->source, &cursor->batch, error))
            return false;
    }
    bool ended = cursor->batch.count == 0;
    cursor->time = ended ? UTC_LATEST : cursor->batch.times[cursor->row];
    cursor->values =
        ended ? NULL : cursor->batch.values + cursor->row * cursor->source->channel_count;
    return true;
}

bool cursor_step(Cursor *cursor, Error *error) {
    if (!cursor->values)
        return true;
    cursor->last_time = cursor->time;
    memcpy(cursor->last_values, cursor->values, cursor->source->channel_count * sizeof(double));
    cursor->row++;
    return load(cursor, error);
}

/* The samples on either side of the span give the values at its ends. */
static bool open_source(Cursor *cursor, const char *path, UtcSpan span, Error *error) {
    char device[NAME_SIZE], stream[NAME_SIZE];
    if (!stream_path_split(path, device, stream, error))
        return false;
    cursor->stored = stream_open(cursor->store, device, stream, error);
    if (!cursor->stored && error->kind != ERROR_NOT_FOUND)
        return false;
    Outline outline = {.rate_hz = cursor->stored ? cursor->stored->rate_hz : 0};
    if (!cursor->stored && !catalog_outline(cursor->store, device, stream, span, &outline, error))
        return false;
    double step_us = longest_step_us(outline.rate_hz);
    int64_t margin = round_bounded(fmin(fmax(LEAST_MARGIN_S * 1e6, step_us), 86400e6));
    cursor->span =
        (UtcSpan){{subtract_bounded(span.from.us, margin)}, {add_bounded(span.to.us, margin)}};
    cursor->source = catalog_open(cursor->store, device, stream, cursor->span, 0, error);
    return cursor->source != NULL;
}

Cursor *cursor_open(Store *store, const char *path, UtcSpan span, Error *error) {
    Cursor *cursor = allocate(1, sizeof *cursor);
    *cursor = (Cursor){.store = store, .last_time = UTC_EARLIEST, .more_gaps = true};
    bool ready = open_source(cursor, path, span, error);
    if (ready)
        cursor->last_values = allocate(cursor->source->channel_count, sizeof(double));
    ready = ready && load(cursor, error);
    while (ready && cursor->values && cursor->time.us < span.from.us)
        ready = cursor_step(cursor, error);
    if (ready)
        return cursor;
    cursor_close(cursor);
    return NULL;
}

void cursor_close(Cursor *cursor) {
    if (!cursor)
        return;
    source_close(cursor->source);
    stream_close(cursor->stored);
    json_decref(cursor->gaps);
    free(cursor->last_values);
    free(cursor);
}

/* The first gap that ends after `time`, or NULL. They are read a page at a time. */
static const json_t *gap_after(Cursor *cursor, UtcTime time) {
    for (;; cursor->gap++) {
        if (cursor->gap >= json_array_size(cursor->gaps) && cursor->more_gaps) {
            json_decref(cursor->gaps);
            cursor->gaps = gaps_list(cursor->store, cursor->stored,
                                     (UtcSpan){{time.us + 1}, cursor->span.to}, &cursor->more_gaps);
            cursor->gap = 0;
        }
        const json_t *gap = json_array_get(cursor->gaps, cursor->gap);
        if (!gap || json_get_integer(gap, "to_us") > time.us)
            return gap;
    }
}

bool cursor_is_unbroken(Cursor *cursor) {
    if (!cursor->values || cursor->last_time.us == UTC_EARLIEST.us)
        return false;
    int64_t step_us = cursor->time.us - cursor->last_time.us;
    if (!cursor->stored || cursor->stored->tracks[0].irregular)
        return (double)step_us <= longest_step_us(cursor->source->rate_hz);
    UtcTime middle = {cursor->last_time.us + step_us / 2};
    const json_t *gap = gap_after(cursor, middle);
    return !gap || json_get_integer(gap, "from_us") > middle.us;
}

double cursor_value_at(Cursor *cursor, size_t channel, UtcTime time) {
    if (cursor->values && cursor->time.us == time.us)
        return cursor->values[channel];
    if (!cursor->values || !cursor_is_unbroken(cursor))
        return NAN;
    double share =
        (double)(time.us - cursor->last_time.us) / (double)(cursor->time.us - cursor->last_time.us);
    double last = cursor->last_values[channel];
    return round_to_decimals(last + share * (cursor->values[channel] - last), 9);
}
