#include "output/video/render.h"

#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/files.h"
#include "base/json.h"
#include "base/memory.h"
#include "output/query/cursor.h"
#include "output/video/chapters.h"
#include "output/video/clip_files.h"
#include "output/video/encoder.h"
#include "output/video/overlay.h"
#include "store/events.h"
#include "store/sql.h"

static const double NARROWEST = 640, LONGEST_SIDE = 1920;
static const int64_t AROUND_EVENT_US = 2 * US_PER_S;

typedef struct {
    Store *store;
    Video *video;
    const char *streams[MOST_DRAWN_STREAMS];
    size_t stream_count;
    char device[NAME_SIZE]; /* whose acceleration is drawn by default */
    char *own_stream;
    int track, sound_track;
    Chapter *chapters;
    size_t chapter_count;
    EncoderInput inputs[MOST_CHAPTERS];
    Encoding encoding;
} Render;

static UtcSpan span_shown(const Render *render) {
    return (UtcSpan){video_frame_time(render->video, render->encoding.first_frame),
                     video_frame_time(render->video, render->encoding.end_frame)};
}

static bool find_frame(const Video *video, int64_t us, size_t *frame) {
    return frame_table_find(&video->frames, alignment_video(&video->alignment, (UtcTime){us}),
                            frame);
}

static bool frame_event(Render *render, int64_t id, Error *error) {
    json_t *event = event_get(render->store, id, error);
    if (!event)
        return false;
    int64_t us = json_get_integer(event, "t_us");
    const char *device = json_get_text(event, "device");
    text_copy(render->device, NAME_SIZE, device ? device : "");
    json_decref(event);
    size_t last = 0;
    if (!find_frame(render->video, us, &last))
        return FAIL(error, ERROR_INPUT, "event %lld did not happen while \"%s\" was filmed",
                    (long long)id, render->video->name);
    find_frame(render->video, us - AROUND_EVENT_US, &render->encoding.first_frame);
    find_frame(render->video, us + AROUND_EVENT_US, &last);
    render->encoding.end_frame = last + 1;
    return true;
}

static bool choose_frames(Render *render, const RenderRequest *request, Error *error) {
    if (!(render->video = video_open_aligned(render->store, request->video, error)))
        return false;
    Encoding *encoding = &render->encoding;
    encoding->frames = &render->video->frames;
    if (request->event)
        return frame_event(render, request->event, error);
    size_t count = encoding->frames->count, end = request->end_frame;
    encoding->first_frame = request->first_frame;
    encoding->end_frame = end > 0 && end < count ? end : count;
    return video_check_frame(render->video, (int64_t)request->first_frame, error) &&
           (encoding->first_frame < encoding->end_frame ||
            FAIL(error, ERROR_USAGE, "the first frame is after the last"));
}

static bool stream_exists(const Render *render, const char *stream, Error *error) {
    Cursor *cursor = cursor_open(render->store, stream, span_shown(render), error);
    if (cursor)
        cursor_close(cursor);
    return cursor != NULL;
}

static bool choose_streams(Render *render, const RenderRequest *request, Error *error) {
    if (request->stream_count > MOST_DRAWN_STREAMS)
        return FAIL(error, ERROR_TOO_LARGE, "at most %d streams can be drawn", MOST_DRAWN_STREAMS);
    for (size_t i = 0; i < request->stream_count; i++) {
        render->streams[render->stream_count++] = request->streams[i];
        if (!stream_exists(render, request->streams[i], error))
            return false;
    }
    Error absent;
    render->own_stream = format_text("%s/accel", render->device);
    if (render->stream_count == 0 && render->device[0] &&
        stream_exists(render, render->own_stream, &absent))
        render->streams[render->stream_count++] = render->own_stream;
    const VideoTime *starts = render->video->frames.starts;
    double hours =
        (double)(starts[render->encoding.end_frame].ns - starts[render->encoding.first_frame].ns) /
        3600e9;
    return hours * (double)render->stream_count <= MOST_RENDERED_HOURS ||
           FAIL(error, ERROR_TOO_LARGE, "at most %d hours of traces can be drawn",
                MOST_RENDERED_HOURS);
}

