#include "output/video/marks.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "base/utc_text.h"
#include "model/signal/taps.h"
#include "store/events.h"

/* Reads digits, and moves `*text` past them. */
static bool take_number(const char **text, int64_t *number) {
    if (!isdigit((unsigned char)**text))
        return false;
    char *end = NULL;
    *number = strtoll(*text, &end, 10);
    *text = end;
    return true;
}

static bool take_word(const char **text, const char *word) {
    bool found = text_starts_with(*text, word);
    *text += found ? strlen(word) : 0;
    return found;
}

static bool parse(const char *text, Tie *tie, Error *error) {
    const char *rest = text;
    *tie = (Tie){0};
    if (take_number(&rest, &tie->frame) && take_word(&rest, "=")) {
        bool is_tap = take_word(&rest, "tap:");
        if (!is_tap && !take_word(&rest, "event:"))
            return utc_parse(rest, &tie->anchor.utc, error);
        int64_t stroke = is_tap;
        if (take_number(&rest, &tie->event) && tie->event > 0 &&
            (!is_tap || !take_word(&rest, ".") || take_number(&rest, &stroke)) && !*rest &&
            stroke >= is_tap && stroke <= TAP_STROKES) {
            tie->stroke = (int)stroke;
            return true;
        }
    }
    return FAIL(error, ERROR_USAGE,
                "\"%.80s\" is not FRAME=TIME, FRAME=event:ID or FRAME=tap:ID.STROKE (1 to 3)",
                text);
}

bool mark_check(const char *text, Error *error) {
    Tie tie;
    return parse(text, &tie, error);
}

static bool take_event_time(Store *store, Tie *tie, Error *error) {
    json_t *event = event_get(store, tie->event, error);
    if (!event)
        return false;
    const json_t *time =
        tie->stroke ? json_array_get(json_object_get(event, "taps_us"), (size_t)tie->stroke - 1)
                    : json_object_get(event, "t_us");
    tie->anchor.utc.us = json_integer_value(time);
    json_decref(event);
    return time || FAIL(error, ERROR_INPUT, "event %lld is no tap", (long long)tie->event);
}

bool mark_resolve(Store *store, const Video *video, const char *text, Tie *tie, Error *error) {
    if (!parse(text, tie, error) || !video_check_frame(video, tie->frame, error) ||
        (tie->event && !take_event_time(store, tie, error)))
        return false;
    if (!tie->event)
        tie->point = clock_point_near(store, NULL, tie->anchor.utc,
                                      frame_table_end(&video->frames).ns / NS_PER_US);
    const VideoTime *start = &video->frames.starts[tie->frame];
    tie->anchor.video = *start;
    tie->anchor.blur =
        (double)(start[1].ns - start[0].ns) / 1e9 / sqrt(12); /* anywhere in a frame */
    return true;
}
