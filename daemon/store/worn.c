#include "store/worn.h"

#include <math.h>
#include <stdlib.h>

#include "base/numbers.h"
#include "store/sql.h"
#include "store/track_reader.h"

/* An irregular stream has paused if it is silent for both of these. */
#define LEAST_SILENCE_US (10 * US_PER_S)
enum { LEAST_SILENT_PERIODS = 5 };

SpanScope scope_of_run(Store *store, int64_t run) {
    SpanScope scope = {.run = run};
    Statement *row =
        store_first(store, "SELECT device, import FROM runs WHERE id = ?", sql_integer(run));
    if (row) {
        scope.device = row_integer(row, 0);
        scope.import = row_integer(row, 1);
    }
    row_done(row);
    return scope;
}

typedef struct {
    Worn worn;
    Turns turns;
    int64_t period_us;
    size_t turn; /* the first that may still have samples */
    WornVisitor visit;
    void *context;
} TrackVisit;

/* `first` and `last` are samples. The period after the last is its wearer's or no one's. */
static void visit_stretch(TrackVisit *self, UtcTime first, UtcTime last) {
    UtcSpan stretch = {first, {add_bounded(last.us, self->period_us)}};
    for (; self->turn < self->turns.count; self->turn++) {
        const Turn *turn = &self->turns.items[self->turn];
        if (turn->span.from.us > last.us)
            return;
        self->worn.wearer = turn->name;
        self->worn.span = utc_overlap(turn->span, stretch);
        if (self->worn.span.from.us < self->worn.span.to.us)
            self->visit(self->context, &self->worn);
        if (turn->span.to.us > last.us)
            return;
    }
}

static void visit_between_gaps(Store *store, TrackVisit *self) {
    const TrackInfo *track = self->worn.track;
    Timeline *timeline = timeline_open(store, track->run);
    Statement *row = store_query(store,
                                 "SELECT from_ticks, to_ticks FROM gaps WHERE track = ?1 AND "
                                 "to_ticks > max(from_ticks, ?2) ORDER BY to_ticks",
                                 sql_integer(track->id), sql_integer(track->first_ticks));
    UtcTime first = track->first;
    for (double divisor = (double)track->divisor; store_next(store, row);) {
        visit_stretch(self, first, timeline_utc(timeline, row_real(row, 0) / divisor));
        first = timeline_utc(timeline, row_real(row, 1) / divisor);
    }
    visit_stretch(self, first, track->last);
    timeline_close(timeline);
}

/* The last sample of a stretch counts for that stretch's own mean period. */
static void visit_samples(TrackVisit *self, UtcTime first, UtcTime last, int64_t count) {
    self->period_us = count > 1 && last.us > first.us ? (last.us - first.us) / (count - 1) + 1 : 1;
    if (count > 0)
        visit_stretch(self, first, last);
}

static void visit_between_silences(Store *store, TrackVisit *self, UtcSpan span) {
    int64_t silence_us =
        round_bounded(fmax(LEAST_SILENT_PERIODS * (double)self->period_us, LEAST_SILENCE_US));
    TrackReader *reader = track_reader_open(store, self->worn.stream, self->worn.track, span);
    UtcTime first = {0}, last = {0};
    int64_t count = 0;
    while (track_reader_next(reader))
        for (size_t i = 0; i < reader->count; i++) {
            if (count == 0 || reader->times[i].us - last.us > silence_us) {
                visit_samples(self, first, last, count);
                first = reader->times[i];
                count = 0;
            }
            last = reader->times[i];
            count++;
        }
    visit_samples(self, first, last, count);
    track_reader_close(reader);
}

static void visit_track(Store *store, TrackVisit self, WornFilter filter) {
    const TrackInfo *track = self.worn.track;
    double rate_hz = track->rate_hz > 0 ? track->rate_hz : self.worn.stream->rate_hz;
    self.period_us = rate_hz > 0 && rate_hz < 1e6 ? round_bounded(1e6 / rate_hz) : 1;
    UtcSpan span = utc_overlap(
        filter.span, (UtcSpan){track->first, {add_bounded(track->last.us, self.period_us)}});
    if (span.from.us >= span.to.us)
        return;
    SpanScope scope = scope_of_run(store, track->run);
    self.worn.import = scope.import;
    self.turns = turns_of(store, scope, span);
    if (track->irregular && filter.exactly)
        visit_between_silences(store, &self, span);
    else
        visit_between_gaps(store, &self);
    free(self.turns.items);
}

void worn_visit(Store *store, WornFilter filter, WornVisitor visit, void *context) {
    Statement *row = store_query(
        store,
        "SELECT d.name, s.name FROM devices d JOIN streams s ON s.device = d.id WHERE "
        "coalesce(d.name = ?, 1) AND coalesce(s.name = ?, 1) AND NOT d.deleted ORDER BY 1, 2",
        sql_text(filter.device), sql_text(filter.stream));
    while (store_next(store, row)) {
        Error error;
        StreamInfo *stream =
            stream_open_span(store, row_text(row, 0), row_text(row, 1), filter.span, &error);
        if (!stream && error.kind != ERROR_NOT_FOUND)
            store_fail(store, error.kind, error.message);
        for (size_t i = 0; stream && i < stream->track_count; i++)
            if (!stream->tracks[i].derived)
                visit_track(store,
                            (TrackVisit){.worn = {.stream = stream, .track = &stream->tracks[i]},
                                         .visit = visit,
                                         .context = context},
                            filter);
        stream_close(stream);
    }
}

/* Returns the time of its first row. */
static UtcTime find_ends(Store *store, int64_t import, RunMoment *last) {
    UtcTime first = UTC_LATEST;
    *last = (RunMoment){.time = UTC_EARLIEST};
    Statement *row = store_query(
        store,
        "SELECT r.id, 1.0 * first_ticks / max(divisor, 1), 1.0 * last_ticks / max(divisor, 1) FROM "
        "runs r JOIN tracks t ON t.run = r.id WHERE r.import = ?1 AND t.samples > 0 UNION ALL "
        "SELECT r.id, NULL, 1.0 * to_ticks / max(divisor, 1) FROM runs r JOIN tracks t ON t.run = r.id "
        "JOIN gaps g ON g.track = t.id WHERE r.import = ?1 AND reason = 'deleted' UNION ALL "
        "SELECT * FROM (SELECT id, (SELECT min(ticks) FROM events WHERE run = r.id) AS least, "
        "(SELECT max(ticks) FROM events WHERE run = r.id) FROM runs r WHERE import = ?1) "
        "WHERE least NOT NULL",
        sql_integer(import));
    while (store_next(store, row)) {
        Timeline *timeline = timeline_open(store, row_integer(row, 0));
        UtcTime from = timeline_utc(timeline, row_real(row, 1)),
                to = timeline_utc(timeline, row_real(row, 2));
        timeline_close(timeline);
        first = from.us < first.us && !row_is_null(row, 1) ? from : first;
        if (to.us > last->time.us)
            *last = (RunMoment){row_integer(row, 0), row_real(row, 2), to};
    }
    return first;
}

RunMoment import_last_row(Store *store, int64_t import) {
    RunMoment last;
    find_ends(store, import, &last);
    return last;
}

UtcSpan import_extent(Store *store, int64_t import) {
    RunMoment last;
    UtcTime first = find_ends(store, import, &last);
    return (UtcSpan){first, {add_bounded(last.time.us, 1)}};
}
