#include "store/track_reader.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "store/journal.h"
#include "store/sql.h"

TrackReader *track_reader_open(Store *store, const StreamInfo *stream, const TrackInfo *track,
                               UtcSpan span) {
    TrackReader *reader = allocate(1, sizeof *reader);
    *reader = (TrackReader){.store = store,
                            .stream = stream,
                            .track = track,
                            .span = span,
                            .newest = UTC_EARLIEST,
                            .timeline = timeline_open(store, track->run),
                            .next_sample = track->first_sample};
    double divisor = (double)track->divisor;
    double start = timeline_ticks(reader->timeline, span.from, (double)track->first_ticks / divisor,
                                  (double)track->last_ticks / divisor);
    /* A little early, since far from the origin a double cannot tell neighbouring ticks apart. */
    reader->next_ticks = round_bounded(start * divisor - fabs(start * divisor) * 1e-15) - 1;
    return reader;
}

void track_reader_close(TrackReader *reader) {
    if (!reader)
        return;
    timeline_close(reader->timeline);
    block_rows_free(&reader->block);
    free(reader->times);
    free(reader->values);
    free(reader);
}

UtcTime track_time(const TrackReader *reader, int64_t ticks) {
    return timeline_utc(reader->timeline, (double)ticks / (double)reader->track->divisor);
}

/* Scaling leaves binary dust, as in 0.30000000000000004. It is rounded off nine digits below the
 * scale, far under anything that a sensor resolves. */
static int decimals_for(double scale) {
    return (int)fmin(fmax(8 - floor(log10(fabs(scale))), 0), MOST_EXACT_POWER);
}

double track_scaled(double value, double scale) {
    return scale == 1 ? value : round_to_decimals(value * scale, decimals_for(scale));
}

static void scale_rows(TrackReader *reader) {
    size_t stored = reader->track->channel_count, wide = reader->stream->channel_count;
    reader->values =
        grow(reader->values, &reader->value_capacity, reader->count * wide, sizeof(double));
    for (size_t i = 0; stored < wide && i < reader->count * wide; i++)
        reader->values[i] = NAN;
    for (size_t channel = 0; channel < stored; channel++) {
        const double *from = reader->block.values + reader->skipped * stored + channel;
        double *to = reader->values + reader->track->channels[channel].place;
        double scale = reader->track->channels[channel].scale;
        int decimals = decimals_for(scale);
        for (size_t row = 0; row < reader->count; row++)
            to[row * wide] = scale == 1 ? from[row * stored]
                                        : round_to_decimals(from[row * stored] * scale, decimals);
    }
}

/* One statement looks at the sealed blocks and the open one, and its last row keeps it open while
 * the journal is read, so that no sample slips between the three. */
static bool load_block(TrackReader *reader, int64_t *first_sample) {
    Statement *row = store_first(
        reader->store,
        "SELECT * FROM (SELECT first_sample, samples, "
        "(SELECT data FROM block_data WHERE id = data_id) "
        "FROM blocks WHERE track = ?1 AND last_ticks >= ?2 AND first_sample + samples > ?3 "
        "ORDER BY last_ticks, first_sample LIMIT 1) UNION ALL SELECT first_sample, samples, data "
        "FROM open_blocks WHERE track = ?1 AND last_ticks >= ?2 AND first_sample + samples > ?3 "
        "UNION ALL SELECT NULL, NULL, NULL FROM tracks WHERE id = ?1 AND growing",
        sql_integer(reader->track->id), sql_integer(reader->next_ticks),
        sql_integer(reader->next_sample));
    if (!row || row_is_null(row, 0)) {
        bool found = row && journal_read(reader->store, reader->track->id, reader->next_sample,
                                         reader->next_ticks, reader->track->channel_count,
                                         &reader->block, first_sample);
        row_done(row);
        if (!found)
            store_fail(reader->store, ERROR_CONFLICT,
                       "samples were deleted while they were being read");
        return found;
    }
    size_t size;
    const void *data = row_blob(row, 2, &size);
    *first_sample = row_integer(row, 0);
    bool whole = block_decode(data, size, reader->track->channel_count, &reader->block) &&
                 reader->block.count > 0 && (int64_t)reader->block.count == row_integer(row, 1);
    row_done(row);
    if (!whole) {
        char what[256];
        snprintf(what, sizeof what, "a block of %s/%s is damaged (track %lld, from sample %lld)",
                 reader->stream->device, reader->stream->name, (long long)reader->track->id,
                 (long long)*first_sample);
        store_fail(reader->store, ERROR_DAMAGED, what);
    }
    return whole;
}

/* Takes the rows from `from` up to `to` that are within the span. False once past its end. */
static bool time_rows(TrackReader *reader, size_t from, size_t to) {
    reader->times =
        grow(reader->times, &reader->time_capacity, reader->block.count, sizeof(UtcTime));
    reader->skipped = from;
    for (size_t row = from; row < to; row++) {
        UtcTime time = track_time(reader, reader->block.ticks[row]);
        /* A live run may be refitted between two pages of its knots. */
        if (time.us > reader->newest.us)
            reader->newest = time;
        if (reader->newest.us >= reader->span.to.us)
            return false;
        if (reader->newest.us < reader->span.from.us)
            reader->skipped++;
        else
            reader->times[reader->count++] = reader->newest;
    }
    return true;
}

bool track_reader_next(TrackReader *reader) {
    int64_t end = reader->track->end_sample, first;
    reader->count = 0;
    while (reader->count == 0 && reader->next_sample < end && load_block(reader, &first) &&
           first < end) {
        int64_t from = reader->next_sample > first ? reader->next_sample : first;
        int64_t to =
            first + (int64_t)reader->block.count < end ? first + (int64_t)reader->block.count : end;
        reader->next_sample =
            time_rows(reader, (size_t)(from - first), (size_t)(to - first)) ? to : end;
        reader->next_ticks = reader->block.ticks[to - first - 1];
    }
    if (reader->count > 0)
        scale_rows(reader);
    return reader->count > 0 && !store_failed(reader->store);
}
