#include "output/video/line_search.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/utc_text.h"
#include "model/match/motion.h"
#include "output/query/grid.h"
#include "output/video/clip_signals.h"
#include "store/sql.h"

/* In seconds. A short record is searched whole, whatever its date. */
enum { HOUR = 3600, SHORT_RECORD = 4 * HOUR, LONGEST_PART = HOUR, MOST_PARTS = 6 };
enum { ROWS_BETWEEN_REPORTS = 1 << 14 };

/* A device's sensors of motion. */
typedef struct {
    const char *device;
    bool has_accel, has_gyro;
    UtcSpan held;
} Sensors;

static double seconds_between(UtcTime from, UtcTime to) {
    return (double)subtract_bounded(to.us, from.us) / 1e6;
}

static double length_of(UtcSpan span) {
    return seconds_between(span.from, span.to);
}

/* The part of `span` that lies within `margin` seconds of `near`. */
static UtcSpan part_near(UtcSpan span, UtcSpan near, double margin) {
    UtcTime from = utc_after_s(near.from, -margin), to = utc_after_s(near.to, margin);
    return (UtcSpan){from.us > span.from.us ? from : span.from, to.us < span.to.us ? to : span.to};
}

static bool add_sensor(Store *store, Sensors *sensors, const char *name, UtcSpan span) {
    Error absent;
    StreamInfo *stream = stream_open_span(store, sensors->device, name, span, &absent);
    bool found = false;
    for (size_t i = 0; stream && stream->channel_count >= AXES && i < stream->track_count; i++) {
        const TrackInfo *track = &stream->tracks[i];
        UtcSpan held = part_near(span, (UtcSpan){track->first, track->last}, 0);
        if (held.from.us >= held.to.us)
            continue;
        found = true;
        sensors->held.from = held.from.us < sensors->held.from.us ? held.from : sensors->held.from;
        sensors->held.to = held.to.us > sensors->held.to.us ? held.to : sensors->held.to;
    }
    stream_close(stream);
    return found;
}

/* From the first of its samples near a span to the last; backwards if there are none. */
static UtcSpan held_near(Store *store, const Sensors *sensors, UtcSpan near, double margin) {
    Sensors part = {.device = sensors->device, .held = {UTC_LATEST, UTC_EARLIEST}};
    UtcSpan span = part_near(sensors->held, near, margin);
    if (length_of(span) > 0)
        add_sensor(store, &part, sensors->has_accel ? "accel" : "gyro", span);
    return part.held;
}

static bool find_sensors(Store *store, const char *device, UtcSpan span, Sensors *sensors,
                         Error *error) {
    *sensors = (Sensors){.device = device, .held = {UTC_LATEST, UTC_EARLIEST}};
    sensors->has_accel = add_sensor(store, sensors, "accel", span);
    sensors->has_gyro = add_sensor(store, sensors, "gyro", span);
    bool known = store_integer(store, "SELECT 1 FROM devices WHERE name = ?", sql_text(device));
    bool narrowed = span.from.us > UTC_EARLIEST.us || span.to.us < UTC_LATEST.us;
    return store_ok(store, error) &&
           (known || FAIL(error, ERROR_NOT_FOUND, "there is no device \"%s\"", device)) &&
           (sensors->has_accel || sensors->has_gyro ||
            FAIL(error, ERROR_INPUT, "%s has no accel or gyro with three axes%s", device,
                 narrowed ? " in that span" : ""));
}

static bool read_axes(Store *store, const char *device, const char *stream, Grid grid,
                      Progress progress, float **axes, Error *error) {
    char *path = format_text("%s/%s", device, stream);
    Source *source = grid_source(store, path, grid, error);
    free(path);
    size_t count = (size_t)grid.rows;
    *axes = allocate(AXES * count, sizeof **axes);
    bool read = source != NULL;
    for (size_t row = 0; read && row < count; row++) {
        Samples samples;
        read = source->next(source, &samples, error) &&
               (row % ROWS_BETWEEN_REPORTS || progress_report(progress, PROGRESS_UNKNOWN, error));
        for (size_t axis = 0; read && axis < AXES; axis++) {
            double value = samples.values[axis];
            (*axes)[axis * count + row] = fabs(value) < 1e12 ? (float)value : NAN;
        }
    }
    source_close(source);
    return read;
}

