/* Frame times come from the container's packets, which takes seconds where decoding takes hours on
 * a Pi. Only the start is decoded, to learn which frame is the first that can be shown. A clip
 * whose packets do not tell (AVI with B-frames, interlaced fields) is decoded whole. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "output/video/clip.h"

static const double DECODING_PACE = 20;

typedef struct {
    const ClipInfo *info;
    int64_t *stamps; /* in nanoseconds, on the container's axis */
    size_t count, capacity;
    size_t hidden;  /* packets before the first that is shown */
    bool unstamped; /* some packet has no time */
    double share;
} Listing;

/* The value after `key` in a line such as "packet|pts=512|flags=K_", or NULL. */
static const char *field_of(const char *line, const char *key) {
    const char *found = strstr(line, key);
    return found ? found + strlen(key) : NULL;
}

static bool add_stamp(Listing *listing, double ns, Error *error) {
    if (!(fabs(ns) < 4e18))
        return FAIL(error, ERROR_INPUT, "it has a frame at an impossible time");
    if (listing->count == MOST_FRAMES)
        return FAIL(error, ERROR_TOO_LARGE, "it has over %d frames", MOST_FRAMES);
    listing->stamps =
        grow(listing->stamps, &listing->capacity, listing->count + 1, sizeof(int64_t));
    listing->stamps[listing->count++] = llround(ns);
    double seconds = (ns - (double)listing->stamps[0]) / 1e9;
    listing->share = fmax(listing->share, fmin(1, seconds / fmax(listing->info->seconds, 1)));
    return true;
}

static bool take_line(void *context, char *line, Error *error) {
    Listing *listing = context;
    const char *packet = field_of(line, "|pts="), *flags = field_of(line, "|flags=");
    const char *stamp = packet ? packet : field_of(line, "|best_effort_timestamp=");
    bool hidden = flags && flags[0] && flags[1] == 'D'; /* by an edit list */
    listing->hidden += hidden && listing->count == 0;
    if (!stamp || hidden)
        return true;
    char *end = NULL;
    double ticks = (double)strtoll(stamp, &end, 10);
    const ClipInfo *info = listing->info;
    if (end > stamp)
        return add_stamp(
            listing, ticks * 1e9 * (double)info->tick_numerator / (double)info->tick_denominator,
            error);
    listing->unstamped = true;
    if (packet || listing->count < 2)
        return true;
    /* The frames that a decoder holds back until the end may have no time of their own. */
    const int64_t *last = &listing->stamps[listing->count - 1];
    return add_stamp(listing, 2 * (double)last[0] - (double)last[-1], error);
}

static bool list(int file, const char *entries, const char *intervals, double pace,
                 Progress progress, Listing *listing, Error *error) {
    char stream[16];
    snprintf(stream, sizeof stream, "%d", listing->info->picture_stream);
    listing->count = 0;
    Tool tool = {.words = (const char *[]){"ffprobe", TOOL_GUARDS, "-select_streams", stream,
                                           "-skip_loop_filter", "all", "-show_entries", entries,
                                           "-of", "compact", TOOL_CLIP,
                                           intervals ? "-read_intervals" : NULL, intervals, NULL},
                 .files = {file},
                 .seconds = clip_time_limit(listing->info, pace),
                 .take_line = take_line,
                 .context = listing,
                 .progress = progress,
                 .share = &listing->share};
    return tool_run(&tool, error);
}

static int by_value(const void *a, const void *b) {
    int64_t first = *(const int64_t *)a, second = *(const int64_t *)b;
    return (first > second) - (first < second);
}

/* Leaves out frames before `first_ns`, and keeps one of any that share a timestamp. */
static bool make_table(Listing *listing, int64_t *first_ns, FrameTable *table, Error *error) {
    int64_t *stamps = listing->stamps;
    size_t count = 0;
    if (stamps)
        qsort(stamps, listing->count, sizeof *stamps, by_value);
    for (size_t i = 0; stamps && i < listing->count; i++)
        if (stamps[i] >= *first_ns && (count == 0 || stamps[i] > stamps[count - 1]))
            stamps[count++] = stamps[i];
    if (count == 0)
        return FAIL(error, ERROR_INPUT, "it has no frame that can be shown");
    *first_ns = stamps[0];
    return frame_table_from_stamps(stamps, count, table, error);
}

/* A clip that was cut from a longer one may begin with frames that cannot be decoded, because their
 * reference frames are gone. */
static bool find_first_shown(int file, const Listing *packets, Progress progress, int64_t *first_ns,
                             Error *error) {
    /* The first try covers any reordering of frames, and the second reaches a key frame. */
    static const size_t tries[] = {18, 600};
    Listing opening = {.info = packets->info};
    bool listed = true;
    for (size_t i = 0; listed && opening.count == 0 && i < COUNT_OF(tries); i++) {
        char intervals[32];
        snprintf(intervals, sizeof intervals, "%%+#%zu", packets->hidden + tries[i]);
        listed = list(file, "frame=best_effort_timestamp", intervals, 1, progress, &opening, error);
    }
    if (opening.count > 0)
        *first_ns = opening.stamps[0];
    free(opening.stamps);
    return listed;
}

bool clip_frames(int file, const ClipInfo *info, Progress progress, FrameTable *table,
                 int64_t *first_ns, Error *error) {
    Listing listing = {.info = info};
    *first_ns = INT64_MIN;
    bool listed =
        info->in_fields || list(file, "packet=pts,flags", NULL, 1, progress, &listing, error);
    if (listed && (info->in_fields || listing.unstamped)) {
        listing.share = 0;
        listed = list(file, "frame=best_effort_timestamp", NULL, DECODING_PACE, progress, &listing,
                      error);
    } else if (listed) {
        listed = find_first_shown(file, &listing, progress, first_ns, error);
    }
    listed = listed && make_table(&listing, first_ns, table, error);
    if (text_equal(info->container, "avi") && listing.unstamped)
        *first_ns = 0; /* AVI has no timestamps, so any offset is the decoder's delay */
    free(listing.stamps);
    return listed;
}
