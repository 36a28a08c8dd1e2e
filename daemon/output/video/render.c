#include "output/video/render.h"

#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/disk.h"
#include "base/files.h"
#include "base/memory.h"
#include "output/query/cursor.h"
#include "output/video/clip_files.h"
#include "output/video/overlay.h"
#include "store/sql.h"

static const double RENDERING_PACE = 200; /* a small Pi on a 4K clip */
static const double NARROWEST = 640, LONGEST_SIDE = 1920;

typedef struct {
    Store *store;
    Video *video;
    const char *streams[MOST_DRAWN_STREAMS];
    size_t stream_count;
    char *own_stream, *clip;
    int track, sound_track;
    int64_t first_ns;

    ClipInfo info;
    int width, height, panels_height; /* in pixels of the output */
    int clip_file;
    const char *partial; /* the path of the output while it is written */
    double share;
} Render;

static bool choose_streams(Render *render, const RenderRequest *request, const char *device,
                           Error *error) {
    if (request->stream_count > MOST_DRAWN_STREAMS)
        return FAIL(error, ERROR_TOO_LARGE, "at most %d streams can be drawn", MOST_DRAWN_STREAMS);
    for (; render->stream_count < request->stream_count; render->stream_count++)
        render->streams[render->stream_count] = request->streams[render->stream_count];
    if (render->stream_count == 0 && !device[0])
        return FAIL(error, ERROR_USAGE, "say which stream to draw");
    if (render->stream_count == 0)
        render->streams[render->stream_count++] = render->own_stream =
            format_text("%s/accel", device);
    double hours = (double)frame_table_end(&render->video->frames).ns / 3600e9;
    return hours * (double)render->stream_count <= MOST_RENDERED_HOURS ||
           FAIL(error, ERROR_TOO_LARGE, "at most %d hours of traces can be drawn",
                MOST_RENDERED_HOURS);
}

static bool streams_exist(const Render *render, Error *error) {
    for (size_t i = 0; i < render->stream_count; i++) {
        Cursor *cursor =
            cursor_open(render->store, render->streams[i], video_span(render->video), error);
        if (!cursor)
            return false;
        cursor_close(cursor);
    }
    return true;
}

static bool plan(Render *render, const RenderRequest *request, Error *error) {
    if (!(render->video = video_open_aligned(render->store, request->video, error)))
        return false;
    Statement *row = store_first(render->store,
                                 "SELECT device, coalesce(track, -1), coalesce(sound_track, -1), "
                                 "first_ns FROM videos WHERE id = ?",
                                 sql_integer(render->video->id));
    char device[NAME_SIZE] = "";
    if (row) {
        text_copy(device, sizeof device, row_text(row, 0));
        render->track = (int)row_integer(row, 1);
        render->sound_track = (int)row_integer(row, 2);
        render->first_ns = row_integer(row, 3);
    }
    row_done(row);
    render->clip =
        request->clip ? copy_text(request->clip) : clip_path(render->store, request->video, error);
    return render->clip && choose_streams(render, request, device, error) &&
           streams_exist(render, error);
}

/* A clip that the user names instead of the original must have the same frames. */
static bool recognise(Render *render, Progress progress, Error *error) {
    FrameTable frames = {0};
    bool same = clip_frames(render->clip_file, &render->info, progress, &frames, &render->first_ns,
                            error) &&
                (frames.count == render->video->frames.count ||
                 FAIL(error, ERROR_INPUT, "%s has %zu frames, but \"%s\" has %zu", render->clip,
                      frames.count, render->video->name, render->video->frames.count));
    frame_table_free(&frames);
    return same;
}

static int even(double pixels) {
    return 2 * (int)lround(fmax(pixels, 2) / 2);
}

static bool open_clip(Render *render, const RenderRequest *request, Progress progress,
                      Error *error) {
    const ClipInfo *info = &render->info;
    struct stat clip, output;
    if ((render->clip_file = tool_open_clip(render->clip, error)) < 0)
        return false;
    if (fstat(render->clip_file, &clip) == 0 && stat(request->output, &output) == 0 &&
        ((clip.st_dev == output.st_dev && clip.st_ino == output.st_ino) ||
         !S_ISREG(output.st_mode)))
        return FAIL(error, ERROR_USAGE, "the output would replace the clip, or is no regular file");
    if (!clip_probe(render->clip_file, render->track, render->sound_track, progress, &render->info,
                    error))
        return false;
    double width = fmax(info->width, 1), height = fmax(info->height, 1);
    double scale = fmin(fmax(1, NARROWEST / width), LONGEST_SIDE / fmax(width, height));
    render->width = even(width * scale);
    render->height = even(height * scale);
    render->panels_height =
        even((double)render->stream_count * PANEL_HEIGHT * render->width / CANVAS_WIDTH);
    return !request->clip || recognise(render, progress, error);
}

