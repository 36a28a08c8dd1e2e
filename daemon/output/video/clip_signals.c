#include "output/video/clip_signals.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "model/match/motion.h"
#include "output/video/chapters.h"
#include "store/sql.h"

enum { MULAW_SILENCE = 0xFF, CHANGE_MISSING = 0xFFFF };
/* In real seconds, between the frames that are compared. */
static const double LEAST_STEP_S = 0.03, MOST_STEP_S = 0.5;

/* The decoding of one chapter after another. Times are in seconds of video. */
typedef struct Decoding Decoding;
struct Decoding {
    const Video *video;
    bool (*decode)(Decoding *decoding, Tool tool, Error *error);
    void *result;
    ClipInfo info;
    double first, start,
        end; /* the file's own time of the chapter's start, and the chapter's span */
    double share;
};

static double seconds_of(const Video *video, size_t frame) {
    return (double)video->frames.starts[frame].ns / 1e9;
}

static bool decode_chapter(Store *store, Decoding *decoding, const Chapter *chapter,
                           Progress progress, Error *error) {
    const Video *video = decoding->video;
    int file =
        chapter_check_file(chapter, video->name, error) ? tool_open_clip(chapter->path, error) : -1;
    if (file < 0)
        return FAIL_WITHIN(error, "matching without taps needs the clip's file");
    int64_t track =
        store_integer(store, "SELECT track FROM videos WHERE id = ?", sql_integer(video->id));
    int64_t sound_track =
        store_integer(store, "SELECT sound_track FROM videos WHERE id = ?", sql_integer(video->id));
    decoding->first = (double)chapter->first_ns / 1e9;
    decoding->start = seconds_of(video, chapter->first_frame);
    decoding->end = seconds_of(video, chapter->end_frame);
    Tool tool = {
        .files = {file}, .context = decoding, .progress = progress, .share = &decoding->share};
    bool done = clip_probe(file, (int)track, (int)sound_track, progress, &decoding->info, error) &&
                decoding->decode(decoding, tool, error);
    close(file);
    return done;
}

static bool decode_chapters(Store *store, Decoding *decoding, Progress progress, Error *error) {
    size_t count = 0;
    Chapter *chapters = chapters_load(store, decoding->video->id, &count);
    bool done = store_ok(store, error);
    /* A chapter may have been added since the video was opened. */
    for (size_t i = 0; done && i < count && chapters[i].end_frame <= decoding->video->frames.count;
         i++)
        done = decode_chapter(store, decoding, &chapters[i], progress, error);
    chapters_free(chapters, count);
    return done;
}

/* How many samples it takes at `rate_hz` of real time. */
static bool measure(const Video *video, double rate_hz, size_t *count, Error *error) {
    double seconds = seconds_of(video, video->frames.count) * video->pace;
    if (seconds > MOST_MATCHED_HOURS * 3600)
        return FAIL(error, ERROR_TOO_LARGE, "\"%s\" lasts over %d hours; align it by taps or marks",
                    video->name, MOST_MATCHED_HOURS);
    *count = (size_t)(seconds * rate_hz);
    return true;
}

typedef struct {
    uint8_t *bytes;
    size_t count, next;
} Mulaw;

static bool take_sound(void *context, const char *bytes, size_t size, Error *error) {
    (void)error;
    Decoding *decoding = context;
    Mulaw *sound = decoding->result;
    for (size_t i = 0; i < size && sound->next < sound->count; i++)
        sound->bytes[sound->next++] = (uint8_t)bytes[i];
    decoding->share = (double)sound->next / (double)(sound->count + 1);
    return true;
}

