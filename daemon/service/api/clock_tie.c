#include "service/api/clock_tie.h"

#include <math.h>
#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/progress_bar.h"
#include "output/video/doubt.h"
#include "output/video/line_search.h"
#include "output/video/logger_tie.h"
#include "service/hub/hub.h"
#include "store/streams.h"

const SettingSpec tie_video_option = {
    .key = "video", .type = SETTING_NAME, .help = "an aligned video in which its taps are heard"};
const SettingSpec with_option = {.key = "with",
                                 .type = SETTING_NAME,
                                 .help = "a device that was struck or moved together with it"};
const SettingSpec shift_option = {.key = "shift_s",
                                  .type = SETTING_NUMBER,
                                  .least = -4e9,
                                  .most = 4e9,
                                  .help =
                                      "search nothing, but move it this much later than it is now"};

static const int64_t FURTHEST_US = INT64_C(200) * 366 * 86400 * US_PER_S;

/* The times that logger_tie() takes, and what is known of their error. */
typedef struct {
    Alignment own;
    TieReference reference;
    UtcSpan matched;       /* in the logger's own time */
    const ClockLine *line; /* of a match by motion */
    LineSearch search;
    size_t bursts;
    double confidence, error; /* or NAN */
} TiePlan;

/* Finds the logger's taps in the reference, and how the reference's time maps to UTC. */
static bool search_reference(const Call *call, TapSearch *search, TieReference *reference,
                             Error *error) {
    const char *device = settings_text(call->options, &required_device_option);
    const char *name = settings_text(call->options, &tie_video_option),
               *other = settings_text(call->options, &with_option);
    if (!name == !other || (other && text_equal(other, device)))
        return FAIL(error, ERROR_USAGE, "give either a video, or another device to tie it with");
    UtcSpan span;
    if (other) {
        bool searched = call_span(call, &span, error) &&
                        tap_search_device(search, call->store, device, span, other, error);
        *reference = (TieReference){.device = other,
                                    .alignment = {.origin = search->heard.origin, .rate = 1}};
        return searched;
    }
    if (video_is_aligned_by(call->store, name, device))
        return FAIL(error, ERROR_CONFLICT, "\"%s\" is itself aligned by the taps of %s", name,
                    device);
    Video *video = video_open_aligned(call->store, name, error);
    bool searched = video && search_taps(call, video, search, error);
    if (searched) {
        *reference = (TieReference){.video = video->id, .alignment = video->alignment};
        char *doubt = alignment_doubt(call->store, video->id, &video->alignment);
        if (doubt)
            reference->alignment.error = NAN;
        free(doubt);
    }
    video_close(video);
    return searched;
}

static bool plan_by_taps(const Call *call, TiePlan *plan, Error *error) {
    TapSearch search = {0};
    const TapCandidate *chosen =
        search_reference(call, &search, &plan->reference, error)
            ? tap_search_choose(&search, wanted_candidate(call->options), error)
            : NULL;
    bool planned = chosen && tap_search_fit(&search, chosen, &plan->own, error);
    if (planned) {
        size_t count = 0;
        Tie *ties = tap_search_ties(&search, chosen, &count);
        plan->matched = (UtcSpan){ties[0].anchor.utc, ties[count - 1].anchor.utc};
        free(ties);
        plan->bursts = chosen->count;
        plan->confidence = chosen->confidence;
        plan->error = hypot(plan->own.error, plan->reference.alignment.error);
    }
    tap_search_free(&search);
    return planned;
}

static VideoTime time_of(double seconds) {
    return (VideoTime){round_bounded(seconds * 1e9)};
}

