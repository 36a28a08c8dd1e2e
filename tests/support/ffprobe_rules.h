/* What must hold whatever ffprobe prints. Including this replaces tool_run() in the program. */
#pragma once

#include "base/memory.h"
#include "base/text.h"
#include "output/video/clip.h"
#include "support/check.h"

static const char *ffprobe_output;

/* The first line is the clip's description, and the others list its packets and frames. */
bool tool_run(const Tool *tool, Error *error) { // NOLINT(misc-definitions-in-headers)
    size_t first_line = strcspn(ffprobe_output, "\n");
    if (tool->take)
        return tool->take(tool->context, ffprobe_output, first_line, error);
    char *lines = copy_text(ffprobe_output + first_line), *rest = lines;
    bool taken = true;
    while (taken && rest)
        taken = tool->take_line(tool->context, strsep(&rest, "\n"), error);
    free(lines);
    return taken;
}

/* Returns the number of frames, or 0 if the clip was refused. */
static inline size_t check_ffprobe_output(const char *output) {
    ffprobe_output = output;
    ClipInfo info;
    FrameTable table = {0};
    Error error = {0};
    int64_t first_ns;
    if (!clip_probe(-1, FIRST_TRACK, FIRST_TRACK, (Progress){0}, &info, &error) ||
        !clip_frames(-1, &info, (Progress){0}, &table, &first_ns, &error)) {
        require(error.message[0] != '\0');
        return 0;
    }
    size_t count = table.count;
    require(isfinite(clip_time_limit(&info, 1)) && count > 0 && table.starts[0].ns == 0);
    for (size_t i = 0; i < count; i++)
        require(table.starts[i].ns < table.starts[i + 1].ns);
    frame_table_free(&table);
    return count;
}