static bool decode_sound(Decoding *decoding, Tool tool, Error *error) {
    if (decoding->info.sound_stream == NO_TRACK)
        return FAIL(error, ERROR_INPUT, "\"%s\" has no sound", decoding->video->name);
    char map[16], filter[CLIP_FILTER_SIZE];
    snprintf(map, sizeof map, "0:%d", decoding->info.sound_stream);
    clip_sound_filter(&decoding->info, decoding->first, decoding->end - decoding->start, SOUND_HZ,
                      filter);
    ((Mulaw *)decoding->result)->next = (size_t)llround(decoding->start * SOUND_HZ);
    tool.words = (const char *[]){"ffmpeg", "-nostdin", TOOL_GUARDS, "-copyts", "-i",  TOOL_CLIP,
                                  "-map",   map,        "-af",       filter,    "-ac", "1",
                                  "-f",     "mulaw",    "pipe:1",    NULL};
    tool.seconds = clip_time_limit(&decoding->info, 1);
    tool.take = take_sound;
    return tool_run(&tool, error);
}

bool video_sound(Store *store, const Video *video, Progress progress, FlatSound *sound,
                 Error *error) {
    if (video->pace != 1)
        return FAIL(error, ERROR_INPUT,
                    "\"%s\" is slow motion or a time lapse, so its sound cannot be matched",
                    video->name);
    Mulaw mulaw = {0};
    if (!measure(video, SOUND_HZ, &mulaw.count, error))
        return false;
    mulaw.bytes = memset(allocate(mulaw.count, 1), MULAW_SILENCE, mulaw.count);
    Decoding decoding = {.video = video, .decode = decode_sound, .result = &mulaw};
    bool done = decode_chapters(store, &decoding, progress, error);
    if (done)
        *sound = sound_flatten(mulaw.bytes, mulaw.count);
    free(mulaw.bytes);
    return done;
}

/* Times are in real seconds. */
typedef struct {
    uint8_t *packed; /* as video_changes stores them */
    size_t count;
    double frame_time, earlier_frame_time;
    double times[3], changes[3]; /* of the last three steps, the newest last */
    double drawn_time, drawn_change;
} ChangeTrace;

/* Draws a straight line on from the point before. */
static void draw_to(ChangeTrace *trace, double time, double change) {
    double from = trace->drawn_time, step = time - from;
    if (step > 0 && step <= MOST_STEP_S && from >= 0 && from * MOTION_HZ < (double)trace->count) {
        for (size_t i = (size_t)ceil(from * MOTION_HZ);
             i < trace->count && (double)i / MOTION_HZ <= time; i++) {
            double value = trace->drawn_change +
                           (change - trace->drawn_change) * ((double)i / MOTION_HZ - from) / step;
            unsigned bits = (unsigned)fmax(0, fmin(value * 1000, CHANGE_MISSING - 1));
            trace->packed[2 * i] = (uint8_t)bits;
            trace->packed[2 * i + 1] = (uint8_t)(bits >> 8);
        }
    }
    trace->drawn_time = time;
    trace->drawn_change = change;
}

/* The median of three removes the jump at a key frame, and the stillness of a repeated frame. */
static void add_step(ChangeTrace *trace, double change) {
    double *times = trace->times, *c = trace->changes;
    memmove(times, times + 1, 2 * sizeof *times);
    memmove(c, c + 1, 2 * sizeof *c);
    times[2] = (trace->frame_time + trace->earlier_frame_time) / 2;
    c[2] = change;
    if (!isnan(times[0] + times[2]))
        draw_to(trace, times[1], fmax(fmin(c[0], c[1]), fmin(fmax(c[0], c[1]), c[2])));
}

/* Each frame gives "frame:N pts:MICROSECONDS ...", and then "lavfi.scd.mafd=PERCENT". */
static bool take_change(void *context, char *line, Error *error) {
    (void)error;
    Decoding *decoding = context;
    ChangeTrace *trace = decoding->result;
    const char *stamp = strstr(line, "pts:"), *change = strstr(line, "mafd=");
    if (stamp) {
        double time =
            strtod(stamp + strlen("pts:"), NULL) / 1e6 - decoding->first + decoding->start;
        trace->earlier_frame_time = trace->frame_time;
        trace->frame_time = time * decoding->video->pace;
        decoding->share =
            fmax(0, fmin(1, trace->frame_time * MOTION_HZ / (double)(trace->count + 1)));
    } else if (change) {
        add_step(trace, strtod(change + strlen("mafd="), NULL));
    }
    return true;
}