static bool is_needed(const Render *render, const Chapter *chapter) {
    return chapter->first_frame < render->encoding.end_frame &&
           chapter->end_frame > render->encoding.first_frame;
}

static bool choose_files(Render *render, const RenderRequest *request, Error *error) {
    render->chapters = chapters_load(render->store, render->video->id, &render->chapter_count);
    if (request->clip_count > 0 && request->clip_count != render->chapter_count)
        return FAIL(error, ERROR_USAGE, "give one file for each chapter; \"%s\" has %zu",
                    request->video, render->chapter_count);
    for (size_t i = 0; request->clip_count == 0 && i < render->chapter_count; i++)
        if (is_needed(render, &render->chapters[i]) &&
            !chapter_check_file(&render->chapters[i], request->video, error))
            return false;
    return store_ok(render->store, error) &&
           (render->chapter_count > 0 || FAIL(error, ERROR_NOT_FOUND, "it was just removed"));
}

static bool plan(Render *render, const RenderRequest *request, Error *error) {
    Statement *row = store_first(
        render->store,
        "SELECT device, coalesce(track, -1), coalesce(sound_track, -1) FROM videos WHERE name = ?",
        sql_text(request->video));
    if (row) {
        text_copy(render->device, NAME_SIZE, row_text(row, 0));
        render->track = (int)row_integer(row, 1);
        render->sound_track = (int)row_integer(row, 2);
    }
    row_done(row);
    return choose_frames(render, request, error) && choose_files(render, request, error) &&
           choose_streams(render, request, error);
}

/* The first of them that is over half a frame from its place in the chapter, or their count. */
static size_t first_misplaced(const FrameTable *frames, const VideoTime *expected) {
    size_t i = 1;
    while (i < frames->count && llabs(frames->starts[i].ns - (expected[i].ns - expected[0].ns)) <=
                                    (expected[i].ns - expected[i - 1].ns) / 2)
        i++;
    return i;
}

/* A clip that the user names instead of the original must have the same frames. */
static bool recognise(const Render *render, const Chapter *chapter, const char *path,
                      EncoderInput *input, Progress progress, Error *error) {
    FrameTable frames = {0};
    size_t expected = chapter->end_frame - chapter->first_frame, misplaced = 0;
    bool same =
        clip_frames(input->file, &input->info, progress, &frames, &input->first_ns, error) &&
        (frames.count == expected ||
         FAIL(error, ERROR_INPUT, "%s has %zu frames, but \"%s\" has %zu%s", path, frames.count,
              render->video->name, expected, render->chapter_count > 1 ? " in that chapter" : ""));
    if (same)
        misplaced = first_misplaced(&frames, &render->video->frames.starts[chapter->first_frame]);
    frame_table_free(&frames);
    return same &&
           (misplaced == expected ||
            FAIL(error, ERROR_INPUT, "%s does not have frame %zu at the time that \"%s\" does",
                 path, chapter->first_frame + misplaced, render->video->name));
}

static bool check_output(const char *output, const char *clip, Error *error) {
    struct stat from, to;
    return stat(output, &to) != 0 ||
           (S_ISREG(to.st_mode) && !(clip && stat(clip, &from) == 0 && from.st_dev == to.st_dev &&
                                     from.st_ino == to.st_ino)) ||
           FAIL(error, ERROR_USAGE, "the output would replace the clip, or is no regular file");
}

static bool open_clips(Render *render, const RenderRequest *request, Progress progress,
                       Error *error) {
    Encoding *encoding = &render->encoding;
    encoding->inputs = render->inputs;
    for (size_t i = 0; i < render->chapter_count; i++) {
        const Chapter *chapter = &render->chapters[i];
        const char *path = request->clip_count > 0 ? request->clips[i] : chapter->path;
        if (!check_output(request->output, path, error))
            return false;
        if (!is_needed(render, chapter))
            continue;
        int file = tool_open_clip(path, error);
        if (file < 0)
            return false;
        EncoderInput *input = &render->inputs[encoding->input_count++];
        *input = (EncoderInput){.file = file,
                                .first_ns = chapter->first_ns,
                                .first_frame = chapter->first_frame,
                                .end_frame = chapter->end_frame};
        if (!clip_probe(file, render->track, render->sound_track, progress, &input->info, error) ||
            (request->clip_count > 0 && !recognise(render, chapter, path, input, progress, error)))
            return false;
    }
    return true;
}

