/* Runs ffprobe or ffmpeg: without a shell, at low priority, under limits of time and memory. The
 * clip is handed over as an open file, so its name is never read as an option, a pattern or a URL.
 */
#pragma once

#include <stddef.h>

#include "base/progress.h"

/* The paths by which the tool opens Tool.files. */
#define TOOL_CLIP "file:/dev/fd/3"
#define TOOL_EXTRA "/dev/fd/4"
#define TOOL_OUTPUT "file:/dev/fd/5"
enum { TOOL_MORE_CLIPS = 6 };

/* Options that go before TOOL_CLIP. No format listed can refer to another file. */
#define TOOL_GUARDS                                                                                \
    "-v", "error", "-protocol_whitelist", "file", "-format_whitelist",                             \
        "mov,matroska,avi,mpegts,mpeg,flv,asf,ogg,mxf,dv"

typedef struct {
    const char *const *words; /* the program and its arguments; ends with NULL */
    int files[3];             /* the clip, and the other two files or 0 */
    const int *more_clips;    /* opened as /dev/fd/N, from TOOL_MORE_CLIPS on */
    size_t more_count;
    double seconds; /* the time limit */
    bool is_live;   /* it reads a camera, which does not wait */
    /* Takes its standard output in pieces, or else a line at a time. False stops the tool. */
    bool (*take)(void *context, const char *bytes, size_t size, Error *error);
    bool (*take_line)(void *context, char *line, Error *error);
    void *context;
    Progress progress;
    const double *share; /* what `progress` is told; NULL for 0 */
} Tool;

/* Opens a regular file for Tool.files, or returns -1. */
int tool_open_clip(const char *path, Error *error);
bool tool_run(const Tool *tool, Error *error);
