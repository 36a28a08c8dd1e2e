/* A block that is narrower than a slice is drawn from its extremes, without being decoded. */
#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "store/slices.h"
#include "store/sql.h"
#include "store/track_reader.h"

static bool add_summary(Slices *slices, const TrackReader *reader, Statement *row,
                        double *scratch) {
    UtcTime first = track_time(reader, row_integer(row, 2)),
            last = track_time(reader, row_integer(row, 3));
    size_t size, wide = reader->stream->channel_count;
    const void *extremes = row_blob(row, 4, &size);
    if (first.us < reader->span.from.us || last.us >= reader->span.to.us ||
        last.us - first.us > slices_width_us(slices) ||
        size != 2 * reader->track->channel_count * sizeof(double))
        return false;
    for (size_t i = 0; i < 2 * wide; i++)
        scratch[i] = NAN;
    for (size_t i = 0; i < reader->track->channel_count; i++) {
        const TrackChannel *channel = &reader->track->channels[i];
        double least, greatest;
        block_extremes(extremes, i, &least, &greatest);
        if (least > greatest)
            continue;
        size_t flipped = channel->scale < 0;
        scratch[flipped * wide + channel->place] = track_scaled(least, channel->scale);
        scratch[(1 - flipped) * wide + channel->place] = track_scaled(greatest, channel->scale);
    }
    slices_add_summary(slices, first, last, scratch, scratch + wide, (size_t)row_integer(row, 1));
    return true;
}

static void add_track(Slices *slices, TrackReader *reader) {
    double *scratch = allocate(2 * reader->stream->channel_count, sizeof(double));
    Statement *row =
        store_query(reader->store,
                    "SELECT first_sample, samples, first_ticks, last_ticks, extremes FROM blocks "
                    "WHERE track = ? AND last_ticks >= ? ORDER BY last_ticks, first_sample",
                    sql_integer(reader->track->id), sql_integer(reader->next_ticks));
    bool more = true;
    while (more && store_next(reader->store, row)) {
        int64_t end = row_integer(row, 0) + row_integer(row, 1);
        if (end <= reader->next_sample)
            continue;
        if (add_summary(slices, reader, row, scratch)) {
            reader->next_sample = end;
            reader->next_ticks = row_integer(row, 3);
        } else if ((more = track_reader_next(reader))) {
            slices_add_rows(slices, reader->times, reader->values, reader->count);
        }
    }
    row_done(row);
    while (more && track_reader_next(reader))
        slices_add_rows(slices, reader->times, reader->values, reader->count);
    free(scratch);
}

static Slices *slice_stream(Store *store, const StreamInfo *stream, UtcSpan span, size_t points) {
    Slices *slices = slices_new(stream_overlap(stream, span), points, stream->channel_count);
    for (const TrackInfo *track = stream->tracks; track < stream->tracks + stream->track_count;
         track++) {
        if (track->last.us < span.from.us || track->first.us >= span.to.us)
            continue;
        TrackReader *reader = track_reader_open(store, stream, track, span);
        add_track(slices, reader);
        track_reader_close(reader);
    }
    return slices;
}

Source *overview_source(Store *store, const char *device, const char *stream, UtcSpan span,
                        size_t points, Error *error) {
    Source *whole = stored_source(store, device, stream, span, error);
    if (!whole)
        return NULL;
    Slices *slices = slice_stream(store, stored_source_info(whole), span, points);
    if (!store_ok(store, error)) {
        source_close(slices_source(slices, whole));
        return NULL;
    }
    if (slices_samples_added(slices) > points)
        return slices_source(slices, whole);
    slices_free(slices);
    return whole;
}
