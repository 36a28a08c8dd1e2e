#include "store/gaps.h"

#include <math.h>

#include "base/json.h"
#include "base/numbers.h"
#include "store/sql.h"
#include "store/track_reader.h"

/* A hole of no more than so many sample periods is jitter. */
#define LEAST_HOLE_PERIODS 1.5

typedef struct {
    json_t *gaps;
    Store *store;
    const StreamInfo *stream;
    UtcSpan span;
} GapList;

static bool is_full(const GapList *list) {
    return json_array_size(list->gaps) > MOST_GAPS_LISTED;
}

/* `lost` is 0 if it is unknown. */
static void add_gap(GapList *list, UtcSpan gap, int64_t lost, const char *reason) {
    if (gap.to.us >= list->span.from.us && gap.from.us < list->span.to.us)
        json_array_append_new(list->gaps,
                              json_pack("{sI sI so so}", "from_us", (json_int_t)gap.from.us,
                                        "to_us", (json_int_t)gap.to.us, "lost",
                                        lost ? json_integer(lost) : json_null(), "reason",
                                        json_text(reason)));
}

static double periods_in(const GapList *list, UtcSpan hole) {
    return ((double)hole.to.us - (double)hole.from.us) / 1e6 * list->stream->rate_hz;
}

/* A count that is only a part of its hole is listed by itself, with no length. */
static void add_counted_apart(GapList *list, UtcSpan hole, const char *holes_reason, int64_t lost,
                              const char *reason) {
    if (lost)
        add_gap(list, (UtcSpan){hole.from, hole.from}, lost, reason);
    add_gap(list, hole, 0, lost ? holes_reason : reason);
}

#define LEADS "from_ticks = ?2 AND to_ticks = ?2"

/* A loss that was told of before a track's first sample explains the hole before it. */
static void add_gap_before(GapList *list, const TrackInfo *track, UtcTime covered) {
    UtcSpan hole = {covered, track->first};
    double periods = periods_in(list, hole);
    bool is_hole = covered.us < track->first.us &&
                   (track->irregular || list->stream->rate_hz <= 0 || periods > LEAST_HOLE_PERIODS);
    Statement *row =
        store_first(list->store, "SELECT lost, reason FROM gaps WHERE track = ?1 AND " LEADS,
                    sql_integer(track->id), sql_integer(track->first_ticks));
    int64_t lost = row ? row_integer(row, 0) : 0;
    if (!row && is_hole && !track->irregular)
        add_gap(list, hole, 0, "not_recording");
    else if (row && !is_hole)
        add_gap(list, (UtcSpan){track->first, track->first}, lost, row_text(row, 1));
    else if (row && !track->irregular &&
             periods > LEAST_HOLE_PERIODS + (1 + GAP_COUNT_SLACK) * (double)lost)
        add_counted_apart(list, hole, "not_recording", lost, row_text(row, 1));
    else if (row)
        add_gap(list, hole, lost, row_text(row, 1));
    row_done(row);
}

/* The samples on either side of a break. False if none follows it. */
static bool find_samples_around(const TrackReader *reader, UtcTime moment, UtcSpan *hole,
                                double *ticks) {
    double period_us = reader->stream->rate_hz > 0 ? 1e6 / reader->stream->rate_hz : 0;
    UtcSpan from_before = {{subtract_bounded(moment.us, round_bounded(2 * period_us))}, UTC_LATEST};
    TrackReader *near =
        track_reader_open(reader->store, reader->stream, reader->track, from_before);
    *hole = (UtcSpan){moment, moment};
    while (hole->to.us == moment.us && track_reader_next(near)) {
        for (size_t i = 0; i < near->count && hole->to.us == moment.us; i++) {
            *(near->times[i].us > moment.us ? &hole->to : &hole->from) = near->times[i];
            *ticks = (double)near->block.ticks[near->skipped + i] / (double)reader->track->divisor;
        }
    }
    track_reader_close(near);
    return hole->to.us > moment.us;
}

/* The next hole that a break makes after `*ticks`, which it moves on. At UTC_LATEST if none does.
 */
static UtcSpan next_break(const GapList *list, const TrackReader *reader, double *ticks) {
    UtcTime moment;
    UtcSpan hole;
    while (!reader->track->irregular && timeline_next_break(reader->timeline, *ticks, &moment) &&
           moment.us < list->span.to.us) {
        double before = *ticks;
        if (!find_samples_around(reader, moment, &hole, ticks))
            break;
        *ticks = fmax(*ticks, nextafter(before + 1, INFINITY));
        if (moment.us >= reader->track->first.us && periods_in(list, hole) > LEAST_HOLE_PERIODS)
            return hole;
    }
    return (UtcSpan){UTC_LATEST, UTC_LATEST};
}

/* Merges the gaps that were stored with those that the breaks of the clock's fit make. */
static void add_gaps_within(GapList *list, TrackReader *reader) {
    Statement *row =
        store_query(reader->store,
                    "SELECT from_ticks, to_ticks, lost, reason FROM gaps WHERE track = ?1 "
                    "AND to_ticks >= ?3 AND NOT (" LEADS ") ORDER BY to_ticks",
                    sql_integer(reader->track->id), sql_integer(reader->track->first_ticks),
                    sql_integer(reader->next_ticks));
    double ticks = (double)reader->next_ticks / (double)reader->track->divisor;
    UtcSpan jump = next_break(list, reader, &ticks);
    for (bool more = true; more && !is_full(list);) {
        more = store_next(reader->store, row);
        UtcSpan gap = {UTC_LATEST, UTC_LATEST};
        if (more)
            gap = (UtcSpan){track_time(reader, row_integer(row, 0)),
                            track_time(reader, row_integer(row, 1))};
        bool holds_jump = false;
        for (; jump.from.us < gap.to.us && !is_full(list);
             jump = next_break(list, reader, &ticks)) {
            if (jump.to.us <= gap.from.us)
                add_gap(list, jump, 0, "unknown");
            else
                holds_jump = true;
        }
        more = more && gap.from.us < list->span.to.us;
        if (more && holds_jump)
            add_counted_apart(list, gap, "unknown", row_integer(row, 2), row_text(row, 3));
        else if (more)
            add_gap(list, gap, row_integer(row, 2), row_text(row, 3));
    }
    row_done(row);
}

json_t *gaps_list(Store *store, const StreamInfo *stream, UtcSpan span, bool *more) {
    json_t *gaps = json_array();
    GapList list = {gaps, store, stream, span};
    UtcTime covered = stream->first;
    for (size_t i = 0; i < stream->track_count && !is_full(&list); i++) {
        const TrackInfo *track = &stream->tracks[i];
        add_gap_before(&list, track, covered);
        if (track->last.us > covered.us)
            covered = track->last;
        if (track->last.us >= span.from.us && track->first.us < span.to.us) {
            TrackReader *reader = track_reader_open(store, stream, track, span);
            add_gaps_within(&list, reader);
            track_reader_close(reader);
        }
    }
    *more = json_array_size(gaps) > MOST_GAPS_LISTED;
    while (json_array_size(gaps) > MOST_GAPS_LISTED)
        json_array_remove(gaps, MOST_GAPS_LISTED);
    return gaps;
}