static bool decode_changes(Decoding *decoding, Tool tool, Error *error) {
    ChangeTrace *trace = decoding->result;
    trace->frame_time = trace->drawn_time = trace->times[1] = trace->times[2] = NAN;
    /* Averaging every pixel of a large picture would take longer than decoding it, so a sample of
     * them is averaged. */
    char map[16], filter[320];
    snprintf(map, sizeof map, "0:%d", decoding->info.picture_stream);
    snprintf(filter, sizeof filter,
             "settb=1/1000000,select='isnan(prev_selected_t)+gte(t-prev_selected_t,%.6f)',"
             "scale=160:120:flags=neighbor,format=gray,scale=80:60:flags=area,scdet=t=100,"
             "metadata=print:key=lavfi.scd.mafd:file=-",
             LEAST_STEP_S / decoding->video->pace);
    tool.words = (const char *[]){"ffmpeg", "-nostdin", TOOL_GUARDS, "-copyts", "-noautorotate",
                                  "-i",     TOOL_CLIP,  "-map",      map,       "-filter_threads",
                                  "1",      "-vf",      filter,      "-f",      "null",
                                  "-",      NULL};
    tool.seconds = clip_time_limit(&decoding->info, 30);
    tool.take_line = take_change;
    return tool_run(&tool, error);
}

static bool load_changes(Store *store, const Video *video, ChangeTrace *trace) {
    Statement *row =
        store_first(store, "SELECT changes FROM video_changes WHERE video = ? AND frames = ?",
                    sql_integer(video->id), sql_integer((int64_t)video->frames.count));
    size_t size = 0;
    const void *packed = row ? row_blob(row, 0, &size) : NULL;
    bool kept = packed && size == 2 * trace->count;
    if (kept)
        memcpy(trace->packed, packed, size);
    row_done(row);
    return kept;
}

static bool keep_changes(Store *store, const Video *video, const ChangeTrace *trace, Error *error) {
    if (!store_begin(store, error))
        return false;
    store_run(store,
              "INSERT OR REPLACE INTO video_changes SELECT id, ?, ? FROM videos WHERE id = ?",
              sql_integer((int64_t)video->frames.count), sql_blob(trace->packed, 2 * trace->count),
              sql_integer(video->id));
    return store_commit(store, error);
}

float *video_changes(Store *store, const Video *video, bool keep, Progress progress, size_t *count,
                     Error *error) {
    ChangeTrace trace = {0};
    if (video->pace / frame_table_usual_rate(&video->frames) > MOST_STEP_S / 2) {
        error_set(error, ERROR_INPUT, "\"%s\" shows too few frames a second to follow a movement",
                  video->name);
        return NULL;
    }
    if (!measure(video, MOTION_HZ, &trace.count, error))
        return NULL;
    trace.packed = memset(allocate(trace.count, 2), 0xFF, 2 * trace.count);
    Decoding decoding = {.video = video, .decode = decode_changes, .result = &trace};
    float *changes = NULL;
    if (load_changes(store, video, &trace) ||
        (decode_chapters(store, &decoding, progress, error) &&
         (!keep || keep_changes(store, video, &trace, error)))) {
        changes = allocate(*count = trace.count, sizeof *changes);
        for (size_t i = 0; i < trace.count; i++) {
            int bits = trace.packed[2 * i] | trace.packed[2 * i + 1] << 8;
            changes[i] = bits == CHANGE_MISSING ? NAN : (float)bits;
        }
    }
    free(trace.packed);
    return changes;
}