static bool take_progress(void *context, char *line, Error *error) {
    Render *render = context;
    if (!disk_has_spare_room(render->partial, 0, "the copy", error))
        return false;
    if (text_starts_with(line, "frame="))
        render->share = fmin(0.999, strtod(line + strlen("frame="), NULL) /
                                        (double)render->video->frames.count);
    return true;
}

/* Every frame keeps its number and its video time. */
static bool encode(Render *render, int script, int output, Progress progress, Error *error) {
    char picture[16], sound[16], sound_filter[128], filter[512], timing[128];
    int sound_stream = render->info.sound_stream;
    snprintf(picture, sizeof picture, "0:%d", render->info.picture_stream);
    snprintf(sound, sizeof sound, "0:%d?",
             sound_stream == NO_TRACK ? 9999 : sound_stream); /* "?": if any */
    snprintf(
        filter, sizeof filter,
        "setpts=PTS-STARTPTS,scale=%d:%d,format=yuv420p,pad=iw:ih+%d:0:0:0x181818,ass=" TOOL_EXTRA
        ","
        "drawtext=text='frame %%{n}':x=w/100:y=w/100:fontsize=w/36:fontcolor=white:borderw=2",
        render->width, render->height, render->panels_height);
    snprintf(sound_filter, sizeof sound_filter,
             "asetpts=PTS-(%.9f)/TB,atrim=start=0,aresample=48000:async=1:first_pts=0",
             (double)render->first_ns / 1e9);
    /* In ffmpeg 7, setpts clears the durations, and MP4 cuts off a last frame that has none. */
    const FrameTable *frames = &render->video->frames;
    snprintf(timing, sizeof timing, "setts=pts=PTS:dts=DTS:duration=DURATION+not(DURATION)*%.9f/TB",
             (double)(frame_table_end(frames).ns - frames->starts[frames->count - 1].ns) / 1e9);
    Tool tool = {.words = (const char *[]){"ffmpeg",     "-nostdin",    "-y",
                                           TOOL_GUARDS,  "-copyts",     "-i",
                                           TOOL_CLIP,    "-map",        picture,
                                           "-map",       sound,         "-vf",
                                           filter,       "-af",         sound_filter,
                                           "-fps_mode",  "passthrough", "-enc_time_base:v",
                                           "1:90000",    "-c:v",        "libx264",
                                           "-preset",    "veryfast",    "-bsf:v",
                                           timing,       "-c:a",        "aac",
                                           "-ac",        "2",           "-movflags",
                                           "+faststart", "-progress",   "pipe:1",
                                           "-f",         "mp4",         TOOL_OUTPUT,
                                           NULL},
                 .files = {render->clip_file, script, output},
                 .seconds = clip_time_limit(&render->info, RENDERING_PACE),
                 .take_line = take_progress,
                 .context = render,
                 .progress = progress,
                 .share = &render->share};
    return tool_run(&tool, error);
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
    OverlaySpec spec = {render->streams, render->stream_count,
                        (int)lround((double)render->height * CANVAS_WIDTH / render->width)};
    if (overlay_write(render->store, render->video, &spec, progress, script, error) &&
        ((fflush(script) == 0 && !ferror(script)) || fail_with_errno(error, output)))
        return script;
    fclose(script);
    return NULL;
}

static bool write_output(Render *render, const char *output, Progress progress, Error *error) {
    FILE *script = write_script(render, output, progress, error);
    if (!script)
        return false;
    char *partial = NULL;
    int file = open_beside(output, &partial, error);
    render->partial = partial;
    bool written = file >= 0 && encode(render, fileno(script), file, progress, error) &&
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
    if (render->clip_file >= 0)
        close(render->clip_file);
    video_close(render->video);
    free(render->own_stream);
    free(render->clip);
}

bool render_check(Store *store, const RenderRequest *request, Error *error) {
    Render render = {.store = store, .clip_file = -1};
    bool possible = plan(&render, request, error);
    clean_up(&render);
    return possible;
}

bool render_clip(Store *store, const RenderRequest *request, Progress progress, Error *error) {
    Render render = {.store = store, .clip_file = -1};
    bool rendered = plan(&render, request, error) && open_clip(&render, request, progress, error) &&
                    write_output(&render, request->output, progress, error);
    clean_up(&render);
    return rendered;
}
