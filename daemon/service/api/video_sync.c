#include "service/api/video_sync.h"

#include <math.h>
#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "output/video/logger_tie.h"
#include "output/video/marks.h"
#include "output/video/tap_search.h"
#include "service/api/videos.h"

enum { MOST_MARKS = 256 };

const SettingSpec tapped_device_option = {
    .key = "device", .type = SETTING_NAME, .help = "find this device's taps in the sound"};
const SettingSpec mark_option = {.key = "mark",
                                 .placeholder = "FRAME=TIME",
                                 .repeats = true,
                                 .check = mark_check,
                                 .help = "tie a frame to a time, or to event:ID or tap:ID.STROKE"};
const SettingSpec candidate_option = {.key = "candidate",
                                      .type = SETTING_INTEGER,
                                      .least = 1,
                                      .most = MOST_CANDIDATES,
                                      .help = "take this candidate, however unsure it is"};
const SettingSpec nudge_option = {.key = "nudge_ms",
                                  .type = SETTING_NUMBER,
                                  .least = -86400e3,
                                  .most = 86400e3,
                                  .help =
                                      "put every frame this much later than the taps or marks say"};
const SettingSpec distance_option = {.key = "distance_m",
                                     .type = SETTING_NUMBER,
                                     .most = 1000,
                                     .help =
                                         "from the taps to the camera; sound takes 2.9 ms a metre"};
const SettingSpec tie_video_option = {
    .key = "video", .type = SETTING_NAME, .help = "an aligned video in which its taps are heard"};
const SettingSpec with_option = {
    .key = "with", .type = SETTING_NAME, .help = "a device that was struck together with it"};

/* What is to replace a video's alignment. */
typedef struct {
    Tie *ties;
    size_t count;
    double confidence;
} Proposal;

static double sound_delay(const Call *call, const Video *video) {
    if (settings_has(call->options, &distance_option))
        return settings_number(call->options, &distance_option) / SOUND_M_PER_S;
    return video_distance(call->store, video->id) / SOUND_M_PER_S;
}

static bool search_sound(const Call *call, const Video *video, TapSearch *search, Error *error) {
    UtcSpan span;
    search->delay = sound_delay(call, video);
    return call_span(call, &span, error) &&
           tap_search_video(search, call->store,
                            settings_text(call->options, &tapped_device_option), span, video,
                            error);
}

static const TapCandidate *choose(const Call *call, const TapSearch *search, Error *error) {
    return tap_search_choose(search, (size_t)settings_integer(call->options, &candidate_option),
                             error);
}

static bool propose_taps(const Call *call, const Video *video, Proposal *proposal, Error *error) {
    TapSearch search = {0};
    const TapCandidate *chosen =
        search_sound(call, video, &search, error) ? choose(call, &search, error) : NULL;
    if (chosen) {
        proposal->ties = tap_search_ties(&search, chosen, &proposal->count);
        proposal->confidence = chosen->confidence;
    }
    tap_search_free(&search);
    return chosen != NULL;
}

static bool propose_marks(const Call *call, const Video *video, Proposal *proposal, Error *error) {
    if (settings_nth(call->options, &mark_option, MOST_MARKS))
        return FAIL(error, ERROR_TOO_LARGE, "give at most %d marks", MOST_MARKS);
    Tie *ties = proposal->ties = allocate(MOST_MARKS, sizeof(Tie));
    for (const char *text; (text = settings_nth(call->options, &mark_option, proposal->count));
         proposal->count++) {
        Tie *tie = &ties[proposal->count];
        if (!mark_resolve(call->store, video, text, tie, error))
            return false;
        for (const Tie *other = ties; other < tie; other++) {
            if (other->frame == tie->frame)
                return FAIL(error, ERROR_INPUT, "frame %lld is marked twice",
                            (long long)tie->frame);
            if ((other->frame < tie->frame) != (other->anchor.utc.us < tie->anchor.utc.us))
                return FAIL(error, ERROR_INPUT,
                            "of frames %lld and %lld, the later must be marked with the later time",
                            (long long)other->frame, (long long)tie->frame);
        }
    }
    return true;
}