static bool read_motion(Store *store, const Sensors *sensors, UtcSpan span, UtcTime origin,
                        Progress progress, Motion *motion, Error *error) {
    Grid grid = {span.from, MOTION_HZ, (int64_t)(fmax(length_of(span), 0) * MOTION_HZ) + 1};
    *motion = (Motion){.start = seconds_between(origin, span.from), .count = (size_t)grid.rows};
    return (!sensors->has_accel ||
            read_axes(store, sensors->device, "accel", grid, progress, &motion->accel, error)) &&
           (!sensors->has_gyro ||
            read_axes(store, sensors->device, "gyro", grid, progress, &motion->gyro, error));
}

static void motion_free(Motion *motion) {
    free(motion->accel);
    free(motion->gyro);
}

static void note_sought(LineSearch *search, const char *what, const char *name, const char *device,
                        UtcSpan span) {
    char from[UTC_TEXT_SIZE], to[UTC_TEXT_SIZE];
    snprintf(search->sought, sizeof search->sought,
             "the %s %s in the motion of %s from %.19sZ to %.19sZ", what, name, device,
             utc_format(span.from, from), utc_format(span.to, to));
}

typedef struct {
    Store *store;
    Progress progress;
    Sensors own, other;
    Pairings pairings;
} SensorPair;

static bool compare_parts(const LineSearch *search, SensorPair *pair, UtcSpan own_span,
                          UtcSpan other_span, Error *error) {
    Motion own = {0}, other = {0};
    bool done = read_motion(pair->store, &pair->own, own_span, search->own_origin, pair->progress,
                            &own, error) &&
                read_motion(pair->store, &pair->other, other_span, search->other_origin,
                            pair->progress, &other, error) &&
                pair_held_together(&own, &other, &pair->pairings, pair->progress, error) &&
                pair_limbs(&own, &other, &pair->pairings, pair->progress, error);
    motion_free(&own);
    motion_free(&other);
    return done;
}

/* The logger's hours that lie within `margin` seconds of the other's samples. */
static UtcSpan *shared_parts(SensorPair *pair, double margin, size_t *count) {
    UtcSpan *parts = NULL, rest = part_near(pair->own.held, pair->other.held, margin);
    size_t capacity = 0;
    *count = 0;
    while (length_of(rest = held_near(pair->store, &pair->own, rest, 0)) > 0) {
        UtcSpan part = rest;
        if (length_of(rest) > 1.5 * LONGEST_PART)
            part.to = utc_after_s(part.from, LONGEST_PART);
        rest.from = part.to;
        if (length_of(held_near(pair->store, &pair->other, part, margin)) > 0) {
            parts = grow(parts, &capacity, *count + 1, sizeof *parts);
            parts[(*count)++] = part;
        }
    }
    return parts;
}

/* Long records are compared in a few parts that include the first and the last, each with the hours
 * around its own date. Those that overlap as the clocks stand are tried first. */
