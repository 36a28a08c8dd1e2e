#include "store/gaps.h"

#include "base/json.h"
#include "store/sql.h"
#include "store/track_reader.h"

static json_t *lost_of(Statement *row, int column) {
    return row_is_null(row, column) ? json_null() : json_integer(row_integer(row, column));
}

static void add_gap(json_t *gaps, UtcSpan gap, UtcSpan span, json_t *lost, const char *reason) {
    if (gap.to.us >= span.from.us && gap.from.us < span.to.us)
        json_array_append_new(gaps, json_pack("{sI sI sO so}", "from_us", (json_int_t)gap.from.us,
                                              "to_us", (json_int_t)gap.to.us, "lost", lost,
                                              "reason", json_text(reason)));
    json_decref(lost);
}

#define LEADS "from_ticks = ?2 AND to_ticks = ?2"

/* A loss that was told of before a track's first sample explains the hole before it. */
static void add_gap_before(json_t *gaps, Store *store, const TrackInfo *track, UtcSpan hole,
                           UtcSpan span) {
    Statement *row = store_first(store, "SELECT lost, reason FROM gaps WHERE track = ?1 AND " LEADS,
                                 sql_integer(track->id), sql_integer(track->first_ticks));
    if (row)
        add_gap(gaps, hole, span, lost_of(row, 0), row_text(row, 1));
    else if (hole.from.us < hole.to.us)
        add_gap(gaps, hole, span, json_null(), "not_recording");
    row_done(row);
}

static void add_gaps_within(json_t *gaps, TrackReader *reader) {
    Statement *row =
        store_query(reader->store,
                    "SELECT from_ticks, to_ticks, lost, reason FROM gaps WHERE track = ?1 "
                    "AND to_ticks >= ?3 AND NOT (" LEADS ") ORDER BY to_ticks",
                    sql_integer(reader->track->id), sql_integer(reader->track->first_ticks),
                    sql_integer(reader->next_ticks));
    while (json_array_size(gaps) <= MOST_GAPS_LISTED && store_next(reader->store, row)) {
        UtcSpan gap = {track_time(reader, row_integer(row, 0)),
                       track_time(reader, row_integer(row, 1))};
        if (gap.from.us >= reader->span.to.us)
            break;
        add_gap(gaps, gap, reader->span, lost_of(row, 2), row_text(row, 3));
    }
    row_done(row);
}

json_t *gaps_list(Store *store, const StreamInfo *stream, UtcSpan span, bool *more) {
    json_t *gaps = json_array();
    double least_hole_us = stream->rate_hz > 0 ? 1.5e6 / stream->rate_hz : 0;
    UtcTime covered = stream->first;
    for (size_t i = 0; i < stream->track_count && json_array_size(gaps) <= MOST_GAPS_LISTED; i++) {
        const TrackInfo *track = &stream->tracks[i];
        bool hole = !track->irregular && (double)(track->first.us - covered.us) > least_hole_us;
        add_gap_before(gaps, store, track, (UtcSpan){hole ? covered : track->first, track->first},
                       span);
        if (track->last.us > covered.us)
            covered = track->last;
        if (track->last.us >= span.from.us && track->first.us < span.to.us) {
            TrackReader *reader = track_reader_open(store, stream, track, span);
            add_gaps_within(gaps, reader);
            track_reader_close(reader);
        }
    }
    *more = json_array_size(gaps) > MOST_GAPS_LISTED;
    while (json_array_size(gaps) > MOST_GAPS_LISTED)
        json_array_remove(gaps, MOST_GAPS_LISTED);
    return gaps;
}
