/* An MP4 that was trimmed without encoding usually begins inside a frame. ffmpeg hides that frame
 * and moves the next to the cut, but leaves the sound where it is. Its simple reading of the edit
 * list moves nothing, so the two readings of one packet differ by that much. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "output/video/clip.h"

static const double LONGEST_FRAME_S = 1;

typedef struct {
    double ticks;
    long long position; /* in the file; -1 for the first packet */
    bool found, hidden;
} OpeningPacket;

/* A line is "PTS,POSITION,FLAGS". */
static bool take_line(void *context, char *line, Error *error) {
    OpeningPacket *packet = context;
    char *rest = NULL;
    double ticks = strtod(line, &rest);
    if (*rest != ',')
        return true;
    long long position = strtoll(rest + 1, &rest, 10);
    if (packet->position >= 0 && position != packet->position)
        return true;
    *packet = (OpeningPacket){ticks, position, true, strchr(rest, 'D') != NULL};
    return FAIL(error, ERROR_INPUT, "the rest is not needed");
}

static bool find(int file, const ClipInfo *info, bool simply, Progress progress,
                 OpeningPacket *packet, Error *error) {
    char stream[16];
    snprintf(stream, sizeof stream, "%d", info->picture_stream);
    Tool tool = {.words = (const char *[]){"ffprobe", TOOL_GUARDS, "-advanced_editlist",
                                           simply ? "0" : "1", "-select_streams", stream,
                                           "-show_entries", "packet=pts,pos,flags", "-of",
                                           "csv=p=0", TOOL_CLIP, NULL},
                 .files = {file},
                 .seconds = clip_time_limit(info, 1),
                 .take_line = take_line,
                 .context = packet,
                 .progress = progress};
    return tool_run(&tool, error) || packet->found;
}

bool clip_find_picture_lead(int file, Progress progress, ClipInfo *info, Error *error) {
    if (!text_list_has(info->container, "mp4") || info->sound_stream == NO_TRACK)
        return true;
    OpeningPacket moved = {.position = -1};
    if (!find(file, info, false, progress, &moved, error))
        return false;
    OpeningPacket unmoved = {.position = moved.position};
    if (moved.hidden && !find(file, info, true, progress, &unmoved, error))
        return false;
    double lead = (unmoved.ticks - moved.ticks) * (double)info->tick_numerator /
                  (double)info->tick_denominator;
    if (unmoved.found && lead > 0 && lead < LONGEST_FRAME_S)
        info->picture_lead_s = lead;
    return true;
}
