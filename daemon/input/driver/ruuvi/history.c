#include "input/driver/ruuvi/history.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "input/driver/common/fields.h"
#include "input/driver/common/fingerprint.h"

enum { MOST_ROWS = 20000, MOST_DISORDER = 16, MARK_ROWS = 8, SHORTEST_GAP_S = 120 };
enum { SAVED_HEAD = 10, SAVED_SPAN = 8 };
/* How far a record may move: by rounding within a read, and by drift between reads. */
enum { ROUNDING_S = 2, DRIFT_S = 600 };

int64_t history_seconds(MonoTime time) {
    return 1500000000 + time.ns / NS_PER_S;
}

/* When full it forgets the oldest, which at worst keeps records that were not needed. */
static void add_span(HeardSpans *spans, int64_t from, int64_t to) {
    if (spans->count == HISTORY_SPANS)
        memmove(spans->items, spans->items + 1, --spans->count * sizeof *spans->items);
    spans->items[spans->count].from = from;
    spans->items[spans->count++].to = to;
}

static bool spans_hold(const HeardSpans *spans, int64_t time) {
    for (size_t i = 0; i < spans->count; i++)
        if (time >= spans->items[i].from && time <= spans->items[i].to)
            return true;
    return false;
}

bool history_heard(History *history, MonoTime now) {
    HeardSpans *heard = &history->heard;
    int64_t time = history_seconds(now);
    bool after_gap = heard->count == 0 || time - heard->items[heard->count - 1].to > SHORTEST_GAP_S;
    if (after_gap)
        add_span(heard, time, time);
    heard->items[heard->count - 1].to = time;
    return after_gap;
}

int64_t history_wanted_from(History *history) {
    if (history->count > 0) /* the last row may be incomplete, so it is read again */
        return history->rows[--history->count].time - ROUNDING_S;
    return history->mark_dated ? history->mark_from - DRIFT_S : 0;
}

/* A row's values come one by one, and now and then among those of its neighbours. */
static HistoryRow *row_at(History *history, int64_t time) {
    for (size_t back = 1; back <= history->count && back <= MOST_DISORDER; back++)
        if (history->rows[history->count - back].time == time)
            return &history->rows[history->count - back];
    if (history->count == MOST_ROWS)
        return NULL;
    history->rows =
        grow(history->rows, &history->capacity, history->count + 1, sizeof *history->rows);
    history->rows[history->count] = (HistoryRow){time, {NAN, NAN, NAN}};
    return &history->rows[history->count++];
}

bool history_add(History *history, int64_t time, unsigned channel, uint32_t value) {
    HistoryRow *row = row_at(history, time);
    if (!row)
        return false;
    /* What an advert could not have said is a failed measurement. */
    static const struct {
        double factor, least, most;
    } channels[] = {{2, -32767, 32767}, {4, 0, 65534}, {1, 50000, 115534}};
    double scaled = (double)field_signed(value, 32) * channels[channel].factor;
    if (scaled >= channels[channel].least && scaled <= channels[channel].most)
        row->climate[channel] = scaled;
    return true;
}

static uint64_t print_of(const HistoryRow *rows, size_t count) {
    uint8_t bytes[MARK_ROWS * 3 * 4];
    for (size_t i = 0; i < 3 * count; i++) {
        double value = rows[i / 3].climate[i % 3];
        field_put_le(bytes + 4 * i, 4, (uint64_t)(isnan(value) ? INT32_MIN : (int32_t)value));
    }
    return fingerprint(bytes, count * 3 * 4);
}

/* The row at which the mark ends, or NULL. Where values repeat, the likeliest or else the first. */
static const HistoryRow *find_mark(const History *history) {
    const HistoryRow *best = NULL;
    int64_t expected = history->mark_dated ? history->mark_to : 0;
    for (size_t end = history->mark_rows; end > 0 && end <= history->count; end++) {
        const HistoryRow *last = &history->rows[end - 1];
        if (print_of(last + 1 - history->mark_rows, history->mark_rows) == history->mark_print &&
            (!best || llabs(last->time - expected) < llabs(best->time - expected)))
            best = last;
    }
    return best;
}

static void move_mark(History *history) {
    history->mark_rows = history->count < MARK_ROWS ? history->count : MARK_ROWS;
    const HistoryRow *first = history->rows + history->count - history->mark_rows;
    history->mark_print = print_of(first, history->mark_rows);
    history->mark_dated = true;
    history->mark_from = first->time;
    history->mark_to = first[history->mark_rows - 1].time;
    history->heard_earlier.count = 0;
}

static int by_time(const void *a, const void *b) {
    const HistoryRow *first = a, *second = b;
    return (first->time > second->time) - (first->time < second->time);
}

void history_keep_news(History *history) {
    if (history->count == 0)
        return;
    qsort(history->rows, history->count, sizeof *history->rows, by_time);
    const HistoryRow *mark = find_mark(history);
    int64_t read_to = mark ? mark->time : history->mark_dated ? history->mark_to : 0;
    HeardSpans earlier = mark ? history->heard_earlier : (HeardSpans){0};
    move_mark(history);
    size_t kept = 0;
    for (size_t i = 0; i < history->count; i++) {
        int64_t time = history->rows[i].time;
        if (time > read_to && !spans_hold(&history->heard, time) &&
            !spans_hold(&earlier, time - read_to))
            history->rows[kept++] = history->rows[i];
    }
    history->count = kept;
}

void history_clear(History *history) {
    free(history->rows);
    history->rows = NULL;
    history->count = history->capacity = 0;
}

/* Little endian: u16 rows and u64 fingerprint of the mark, then spans as two u32. */
size_t history_save(const History *history, uint8_t bytes[HISTORY_SAVED_SIZE]) {
    const HeardSpans *spans = history->mark_dated ? &history->heard : &history->heard_earlier;
    int64_t zero = history->mark_dated ? history->mark_to : 0;
    field_put_le(bytes, 2, history->mark_rows);
    field_put_le(bytes + 2, 8, history->mark_print);
    size_t size = SAVED_HEAD;
    for (size_t i = 0; i < spans->count; i++) {
        int64_t from = spans->items[i].from - zero, to = spans->items[i].to - zero;
        if (to <= 0)
            continue;
        field_put_le(bytes + size, 4, (uint64_t)(from > 0 ? from : 0));
        field_put_le(bytes + size + 4, 4, (uint64_t)to);
        size += SAVED_SPAN;
    }
    return size;
}

void history_restore(History *history, const uint8_t *bytes, size_t size) {
    if (size < SAVED_HEAD || field_le(bytes, 2) > MARK_ROWS)
        return;
    history->mark_rows = (size_t)field_le(bytes, 2);
    history->mark_print = field_le(bytes + 2, 8);
    for (size_t at = SAVED_HEAD; at + SAVED_SPAN <= size; at += SAVED_SPAN)
        add_span(&history->heard_earlier, (int64_t)field_le(bytes + at, 4),
                 (int64_t)field_le(bytes + at + 4, 4));
}
