#include "store/streams.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "store/journal.h"
#include "store/sql.h"
#include "store/timeline.h"
#include "store/track_dates.h"

bool stream_path_split(const char *path, char device[NAME_SIZE], char stream[NAME_SIZE],
                       Error *error) {
    size_t length = strcspn(path, "/");
    if (!path[length] || length >= NAME_SIZE || !text_copy(stream, NAME_SIZE, path + length + 1))
        return FAIL(error, ERROR_USAGE, "\"%.80s\" is not DEVICE/STREAM, such as helmet7/accel",
                    path);
    text_copy(device, length + 1, path);
    return name_check(device, error) && name_check(stream, error);
}

static size_t place_channel(StreamInfo *stream, const char *name, const char *unit) {
    Channel channel;
    text_copy(channel.name, sizeof channel.name, name ? name : "value");
    text_copy(channel.unit, sizeof channel.unit, unit ? unit : "");
    for (size_t i = 0; i < stream->channel_count; i++) {
        if (!text_equal(stream->channels[i].name, channel.name))
            continue;
        if (text_equal(stream->channels[i].unit, channel.unit))
            return i;
        size_t length = strlen(channel.name);
        snprintf(channel.name + length, sizeof channel.name - length, "_%s",
                 channel.unit[0] ? channel.unit : "raw");
        for (char *at = channel.name + length; *at; at++)
            *at = isalnum((unsigned char)*at) ? *at : '_';
    }
    stream->channels = reallocate(stream->channels, stream->channel_count + 1, sizeof channel);
    stream->channels[stream->channel_count] = channel;
    return stream->channel_count++;
}

static void read_channels(StreamInfo *stream, TrackInfo *track, json_t *list) {
    track->channel_count = json_array_size(list);
    track->channels = allocate(track->channel_count, sizeof(TrackChannel));
    for (size_t i = 0; i < track->channel_count; i++) {
        const json_t *channel = json_array_get(list, i);
        track->channels[i] = (TrackChannel){
            place_channel(stream, json_get_text(channel, "name"), json_get_text(channel, "unit")),
            json_number_value(json_object_get(channel, "scale"))};
    }
    json_decref(list);
}

typedef struct {
    double intervals, seconds;
} Pacing;

typedef struct {
    double ticks, count, lost;
} GapSums;

/* Leaves out a gap that began before the track's first sample, and what was deleted after its last.
 */
static GapSums gaps_within(Store *store, const TrackInfo *track, GapSums all) {
    Statement *row =
        all.count > 0
            ? store_first(
                  store,
                  "SELECT total(to_ticks - from_ticks), count(*), total(lost) FROM "
                  "gaps WHERE track = ?1 AND to_ticks <= ?2 AND from_ticks < ?2 OR "
                  "track = ?1 AND to_ticks > ?3 AND from_ticks < to_ticks AND reason = 'deleted'",
                  sql_integer(track->id), sql_integer(track->first_ticks),
                  sql_integer(track->last_ticks))
            : NULL;
    if (row)
        all = (GapSums){all.ticks - row_real(row, 0), all.count - row_real(row, 1),
                        all.lost - row_real(row, 2)};
    row_done(row);
    return all;
}

/* Returns the seconds from its first sample to its last, less what its clock's breaks leap over. */
static double find_times(Store *store, TrackInfo *track) {
    Timeline *timeline = timeline_open(store, track->run);
    track->first = timeline_utc(timeline, (double)track->first_ticks / (double)track->divisor);
    track->last = timeline_utc(timeline, (double)track->last_ticks / (double)track->divisor);
    track->time_trusted = timeline_is_trusted(timeline);
    double unbroken_ns = timeline_unbroken_ns_per_tick(timeline) / (double)track->divisor;
    timeline_close(timeline);
    if (unbroken_ns > 0)
        return ((double)track->last_ticks - (double)track->first_ticks) * unbroken_ns / 1e9;
    return (double)(track->last.us - track->first.us) / 1e6;
}

/* Adds what the track shows of the true rate. */
static void add_pacing(Pacing *pacing, const TrackInfo *track, double seconds, GapSums gaps) {
    double span = (double)track->last_ticks - (double)track->first_ticks;
    if (span > 0) {
        pacing->intervals += (double)track->samples - 1 - gaps.count;
        pacing->seconds += seconds * (1 - gaps.ticks / span);
    }
}