static bool check_sync_options(const Settings *options, Error *error) {
    static const SettingSpec *const of_taps[] = {&candidate_option, &from_option, &to_option,
                                                 &recording_option};
    bool by_taps = settings_has(options, &tapped_device_option),
         by_marks = settings_has(options, &mark_option);
    if (by_taps && by_marks)
        return FAIL(error, ERROR_USAGE, "give a device or marks, not both");
    for (size_t i = 0; !by_taps && i < COUNT_OF(of_taps); i++)
        if (settings_has(options, of_taps[i]))
            return FAIL(error, ERROR_USAGE, "%s goes with a device", of_taps[i]->key);
    if (by_marks && settings_has(options, &distance_option))
        return FAIL(error, ERROR_USAGE, "marks are seen, not heard, so they take no distance");
    return by_taps || by_marks || settings_has(options, &nudge_option) ||
           settings_has(options, &distance_option) ||
           FAIL(error, ERROR_USAGE, "give a device, marks, a nudge or a distance");
}

static bool store_sync(const Call *call, const Video *video, const Proposal *proposal,
                       Error *error) {
    Store *store = call->store;
    const Settings *options = call->options;
    if (proposal->count > 0)
        anchors_replace(store, video->id, proposal->ties, proposal->count,
                        settings_text(options, &tapped_device_option), proposal->confidence);
    if (settings_has(options, &nudge_option))
        video_set_nudge(store, video->id, llround(settings_number(options, &nudge_option) * 1e3));
    if (settings_has(options, &distance_option))
        video_set_distance(store, video->id, settings_number(options, &distance_option));
    Alignment alignment;
    bool fits = anchors_fit(store, video->id, &alignment, error);
    if (fits)
        anchors_move_loggers(store, video->id, &alignment);
    return store_ok(store, error) && fits;
}

bool sync_video(const Call *call, Reply *reply, Error *error) {
    if (!check_sync_options(call->options, error))
        return false;
    Video *video = video_open(call->store, settings_text(call->options, &video_option), error);
    Proposal proposal = {0};
    bool synced = video &&
                  (settings_has(call->options, &tapped_device_option)
                       ? propose_taps
                       : propose_marks)(call, video, &proposal, error) &&
                  store_begin(call->store, error) &&
                  store_end(call->store, store_sync(call, video, &proposal, error), error);
    free(proposal.ties);
    video_close(video);
    return synced && show_video(call, reply, error);
}

bool clear_video_sync(const Call *call, Reply *reply, Error *error) {
    int64_t id;
    if (!video_find(call->store, settings_text(call->options, &video_option), &id, error) ||
        !store_begin(call->store, error))
        return false;
    anchors_replace(call->store, id, NULL, 0, NULL, 0);
    return store_commit(call->store, error) && show_video(call, reply, error);
}

bool list_candidates(const Call *call, Reply *reply, Error *error) {
    Video *video = video_open(call->store, settings_text(call->options, &video_option), error);
    TapSearch search = {0};
    if (video && search_sound(call, video, &search, error))
        reply->json = tap_search_describe(&search);
    tap_search_free(&search);
    video_close(video);
    return reply->json != NULL;
}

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
    bool searched = video && search_sound(call, video, search, error);
    if (searched)
        *reference = (TieReference){.video = video->id, .alignment = video->alignment};
    video_close(video);
    return searched;
}

/* The span runs from the first matched stroke to the last, unless the call gives `from` or `to`. */
static bool span_to_move(const Call *call, const TapSearch *search, const TapCandidate *chosen,
                         UtcSpan *span, Error *error) {
    size_t count = 0;
    Tie *ties = tap_search_ties(search, chosen, &count);
    UtcSpan struck = {ties[0].anchor.utc, ties[count - 1].anchor.utc};
    free(ties);
    if (!call_span(call, span, error))
        return false;
    span->from = span->from.us > UTC_EARLIEST.us ? span->from : struck.from;
    span->to = span->to.us < UTC_LATEST.us ? span->to : struck.to;
    return true;
}

bool tie_logger(const Call *call, Reply *reply, Error *error) {
    TapSearch search = {0};
    Alignment own;
    TieReference reference;
    UtcSpan span;
    const TapCandidate *chosen =
        search_reference(call, &search, &reference, error) ? choose(call, &search, error) : NULL;
    bool tied = chosen && tap_search_fit(&search, chosen, &own, error) &&
                span_to_move(call, &search, chosen, &span, error) &&
                store_begin(call->store, error);
    if (tied) {
        reply->json = logger_tie(call->store, search.device, span, &own, &reference, error);
        json_object_update_new(reply->json,
                               json_pack("{si so}", "bursts", (int)chosen->count, "confidence",
                                         json_rounded(chosen->confidence, 4)));
        tied = store_end(call->store, reply->json != NULL, error);
    }
    tap_search_free(&search);
    return tied;
}
