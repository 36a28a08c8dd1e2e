#include "output/video/still.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "output/video/chapters.h"
#include "store/sql.h"

/* Some containers cannot seek to the key frame before a time, only near it. */
static const double LEAD_S = 3, MOST_SECONDS = 60;
enum { MOST_JPEG_BYTES = 1 << 20 };

static bool take_bytes(void *jpeg, const char *bytes, size_t size, Error *error) {
    buffer_add(jpeg, bytes, size);
    return ((Buffer *)jpeg)->size <= MOST_JPEG_BYTES ||
           FAIL(error, ERROR_TOO_LARGE, "the picture is too large");
}

/* The frame is chosen by its own timestamp, so a seek that misses gives none, not another. */
static bool grab(Store *store, const Video *video, const Chapter *chapter, size_t frame, Tool tool,
                 Error *error) {
    int64_t track =
        store_integer(store, "SELECT max(coalesce(track, 0), 0) FROM videos WHERE id = ?",
                      sql_integer(video->id));
    const VideoTime *start = &video->frames.starts[frame];
    double into = (double)(start->ns - chapter->start.ns) / 1e9,
           at = (double)chapter->first_ns / 1e9 + into,
           slack = (double)(start[1].ns - start->ns) / 4e9;
    char seek[32], picture[32], filter[128];
    snprintf(picture, sizeof picture, "0:V:%d", (int)track);
    snprintf(seek, sizeof seek, "%.6f", fmax(0, into - LEAD_S));
    snprintf(filter, sizeof filter, "trim=start=%.6f:end=%.6f,scale=480:-2", at - slack,
             at + slack);
    tool.words =
        (const char *[]){"ffmpeg",    "-nostdin", TOOL_GUARDS, "-copyts",   "-noaccurate_seek",
                         "-ss",       seek,       "-i",        TOOL_CLIP,   "-map",
                         picture,     "-vf",      filter,      "-fps_mode", "passthrough",
                         "-frames:v", "1",        "-q:v",      "5",         "-pix_fmt",
                         "yuvj420p",  "-f",       "mjpeg",     "pipe:1",    NULL};
    return tool_run(&tool, error);
}

bool video_still(Store *store, const char *name, size_t frame, Progress progress, Buffer *jpeg,
                 Error *error) {
    Video *video = video_open(store, name, error);
    if (!video)
        return false;
    size_t count = 0;
    Chapter *chapters = chapters_load(store, video->id, &count), *chapter = chapters;
    while (chapter + 1 < chapters + count && chapter->end_frame <= frame)
        chapter++;
    int clip =
        video_check_frame(video, (int64_t)frame, error) && chapter_check_file(chapter, name, error)
            ? tool_open_clip(chapter->path, error)
            : -1;
    Tool tool = {.files = {clip},
                 .seconds = MOST_SECONDS,
                 .take = take_bytes,
                 .context = jpeg,
                 .progress = progress};
    bool grabbed =
        clip >= 0 && grab(store, video, chapter, frame, tool, error) &&
        (jpeg->size > 0 || FAIL(error, ERROR_INPUT, "frame %zu cannot be decoded", frame));
    if (clip >= 0)
        close(clip);
    video_close(video);
    chapters_free(chapters, count);
    return grabbed;
}