static bool compare_by_date(LineSearch *search, SensorPair *pair, Error *error) {
    size_t count = 0;
    bool done = true;
    for (int margin = 0; done && margin <= HOUR; margin += HOUR) {
        size_t before = count;
        UtcSpan *parts = shared_parts(pair, margin, &count);
        size_t tried = margin && count == before && count > 1 ? 0
                       : count < MOST_PARTS                   ? count
                                                              : MOST_PARTS;
        for (size_t i = 0; done && i < tried; i++) {
            UtcSpan part = parts[i ? (count - 1) * i / (tried - 1) : 0];
            done = compare_parts(search, pair, part,
                                 held_near(pair->store, &pair->other, part, HOUR), error);
        }
        free(parts);
        if (pairings_match(&pair->pairings, 1, 0).verdict != LINE_MISSING)
            break;
    }
    snprintf(search->sought, sizeof search->sought,
             "the motion of %s in that of %s, within an hour of its own time", pair->own.device,
             pair->other.device);
    return done &&
           (count > 0 ||
            FAIL(error, ERROR_INPUT,
                 "%s and %s have no samples within an hour of each other, and over %d hours are "
                 "too much to search whole; first shift the logger to about the right time",
                 pair->own.device, pair->other.device, SHORT_RECORD / HOUR));
}

bool line_search_motion(LineSearch *search, Store *store, const char *device, UtcSpan span,
                        const char *other, Progress progress, Error *error) {
    SensorPair pair = {.store = store, .progress = progress};
    if (!find_sensors(store, device, span, &pair.own, error) ||
        !find_sensors(store, other, UTC_ALWAYS, &pair.other, error))
        return false;
    pair.own.has_accel = pair.other.has_accel &= pair.own.has_accel;
    pair.own.has_gyro = pair.other.has_gyro &= pair.own.has_gyro;
    if (!pair.own.has_accel && !pair.own.has_gyro)
        return FAIL(error, ERROR_INPUT, "%s and %s must both have accel, or both gyro", device,
                    other);
    search->own_origin = pair.own.held.from;
    search->other_origin = pair.other.held.from;
    search->advice = "Narrow the time with from and to";
    note_sought(search, "motion of", device, other, pair.other.held);
    bool done = fmax(length_of(pair.own.held), length_of(pair.other.held)) <= SHORT_RECORD
                    ? compare_parts(search, &pair, pair.own.held, pair.other.held, error)
                    : compare_by_date(search, &pair, error);
    search->match = pairings_match(&pair.pairings, 1, 0);
    free(pair.pairings.items);
    return done;
}

/* The spans to try in turn. Cameras date a clip by its start or by its end. */
static size_t spans_to_search(Store *store, const Video *video, const Sensors *sensors, bool given,
                              UtcSpan spans[2]) {
    UtcTime created = {store_integer(store, "SELECT creation_us FROM videos WHERE id = ?",
                                     sql_integer(video->id))};
    double length = (double)frame_table_end(&video->frames).ns / 1e9 * video->pace;
    UtcSpan held = sensors->held,
            near = held_near(store, sensors, (UtcSpan){created, created}, length + HOUR / 2.0);
    size_t count = 0;
    if (!given && created.us && length_of(near) > 0 && length_of(near) < length_of(held))
        spans[count++] = near;
    if (length_of(held) <= SHORT_RECORD + length)
        spans[count++] = held;
    return count;
}

bool line_search_picture(LineSearch *search, Store *store, const Video *video, const char *device,
                         UtcSpan span, bool keep, Progress progress, Error *error) {
    Sensors sensors;
    if (!find_sensors(store, device, span, &sensors, error))
        return false;
    sensors.has_accel = !sensors.has_gyro;
    bool given = span.from.us > UTC_EARLIEST.us || span.to.us < UTC_LATEST.us;
    UtcSpan spans[2];
    size_t tries = spans_to_search(store, video, &sensors, given, spans), count = 0;
    if (tries == 0)
        return FAIL(error, ERROR_TOO_LARGE,
                    "%sthe samples of %s span %.1f hours; give from and to, at most %d hours apart",
                    given ? "" : "the clip has no date near any sample, and ", device,
                    length_of(sensors.held) / HOUR, SHORT_RECORD / HOUR);
    float *changes = video_changes(store, video, keep, progress, &count, error);
    bool done = changes != NULL;
    search->other_origin = sensors.held.from;
    search->advice = "Narrow the time with from and to";
    search->match.verdict = LINE_MISSING;
    for (size_t i = 0; done && i < tries && search->match.verdict == LINE_MISSING; i++) {
        Motion motion = {0};
        Pairings pairings = {0};
        done = read_motion(store, &sensors, spans[i], search->other_origin, progress, &motion,
                           error) &&
               pair_picture(changes, count, &motion, &pairings, progress, error);
        search->match = pairings_match(&pairings, 1, 0);
        note_sought(search, "movement in", video->name, device, spans[i]);
        free(pairings.items);
        motion_free(&motion);
    }
    free(changes);
    return done;
}