static double rate_of(Pacing pacing) {
    return pacing.seconds > 0 && pacing.intervals > 0 ? pacing.intervals / pacing.seconds : 0;
}

static int compare_starts(const void *a, const void *b) {
    const TrackInfo *first = a, *second = b;
    if (first->first.us != second->first.us)
        return first->first.us < second->first.us ? -1 : 1;
    return first->id < second->id ? -1 : 1;
}

static void add_journal(Store *store, TrackInfo *track) {
    JournalTail tail;
    if (!journal_tail(store, track->id, &tail) || tail.end_sample <= track->end_sample)
        return;
    track->samples += tail.end_sample - track->end_sample;
    track->end_sample = tail.end_sample;
    track->last_ticks = tail.last_ticks;
}

/* The tracks `t` that may be seen and have samples, with their open blocks `o`. */
#define FROM_TRACKS                                                                                \
    " FROM visible_tracks t CROSS JOIN visible_runs r ON r.id = t.run LEFT JOIN open_blocks o ON " \
    "o.track = t.id WHERE t.samples + coalesce(o.samples, 0) > 0 AND "
#define SELECT_TRACKS(which)                                                                       \
    "SELECT t.id, t.run, max(t.divisor, 1), t.samples + coalesce(o.samples, 0), "                  \
    "coalesce(t.first_ticks, o.first_ticks), coalesce(o.last_ticks, t.last_ticks), t.rate_hz, "    \
    "t.range, t.irregular, t.derived, t.channels, coalesce((SELECT first_sample FROM blocks "      \
    "WHERE track = t.id ORDER BY last_ticks, first_sample LIMIT 1), o.first_sample), "             \
    "coalesce(o.first_sample + o.samples, (SELECT first_sample + samples FROM blocks "             \
    "WHERE track = t.id ORDER BY last_ticks DESC, first_sample DESC LIMIT 1)), t.growing, "        \
    "t.gap_ticks, t.gap_count, t.gap_lost" FROM_TRACKS which " ORDER BY t.id"

/* Of the stream ?1: the undated, those between ?2 and ?3, and the nearest on either side. */
#define NEAR_SPAN                                                                                  \
    "t.id IN (SELECT id FROM tracks INDEXED BY tracks_by_end WHERE stream = ?1 AND to_us IS NULL " \
    "UNION ALL SELECT id FROM tracks INDEXED BY tracks_by_end WHERE stream = ?1 AND to_us >= ?2 "  \
    "AND from_us <= ?3 UNION ALL SELECT * FROM (SELECT t.id" FROM_TRACKS                           \
    "t.stream = ?1 AND t.to_us < ?2 ORDER BY t.to_us DESC LIMIT 1) "                               \
    "UNION ALL SELECT * FROM (SELECT t.id" FROM_TRACKS                                             \
    "t.stream = ?1 AND t.from_us > ?3 ORDER BY t.from_us LIMIT 1))"

static void load_tracks(Store *store, StreamInfo *stream, Statement *row, UtcSpan span) {
    Pacing within = {0}, outside = {0};
    for (size_t capacity = 0; store_next(store, row);) {
        stream->tracks =
            grow(stream->tracks, &capacity, stream->track_count + 1, sizeof(TrackInfo));
        TrackInfo *track = &stream->tracks[stream->track_count++];
        *track = (TrackInfo){.id = row_integer(row, 0),
                             .run = row_integer(row, 1),
                             .divisor = row_integer(row, 2),
                             .samples = row_integer(row, 3),
                             .first_ticks = row_integer(row, 4),
                             .last_ticks = row_integer(row, 5),
                             .rate_hz = row_real(row, 6),
                             .range = row_real(row, 7),
                             .irregular = row_integer(row, 8),
                             .derived = row_integer(row, 9),
                             .first_sample = row_integer(row, 11),
                             .end_sample = row_integer(row, 12),
                             .growing = row_integer(row, 13)};
        if (track->growing)
            add_journal(store, track);
        read_channels(stream, track, row_json(row, 10));
        double seconds = find_times(store, track);
        GapSums gaps = gaps_within(
            store, track, (GapSums){row_real(row, 14), row_real(row, 15), row_real(row, 16)});
        bool overlaps = track->last.us >= span.from.us && track->first.us < span.to.us;
        add_pacing(overlaps ? &within : &outside, track, seconds, gaps);
        stream->lost = add_bounded(stream->lost, round_bounded(gaps.lost));
        stream->samples += track->samples;
        stream->first = track->first.us < stream->first.us ? track->first : stream->first;
        stream->last = track->last.us > stream->last.us ? track->last : stream->last;
    }
    stream->rate_hz = rate_of(rate_of(within) > 0 ? within : outside);
    if (stream->track_count > 1)
        qsort(stream->tracks, stream->track_count, sizeof(TrackInfo), compare_starts);
}

