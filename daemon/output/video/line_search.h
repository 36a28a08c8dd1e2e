/* Looks for a logger or a video in a reference by what both recorded, with no taps. */
#pragma once

#include "base/numbers.h"
#include "model/match/pairings.h"
#include "output/video/videos.h"

typedef struct {
    LineMatch match;
    /* Where the two axes of the lines begin: a logger's own time, and the sensor's that was
     * searched. The axis of a video is real seconds from its frame 0. */
    UtcTime own_origin, other_origin;
    /* For a refusal: what was looked for and where, and what may help. */
    char sought[400];
    const char *advice;
} LineSearch;

/* These fail if there is nothing to compare, and otherwise leave the verdict in `match`. */

/* `span` is in the logger's own time. */
bool line_search_motion(LineSearch *search, Store *store, const char *device, UtcSpan span,
                        const char *other, Progress progress, Error *error);
/* `keep` is as for video_changes(). */
bool line_search_picture(LineSearch *search, Store *store, const Video *video, const char *device,
                         UtcSpan span, bool keep, Progress progress, Error *error);
bool line_search_sound(LineSearch *search, Store *store, const Video *video, const Video *other,
                       Progress progress, Error *error);

static inline UtcTime utc_after_s(UtcTime time, double seconds) {
    return (UtcTime){add_bounded(time.us, round_bounded(seconds * 1e6))};
}

/* Returns candidate number `wanted`, counted from 1, or for 0 the match. If there is no sure match,
 * the error lists the candidates. */
const ClockLine *line_search_choose(const LineSearch *search, size_t wanted, Error *error);
/* False for a candidate that only the user chose. Its error may be of any size. */
bool line_search_is_sure(const LineSearch *search, const ClockLine *line);
/* {"candidates", "verdict"} */
json_t *line_search_describe(const LineSearch *search);