static int even(double pixels) {
    return 2 * (int)lround(fmax(pixels, 2) / 2);
}

static void choose_size(Render *render) {
    Encoding *encoding = &render->encoding;
    double width = fmax(render->inputs->info.width, 1),
           height = fmax(render->inputs->info.height, 1);
    double scale = fmin(fmax(1, NARROWEST / width), LONGEST_SIDE / fmax(width, height));
    encoding->width = even(width * scale);
    encoding->height = even(height * scale);
    if (render->stream_count > 0)
        encoding->panels_height =
            even((double)render->stream_count * PANEL_HEIGHT * encoding->width / CANVAS_WIDTH);
}

/* Opens a new file beside `path`. The caller frees its name. */
static int open_beside(const char *path, char **name, Error *error) {
    *name = format_text("%s.XXXXXX" PARTIAL_SUFFIX, path);
    int file = mkostemps(*name, (int)strlen(PARTIAL_SUFFIX), O_CLOEXEC);
    if (file < 0)
        fail_with_errno(error, path);
    return file;
}

static FILE *write_script(Render *render, const char *output, Progress progress, Error *error) {
    char *name = NULL;
    int file = open_beside(output, &name, error);
    if (file >= 0)
        unlink(name);
    free(name);
    FILE *script = file < 0 ? NULL : fdopen(file, "w");
    if (!script)
        return NULL;
    OverlaySpec spec = {
        render->streams, render->stream_count, span_shown(render),
        (int)lround((double)render->encoding.height * CANVAS_WIDTH / render->encoding.width)};
    if (overlay_write(render->store, render->video, &spec, progress, script, error) &&
        ((fflush(script) == 0 && !ferror(script)) || fail_with_errno(error, output)))
        return script;
    fclose(script);
    return NULL;
}

static bool write_output(Render *render, const char *output, Progress progress, Error *error) {
    choose_size(render);
    FILE *script = write_script(render, output, progress, error);
    if (!script)
        return false;
    char *partial = NULL;
    int file = open_beside(output, &partial, error);
    render->encoding.script = fileno(script);
    render->encoding.output = file;
    render->encoding.output_path = partial;
    bool written = file >= 0 && encoder_run(&render->encoding, progress, error) &&
                   ((fchmod(file, 0644) == 0 && rename(partial, output) == 0) ||
                    fail_with_errno(error, output));
    if (file >= 0 && !written)
        unlink(partial);
    if (file >= 0)
        close(file);
    free(partial);
    fclose(script);
    return written;
}

static void clean_up(Render *render) {
    for (size_t i = 0; i < render->encoding.input_count; i++)
        close(render->inputs[i].file);
    chapters_free(render->chapters, render->chapter_count);
    video_close(render->video);
    free(render->own_stream);
}

bool render_find_frames(Store *store, RenderRequest *request, Error *error) {
    Render render = {.store = store};
    bool found = choose_frames(&render, request, error);
    request->first_frame = render.encoding.first_frame;
    request->end_frame = render.encoding.end_frame;
    clean_up(&render);
    return found;
}

bool render_check(Store *store, const RenderRequest *request, Error *error) {
    Render render = {.store = store};
    bool possible = plan(&render, request, error);
    clean_up(&render);
    return possible;
}

bool render_clip(Store *store, const RenderRequest *request, Progress progress, Error *error) {
    Render render = {.store = store};
    bool rendered = plan(&render, request, error) &&
                    open_clips(&render, request, progress, error) &&
                    write_output(&render, request->output, progress, error);
    clean_up(&render);
    return rendered;
}