/* Gives the stream the channels that loading all its tracks would, in the same order. Each step of
 * the query leaps to the first track that has another set of them. */
static void place_all_channels(Store *store, StreamInfo *stream, int64_t id) {
    Statement *row = store_query(
        store,
        "WITH RECURSIVE firsts (id) AS (SELECT 0 UNION ALL SELECT (SELECT t.id" FROM_TRACKS
        "t.stream = ?1 AND t.channels > coalesce((SELECT channels FROM tracks WHERE id = firsts.id), '') "
        "ORDER BY t.channels, t.id LIMIT 1) FROM firsts WHERE id NOT NULL) "
        "SELECT channels FROM firsts CROSS JOIN tracks USING (id) ORDER BY id",
        sql_integer(id));
    while (store_next(store, row)) {
        TrackInfo track;
        read_channels(stream, &track, row_json(row, 0));
        free(track.channels);
    }
}

/* With `track`, loads only that one. */
static StreamInfo *load(Store *store, const char *device, const char *name, UtcSpan span,
                        int64_t track) {
    StreamInfo *stream = allocate(1, sizeof *stream);
    *stream = (StreamInfo){.first = UTC_LATEST, .last = UTC_EARLIEST};
    if (!text_copy(stream->device, NAME_SIZE, device) || !text_copy(stream->name, NAME_SIZE, name))
        return stream;
    /* This query stays open, so that all the rest is of one moment. */
    Statement *found = store_first(
        store,
        "SELECT s.id FROM devices d JOIN streams s ON s.device = d.id WHERE d.name = ? AND s.name = ?",
        sql_text(device), sql_text(name));
    if (!found)
        return stream;
    int64_t id = row_integer(found, 0);
    bool whole = !track && span.from.us <= UTC_EARLIEST.us && span.to.us >= UTC_LATEST.us;
    if (!whole)
        place_all_channels(store, stream, id);
    Statement *row =
        whole   ? store_query(store, SELECT_TRACKS("t.stream = ?"), sql_integer(id))
        : track ? store_query(store, SELECT_TRACKS("t.id = ? AND t.stream = ?"), sql_integer(track),
                              sql_integer(id))
                : store_query(store, SELECT_TRACKS(NEAR_SPAN), sql_integer(id),
                              sql_integer(subtract_bounded(span.from.us, TRACK_DATE_SLACK_US)),
                              sql_integer(add_bounded(span.to.us, TRACK_DATE_SLACK_US)));
    load_tracks(store, stream, row, span);
    row_done(found);
    return stream;
}

static StreamInfo *open_stream(Store *store, const char *device, const char *name, UtcSpan span,
                               int64_t track, Error *error) {
    StreamInfo *stream = load(store, device, name, span, track);
    if (store_ok(store, error) &&
        (stream->track_count > 0 ||
         FAIL(error, ERROR_NOT_FOUND, "there is no stream %.80s/%.80s", device, name)))
        return stream;
    stream_close(stream);
    return NULL;
}

StreamInfo *stream_open(Store *store, const char *device, const char *name, Error *error) {
    return open_stream(store, device, name, UTC_ALWAYS, 0, error);
}

StreamInfo *stream_open_span(Store *store, const char *device, const char *name, UtcSpan span,
                             Error *error) {
    return open_stream(store, device, name, span, 0, error);
}

StreamInfo *stream_open_track(Store *store, const char *device, const char *name, int64_t track,
                              Error *error) {
    return open_stream(store, device, name, UTC_ALWAYS, track, error);
}