static bool plan_by_motion(const Call *call, UtcSpan span, TiePlan *plan, Error *error) {
    const char *device = settings_text(call->options, &required_device_option),
               *other = settings_text(call->options, &with_option);
    if (!other || text_equal(other, device) || settings_has(call->options, &tie_video_option) ||
        settings_has(call->options, &distance_option))
        return FAIL(error, ERROR_USAGE,
                    "a tie by motion takes another device, and no video or distance");
    ProgressBar bar = {0};
    Progress progress = call->hub ? hub_progress(call->hub) : progress_bar_start(&bar);
    LineSearch *search = &plan->search;
    if (line_search_motion(search, call->store, device, span, other, progress, error))
        plan->line = line_search_choose(search, wanted_candidate(call->options), error);
    progress_bar_erase(&bar);
    const ClockLine *line = plan->line;
    if (!line)
        return false;
    /* Counted from the middle, because nanoseconds cannot reach across every record. */
    UtcTime middle = utc_after_s(search->own_origin, line->middle);
    plan->own = (Alignment){.origin = middle,
                            .rate = 1,
                            .first = time_of(line->first - line->middle),
                            .last = time_of(line->last - line->middle),
                            .has_rate = line->has_rate,
                            .residual = line->residual};
    plan->reference = (TieReference){
        .device = other,
        .alignment = {.origin = utc_after_s(search->other_origin, line->middle + line->offset),
                      .rate = 1 + line->skew}};
    plan->matched = (UtcSpan){utc_after_s(search->own_origin, line->first),
                              utc_after_s(search->own_origin, line->last + 1e-6)};
    return true;
}

/* The first sample in the span, or UTC_LATEST. */
static UtcTime first_sample(Store *store, const char *device, UtcSpan span) {
    json_t *streams = streams_list(store, device);
    UtcTime first = UTC_LATEST;
    for (size_t i = 0; i < json_array_size(streams); i++) {
        int64_t us = json_get_integer(json_array_get(streams, i), "from_us");
        first.us = us < first.us ? us : first.us;
    }
    json_decref(streams);
    return first.us > span.from.us ? first : span.from;
}

static bool plan_shift(const Call *call, UtcSpan span, TiePlan *plan, Error *error) {
    static const SettingSpec *const of_search[] = {&tie_video_option, &distance_option,
                                                   &candidate_option, &by_option};
    const char *device = settings_text(call->options, &required_device_option),
               *other = settings_text(call->options, &with_option);
    for (size_t i = 0; i < COUNT_OF(of_search); i++)
        if (settings_has(call->options, of_search[i]))
            return FAIL(error, ERROR_USAGE, "a known shift takes no %s", of_search[i]->key);
    if (other && (text_equal(other, device) ||
                  first_sample(call->store, other, UTC_ALWAYS).us == UTC_LATEST.us))
        return FAIL(error, ERROR_INPUT, "\"%s\" is not another device with samples", other);
    UtcTime first = first_sample(call->store, device, span);
    plan->own = (Alignment){.origin = first, .rate = 1, .residual = NAN};
    plan->reference = (TieReference){
        .device = other,
        .alignment = {.origin = utc_after_s(first, settings_number(call->options, &shift_option)),
                      .rate = 1}};
    plan->matched = UTC_ALWAYS;
    return first.us == UTC_LATEST.us || llabs(plan->reference.alignment.origin.us) < FURTHEST_US ||
           FAIL(error, ERROR_INPUT, "that would move %s over 200 years from 1970", device);
}

static double error_of(const TiePlan *plan, UtcSpan moved) {
    UtcTime origin = plan->search.own_origin;
    if (plan->line && !line_search_is_sure(&plan->search, plan->line))
        return NAN;
    return !plan->line ? plan->error
                       : clock_line_error(plan->line, (double)(moved.from.us - origin.us) / 1e6,
                                          (double)(moved.to.us - origin.us) / 1e6);
}

bool tie_logger(const Call *call, Reply *reply, Error *error) {
    TiePlan plan = {.confidence = NAN, .error = NAN};
    UtcSpan span, moved;
    if (!call_span(call, &span, error))
        return false;
    bool planned = settings_has(call->options, &shift_option) ? plan_shift(call, span, &plan, error)
                   : is_by_motion(call->options) ? plan_by_motion(call, span, &plan, error)
                                                 : plan_by_taps(call, &plan, error);
    if (!planned || !store_begin(call->store, error))
        return false;
    span.from = span.from.us > UTC_EARLIEST.us ? span.from : plan.matched.from;
    span.to = span.to.us < UTC_LATEST.us ? span.to : plan.matched.to;
    reply->json = logger_tie(call->store, settings_text(call->options, &required_device_option),
                             span, &plan.own, &plan.reference, &moved, error);
    if (reply->json)
        json_object_update_new(
            reply->json, json_pack("{si so so so}", "bursts", (int)plan.bursts, "confidence",
                                   json_rounded(plan.confidence, 4), "score",
                                   json_rounded(plan.line ? plan.line->score : NAN, 2), "error_ms",
                                   json_rounded(error_of(&plan, moved) * 1e3, 2)));
    return store_end(call->store, reply->json != NULL, error);
}