bool line_search_sound(LineSearch *search, Store *store, const Video *video, const Video *other,
                       Progress progress, Error *error) {
    FlatSound own = {0}, heard = {0};
    bool done = video_sound(store, video, progress, &own, error) &&
                video_sound(store, other, progress, &heard, error) &&
                sound_match(&own, &heard, &search->match, progress, error);
    free(own.samples);
    free(heard.samples);
    search->other_origin = other->alignment.origin;
    search->advice = "Use taps or marks";
    snprintf(search->sought, sizeof search->sought, "the sound of %s in that of %s", video->name,
             other->name);
    return done;
}

static UtcTime start_of(const LineSearch *search, const ClockLine *line) {
    return utc_after_s(search->other_origin, clock_line_other(line, 0));
}

const ClockLine *line_search_choose(const LineSearch *search, size_t wanted, Error *error) {
    const LineMatch *match = &search->match;
    if (wanted > 0 ? wanted <= match->count : match->verdict == LINE_FOUND)
        return &match->candidates[wanted > 0 ? wanted - 1 : 0];
    Buffer text = {0};
    if (wanted > 0)
        buffer_printf(&text, "there is no candidate %zu.", wanted);
    else if (match->verdict == LINE_BROKEN)
        buffer_printf(&text,
                      "the match is ambiguous: parts of %s fit at different offsets, as after a "
                      "pause, an edit or a reset of a clock.",
                      search->sought);
    else
        buffer_printf(&text,
                      "no match: no place stands out for %s. They may be unrelated, too short or "
                      "too even, or may repeat themselves.",
                      search->sought);
    if (match->count > 0)
        buffer_printf(&text, " %s, or choose a candidate:", search->advice);
    for (size_t i = 0; i < match->count; i++) {
        char start[UTC_TEXT_SIZE];
        buffer_printf(&text, " (%zu) score %.2f: it starts at %.23sZ.", i + 1,
                      match->candidates[i].score,
                      utc_format(start_of(search, &match->candidates[i]), start));
    }
    error_set(error, ERROR_INPUT, "%s", buffer_text(&text));
    buffer_free(&text);
    return NULL;
}

bool line_search_is_sure(const LineSearch *search, const ClockLine *line) {
    return search->match.verdict == LINE_FOUND && line == search->match.candidates;
}

json_t *line_search_describe(const LineSearch *search) {
    static const char *const verdicts[] = {
        [LINE_FOUND] = "found", [LINE_MISSING] = "missing", [LINE_BROKEN] = "ambiguous"};
    json_t *candidates = json_array();
    for (size_t i = 0; i < search->match.count; i++) {
        const ClockLine *line = &search->match.candidates[i];
        json_array_append_new(candidates,
                              json_pack("{si so sI so so}", "candidate", (int)i + 1, "score",
                                        json_rounded(line->score, 2), "from_us",
                                        (json_int_t)start_of(search, line).us, "skew_ppm",
                                        json_rounded(line->has_rate ? line->skew * 1e6 : NAN, 1),
                                        "residual_ms", json_rounded(line->residual * 1e3, 2)));
    }
    return json_pack("{so ss}", "candidates", candidates, "verdict",
                     verdicts[search->match.verdict]);
}
