#include "output/video/tap_search.h"

#include <math.h>
#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "base/utc_text.h"
#include "model/dsp/statistics.h"
#include "store/devices.h"
#include "store/event_walk.h"
#include "store/sql.h"

static const double STROKE_BLUR_S = 0.0007; /* of even the fastest sensor */
static const double HINT_SLACK_S = 600;

static double seconds_from(UtcTime origin, int64_t us) {
    return (double)subtract_bounded(us, origin.us) / 1e6;
}

static void add_event(BurstList *list, const json_t *event) {
    const json_t *strokes = json_object_get(event, "taps_us");
    if (json_array_size(strokes) != TAP_STROKES)
        return;
    if (list->count == 0)
        list->origin.us = json_get_integer(event, "t_us");
    double step = 1 / fmax(json_number_value(json_object_get(event, "rate_hz")), 40);
    Burst *burst = &list->bursts[list->count];
    *burst = (Burst){.blur = hypot(step / sqrt(12), STROKE_BLUR_S)};
    for (size_t i = 0; i < TAP_STROKES; i++)
        burst->times[i] =
            seconds_from(list->origin, json_integer_value(json_array_get(strokes, i)));
    list->events[list->count++] = json_get_integer(event, "id");
}

static bool load_taps(Store *store, const char *device, UtcSpan span, BurstList *list,
                      Error *error) {
    int64_t id;
    if (!device_find(store, device, &id, error))
        return false;
    list->bursts = allocate(MOST_TAP_EVENTS, sizeof *list->bursts);
    list->events = allocate(MOST_TAP_EVENTS, sizeof *list->events);
    EventWalk walk;
    event_walk_open(&walk, store, &(EventFilter){.device = device, .type = "tap", .span = span});
    const json_t *event;
    for (size_t count = 0; (event = event_walk_next(&walk)) && count < MOST_TAP_EVENTS; count++)
        add_event(list, event);
    bool too_many = event != NULL;
    event_walk_close(&walk);
    for (size_t i = 0; i < list->count; i++)
        list->bursts[i].rank = (double)list->count;
    if (!store_ok(store, error))
        return false;
    if (too_many)
        return FAIL(error, ERROR_TOO_LARGE,
                    "%s has over %d tap events; narrow them with from and to", device,
                    MOST_TAP_EVENTS);
    return list->count > 0 ||
           FAIL(error, ERROR_INPUT,
                "%s has no tap events%s. They are three quick strokes, with a second of calm on "
                "either side, on an accelerometer of 50 Hz or more",
                device,
                span.from.us > UTC_EARLIEST.us || span.to.us < UTC_LATEST.us ? " in that time"
                                                                             : "");
}

/* The camera's date may be the clip's start or its end, or simply wrong. So the taps near it share
 * half of the prior probability, and all taps share the other half. */
static void favour_taps_near(BurstList *list, UtcTime hint, VideoTime length) {
    double at = seconds_from(list->origin, hint.us), reach = (double)length.ns / 1e9 + HINT_SLACK_S;
    double near = 0;
    for (size_t i = 0; i < list->count; i++)
        near += fabs(list->bursts[i].times[0] - at) < reach;
    for (Burst *burst = list->bursts; near > 0 && burst < list->bursts + list->count; burst++)
        burst->rank = 2 / (1 / burst->rank + (fabs(burst->times[0] - at) < reach) / near);
}

static void compare(TapSearch *search, const char *device, double from) {
    text_copy(search->device, NAME_SIZE, device);
    MatchInput input = {.felt = search->felt.bursts,
                        .felt_count = search->felt.count,
                        .heard = search->heard.bursts,
                        .heard_count = search->heard.count,
                        .heard_from = from,
                        .heard_to = (double)search->end.ns / 1e9};
    match_bursts(&input, &search->match);
}

