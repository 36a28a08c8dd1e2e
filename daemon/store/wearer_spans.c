#include "store/wearer_spans.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "store/sql.h"
#include "store/timeline.h"

/* Lays `turn`, which is within the turns, over them. */
static void lay_over(Turns *turns, size_t *capacity, const Turn *turn) {
    size_t last = turns->count - 1;
    while (turns->items[last].span.from.us >= turn->span.to.us)
        last--;
    size_t first = last;
    while (turns->items[first].span.from.us > turn->span.from.us)
        first--;
    Turn before = turns->items[first], after = turns->items[last], pieces[3];
    before.span.to = turn->span.from;
    after.span.from = turn->span.to;
    size_t count = 0, rest = turns->count - last - 1;
    if (before.span.from.us < before.span.to.us)
        pieces[count++] = before;
    pieces[count++] = *turn;
    if (after.span.from.us < after.span.to.us)
        pieces[count++] = after;
    turns->count = first + count + rest;
    turns->items = grow(turns->items, capacity, turns->count, sizeof(Turn));
    memmove(turns->items + first + count, turns->items + last + 1, rest * sizeof(Turn));
    memcpy(turns->items + first, pieces, count * sizeof(Turn));
}

static void join_neighbours(Turns *turns) {
    size_t kept = 0;
    for (size_t i = 1; i < turns->count; i++) {
        const Turn *turn = &turns->items[i];
        if (turn->wearer == turns->items[kept].wearer &&
            turn->of_import == turns->items[kept].of_import)
            turns->items[kept].span.to = turn->span.to;
        else
            turns->items[++kept] = *turn;
    }
    turns->count = kept + 1;
}

Turns turns_of(Store *store, SpanScope scope, UtcSpan window) {
    size_t capacity = 0;
    Turns turns = {grow(NULL, &capacity, 1, sizeof(Turn)), window.from.us < window.to.us};
    if (turns.count == 0)
        return turns;
    turns.items[0] = (Turn){.span = window};
    Statement *row = store_query(
        store,
        "SELECT max(from_us, ?4) AS first, min(to_us, ?5) AS until, wearer, (SELECT name FROM "
        "wearers WHERE id = wearer), import FROM wearer_spans s WHERE device = ?1 AND first < until "
        "AND " SPAN_APPLIES("?2", "?3") " ORDER BY id",
        sql_integer(scope.device), sql_integer(scope.run), sql_id(scope.import),
        sql_integer(window.from.us), sql_integer(window.to.us));
    while (store_next(store, row)) {
        Turn turn = {.span = {{row_integer(row, 0)}, {row_integer(row, 1)}},
                     .wearer = row_integer(row, 2),
                     .of_import = !row_is_null(row, 4)};
        text_copy(turn.name, WEARER_SIZE, row_text(row, 3));
        lay_over(&turns, &capacity, &turn);
    }
    join_neighbours(&turns);
    return turns;
}

bool device_has_spans(Store *store, int64_t device) {
    return store_integer(store, "SELECT 1 FROM wearer_spans WHERE device = ?", sql_integer(device));
}

void spans_retime_boot(Store *store, int64_t boot, const char *boot_id) {
    Statement *row = store_query(store, "SELECT id, from_ns FROM wearer_spans WHERE from_boot = ?",
                                 sql_text(boot_id));
    while (store_next(store, row))
        store_run(store, "UPDATE wearer_spans SET from_us = ? WHERE id = ?",
                  sql_integer(boot_utc(store, boot, (MonoTime){row_integer(row, 1)}).us),
                  sql_integer(row_integer(row, 0)));
}

/* The end is just after the row at those ticks. NULL for an end that follows no run. */
static SqlValue end_at(Store *store, Statement *row, int column) {
    if (row_is_null(row, column))
        return sql_null();
    Timeline *timeline = timeline_open(store, row_integer(row, column));
    UtcTime time = timeline_utc(timeline, row_real(row, column + 1));
    timeline_close(timeline);
    return sql_integer(time.us + 1);
}

/* All of its import's, since an end may follow a run that is paced by this one. */
void spans_retime_run(Store *store, int64_t run) {
    Statement *row = store_query(
        store,
        "SELECT id, from_run, from_ticks, to_run, to_ticks FROM wearer_spans WHERE import = "
        "(SELECT import FROM runs WHERE id = ?) AND coalesce(from_run, to_run)",
        sql_integer(run));
    while (store_next(store, row))
        store_run(store,
                  "UPDATE wearer_spans SET from_us = coalesce(?, from_us), to_us = coalesce(?, "
                  "to_us) WHERE id = ?",
                  end_at(store, row, 1), end_at(store, row, 3), sql_integer(row_integer(row, 0)));
}