void stream_close(StreamInfo *stream) {
    if (!stream)
        return;
    for (size_t i = 0; i < stream->track_count; i++)
        free(stream->tracks[i].channels);
    free(stream->tracks);
    free(stream->channels);
    free(stream);
}

UtcSpan stream_overlap(const StreamInfo *stream, UtcSpan span) {
    return (UtcSpan){span.from.us > stream->first.us ? span.from : stream->first,
                     span.to.us <= stream->last.us ? span.to : (UtcTime){stream->last.us + 1}};
}

static json_t *describe(const StreamInfo *stream) {
    json_t *names = json_array(), *units = json_array();
    for (size_t i = 0; i < stream->channel_count; i++) {
        json_array_append_new(names, json_text(stream->channels[i].name));
        json_array_append_new(units, json_text(stream->channels[i].unit));
    }
    bool trusted = true;
    for (size_t i = 0; i < stream->track_count; i++)
        trusted = trusted && stream->tracks[i].time_trusted;
    return json_pack("{ss ss so so so sI sI sI sI sb}", "device", stream->device, "stream",
                     stream->name, "channels", names, "units", units, "rate_hz",
                     stream->rate_hz > 0 ? json_rounded(stream->rate_hz, 4) : json_null(),
                     "samples", (json_int_t)stream->samples, "lost", (json_int_t)stream->lost,
                     "from_us", (json_int_t)stream->first.us, "to_us", (json_int_t)stream->last.us,
                     "time_trusted", trusted);
}

json_t *streams_list(Store *store, const char *device) {
    json_t *list = json_array();
    Statement *row =
        store_query(store,
                    "SELECT d.name, s.name FROM devices d JOIN streams s ON s.device = d.id "
                    "WHERE ?1 IS NULL OR d.name = ?1 ORDER BY 1, 2",
                    sql_text(device));
    while (store_next(store, row)) {
        StreamInfo *stream = load(store, row_text(row, 0), row_text(row, 1), UTC_ALWAYS, 0);
        if (stream->track_count > 0)
            json_array_append_new(list, describe(stream));
        stream_close(stream);
    }
    return list;
}

StreamInfo *accel_open(Store *store, const char *device, UtcSpan span, Error *error) {
    StreamInfo *stream = stream_open_span(store, device, "accel", span, error);
    for (size_t i = 0; stream && i < stream->track_count; i++) {
        if (stream->tracks[i].channel_count < 3) {
            error_set(error, ERROR_INPUT, "%s/accel does not have three axes", stream->device);
            stream_close(stream);
            return NULL;
        }
    }
    return stream;
}

int64_t tracks_last_id(Store *store) {
    return store_integer(store, "SELECT max(id) FROM tracks");
}

json_t *live_tracks(Store *store, int64_t after, const json_t *also) {
    Statement *row = store_query(
        store,
        "SELECT CAST(t.id AS TEXT) AS key, t.id AS id, d.name AS device, s.name AS stream, "
        "coalesce(o.first_sample + o.samples, (SELECT first_sample + samples FROM blocks WHERE "
        "track = t.id ORDER BY last_ticks DESC, first_sample DESC LIMIT 1), 0) AS sample, "
        "coalesce(o.last_ticks, t.last_ticks) AS ticks, t.growing AS growing FROM tracks t "
        "CROSS JOIN streams s ON s.id = t.stream CROSS JOIN devices d ON d.id = s.device "
        "CROSS JOIN runs r ON r.id = t.run LEFT JOIN open_blocks o ON o.track = t.id "
        "WHERE t.id IN (SELECT id FROM tracks WHERE growing UNION ALL SELECT id FROM tracks WHERE id > ? "
        "UNION ALL SELECT CAST(key AS INTEGER) FROM json_each(?)) "
        "AND r.import IS NULL AND NOT t.derived ORDER BY t.id",
        sql_integer(after), sql_json(also));
    json_t *tracks = json_array();
    while (store_next(store, row)) {
        json_t *track = row_object(row);
        JournalTail tail;
        if (row_integer(row, 6) && journal_tail(store, row_integer(row, 1), &tail) &&
            tail.end_sample > row_integer(row, 4))
            json_object_update_new(track,
                                   json_pack("{sI sI}", "sample", (json_int_t)tail.end_sample,
                                             "ticks", (json_int_t)tail.last_ticks));
        json_array_append_new(tracks, track);
    }
    return tracks;
}