bool tap_search_video(TapSearch *search, Store *store, const char *device, UtcSpan span,
                      const Video *video, Error *error) {
    size_t count = 0;
    Onset *knocks = video_knocks(store, video->id, &count, error);
    if (!knocks)
        return false;
    search->heard.bursts = bursts_from_onsets(knocks, count, &search->heard.count);
    search->end = frame_table_end(&video->frames);
    free(knocks);
    UtcTime hint = {store_integer(store, "SELECT creation_us FROM videos WHERE id = ?",
                                  sql_integer(video->id))};
    if (!load_taps(store, device, span, &search->felt, error))
        return false;
    if (hint.us)
        favour_taps_near(&search->felt, hint, search->end);
    compare(search, device, 0);
    return true;
}

bool tap_search_device(TapSearch *search, Store *store, const char *device, UtcSpan span,
                       const char *other, Error *error) {
    BurstList *heard = &search->heard;
    if (!load_taps(store, device, span, &search->felt, error) ||
        !load_taps(store, other, UTC_ALWAYS, heard, error))
        return false;
    search->end.ns = round_bounded((heard->bursts[heard->count - 1].times[2] + 1) * 1e9);
    compare(search, device, -1);
    return true;
}

void tap_search_free(TapSearch *search) {
    free(search->felt.bursts);
    free(search->felt.events);
    free(search->heard.bursts);
    free(search->heard.events);
}

static double offset_of(const TapSearch *search, BurstPair pair, size_t stroke, double skew) {
    return search->felt.bursts[pair.felt].times[stroke] -
           search->heard.bursts[pair.heard].times[stroke] * (1 + skew);
}

static double rough_skew(const TapSearch *search, const TapCandidate *candidate) {
    BurstPair first = candidate->pairs[0], last = candidate->pairs[candidate->count - 1];
    double apart =
        search->heard.bursts[last.heard].times[0] - search->heard.bursts[first.heard].times[0];
    return apart > 0 ? (offset_of(search, last, 0, 0) - offset_of(search, first, 0, 0)) / apart : 0;
}

/* Sampling can spread the three strokes' offsets by one sample at most. If they spread further, one
 * stroke was felt a sample late or together with a footstep. The former is far more common, so the
 * latest stroke is taken as the outlier if the other two then agree. Returns its index, or
 * TAP_STROKES for none. */
static size_t stray_stroke(const TapSearch *search, BurstPair pair, double skew, double blur) {
    double offsets[TAP_STROKES];
    for (size_t i = 0; i < TAP_STROKES; i++)
        offsets[i] = offset_of(search, pair, i, skew);
    double median = median_of(offsets, TAP_STROKES), misses[TAP_STROKES], spread = 0;
    for (size_t i = 0; i < TAP_STROKES; i++)
        spread += misses[i] = fabs(offsets[i] - median);
    double sample = blur * sqrt(12);
    if (spread <= sample)
        return TAP_STROKES;
    size_t latest = index_of_greatest(offsets, TAP_STROKES);
    return spread - misses[latest] <= sample ? latest : index_of_greatest(misses, TAP_STROKES);
}

Tie *tap_search_ties(const TapSearch *search, const TapCandidate *candidate, size_t *count) {
    Tie *ties = allocate(candidate->count * TAP_STROKES, sizeof *ties);
    double skew = rough_skew(search, candidate);
    *count = 0;
    for (const BurstPair *pair = candidate->pairs; pair < candidate->pairs + candidate->count;
         pair++) {
        const Burst *felt = &search->felt.bursts[pair->felt],
                    *heard = &search->heard.bursts[pair->heard];
        double blur = hypot(felt->blur, heard->blur);
        size_t stray = stray_stroke(search, *pair, skew, blur);
        for (size_t i = 0; i < TAP_STROKES; i++) {
            UtcTime time = {
                add_bounded(search->felt.origin.us, round_bounded(felt->times[i] * 1e6))};
            if (i != stray)
                ties[(*count)++] =
                    (Tie){.anchor = {{round_bounded(heard->times[i] * 1e9)}, time, blur},
                          .frame = -1,
                          .event = search->felt.events[pair->felt],
                          .stroke = (int)i + 1};
        }
    }
    return ties;
}

bool tap_search_fit(const TapSearch *search, const TapCandidate *candidate, Alignment *alignment,
                    Error *error) {
    size_t count = 0;
    Tie *ties = tap_search_ties(search, candidate, &count);
    Anchor *anchors = allocate(count, sizeof *anchors);
    for (size_t i = 0; i < count; i++) {
        anchors[i] = ties[i].anchor;
        anchors[i].video.ns -= round_bounded(search->delay * 1e9);
    }
    bool fitted = alignment_fit(anchors, count, true, search->end, alignment, error);
    free(anchors);
    free(ties);
    return fitted;
}

static void add_candidate_text(Buffer *text, const TapSearch *search, size_t number) {
    const TapCandidate *candidate = &search->match.candidates[number];
    BurstPair first = candidate->pairs[0];
    char felt[UTC_TEXT_SIZE];
    double after = search->felt.bursts[first.felt].times[0];
    utc_format((UtcTime){add_bounded(search->felt.origin.us, round_bounded(after * 1e6))}, felt);
    buffer_printf(text, " (%zu) confidence %.2f: tap %lld of %s ", number + 1,
                  candidate->confidence, (long long)search->felt.events[first.felt], felt);
    if (search->heard.events)
        buffer_printf(text, "is tap %lld", (long long)search->heard.events[first.heard]);
    else
        buffer_printf(text, "is heard at %.3f s", search->heard.bursts[first.heard].times[0]);
    if (candidate->count > 1)
        buffer_printf(text, ", and %zu more", candidate->count - 1);
    buffer_add_text(text, ".");
}

const TapCandidate *tap_search_choose(const TapSearch *search, size_t wanted, Error *error) {
    const TapMatch *match = &search->match;
    if (wanted > 0 ? wanted <= match->count : match->verdict == MATCH_FOUND)
        return &match->candidates[wanted > 0 ? wanted - 1 : 0];
    Buffer text = {0};
    if (wanted > 0)
        buffer_printf(&text, "there is no candidate %zu.", wanted);
    else if (match->verdict == MATCH_AMBIGUOUS)
        buffer_printf(&text, "the match is ambiguous: the taps of %s fit in several ways.",
                      search->device);
    else
        buffer_printf(
            &text, "no match: none of the %zu tap events of %s is surely among the %zu bursts %s.",
            search->felt.count, search->device, search->heard.count,
            search->heard.events ? "of the other device" : "in the sound");
    if (match->count > 0)
        buffer_add_text(&text, " Narrow the time with from and to, or choose a candidate:");
    for (size_t i = 0; i < match->count; i++)
        add_candidate_text(&text, search, i);
    error_set(error, ERROR_INPUT, "%s", buffer_text(&text));
    buffer_free(&text);
    return NULL;
}

static json_t *describe_candidate(const TapSearch *search, size_t number) {
    const TapCandidate *candidate = &search->match.candidates[number];
    json_t *events = json_array(), *heard = json_array();
    for (const BurstPair *pair = candidate->pairs; pair < candidate->pairs + candidate->count;
         pair++) {
        json_array_append_new(events, json_integer(search->felt.events[pair->felt]));
        json_array_append_new(heard, json_rounded(search->heard.bursts[pair->heard].times[0], 3));
    }
    Alignment fit = {.residual = NAN};
    Error unfit;
    tap_search_fit(search, candidate, &fit, &unfit);
    return json_pack("{si so sI so so so so}", "candidate", (int)number + 1, "confidence",
                     json_rounded(candidate->confidence, 4), "from_us", (json_int_t)fit.origin.us,
                     "skew_ppm", json_rounded(fit.has_rate ? (fit.rate - 1) * 1e6 : NAN, 1),
                     "residual_ms", json_rounded(fit.residual * 1e3, 2), "events", events,
                     "heard_s", heard);
}

json_t *tap_search_describe(const TapSearch *search) {
    static const char *const verdicts[] = {
        [MATCH_FOUND] = "found", [MATCH_MISSING] = "missing", [MATCH_AMBIGUOUS] = "ambiguous"};
    json_t *candidates = json_array();
    for (size_t i = 0; i < search->match.count; i++)
        json_array_append_new(candidates, describe_candidate(search, i));
    return json_pack("{so ss si si}", "candidates", candidates, "verdict",
                     verdicts[search->match.verdict], "felt", (int)search->felt.count, "heard",
                     (int)search->heard.count);
}
