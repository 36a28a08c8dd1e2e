#include "service/api/video_sync.h"

#include <math.h>
#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/progress_bar.h"
#include "output/video/line_search.h"
#include "output/video/marks.h"
#include "output/video/matched_video.h"
#include "service/api/videos.h"
#include "service/hub/hub.h"

enum { MOST_MARKS = 256 };

const SettingSpec tapped_device_option = {
    .key = "device", .type = SETTING_NAME, .help = "find this device's taps or motion in the clip"};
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
const SettingSpec distance_option = {
    .key = "distance_m",
    .type = SETTING_NUMBER,
    .most = 1000,
    .help = "from the sound to the camera; sound takes 2.9 ms a metre"};
const SettingSpec by_option = {.key = "by",
                               .type = SETTING_CHOICE,
                               .choices = "taps, motion",
                               .fallback = "taps",
                               .help = "match by taps, or by the wearer's movement"};
const SettingSpec with_video_option = {.key = "with_video",
                                       .type = SETTING_NAME,
                                       .help = "an aligned video that heard the same sounds"};

/* What is to replace a video's alignment. */
typedef struct {
    Tie *ties;
    size_t count;
    double confidence;
    /* Or, without taps and marks: */
    LineSearch search;
    const ClockLine *line;
    int64_t reference; /* the video whose sound it was found in */
} Proposal;

bool is_by_motion(const Settings *options) {
    return text_equal(settings_text(options, &by_option), "motion");
}

static bool is_without_taps(const Settings *options) {
    return is_by_motion(options) || settings_has(options, &with_video_option);
}

size_t wanted_candidate(const Settings *options) {
    return (size_t)settings_integer(options, &candidate_option);
}

static double sound_delay(const Call *call, const Video *video) {
    if (settings_has(call->options, &distance_option))
        return settings_number(call->options, &distance_option) / SOUND_M_PER_S;
    return video_distance(call->store, video->id) / SOUND_M_PER_S;
}

bool search_taps(const Call *call, const Video *video, TapSearch *search, Error *error) {
    UtcSpan span;
    search->delay = sound_delay(call, video);
    return call_span(call, &span, error) &&
           tap_search_video(search, call->store,
                            settings_text(call->options, &tapped_device_option), span, video,
                            error);
}

static bool propose_taps(const Call *call, const Video *video, Proposal *proposal, Error *error) {
    TapSearch search = {0};
    const TapCandidate *chosen =
        search_taps(call, video, &search, error)
            ? tap_search_choose(&search, wanted_candidate(call->options), error)
            : NULL;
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

static bool may_follow(Store *store, int64_t reference, const Video *video, Error *error) {
    return !video_follows(store, reference, video->id) ||
           FAIL(error, ERROR_CONFLICT, "give a video that is not \"%s\", and is not aligned by it",
                video->name);
}

static bool search_other_video(const Call *call, const Video *video, Progress progress,
                               Proposal *proposal, Error *error) {
    Video *other =
        video_open_aligned(call->store, settings_text(call->options, &with_video_option), error);
    bool searched =
        other && may_follow(call->store, other->id, video, error) &&
        line_search_sound(&proposal->search, call->store, video, other, progress, error);
    proposal->reference = other ? other->id : 0;
    video_close(other);
    return searched;
}

static bool search_without_taps(const Call *call, const Video *video, bool may_write,
                                Proposal *proposal, Error *error) {
    ProgressBar bar = {0};
    Progress progress = call->hub ? hub_progress(call->hub) : progress_bar_start(&bar);
    UtcSpan span;
    bool searched =
        !is_by_motion(call->options)
            ? search_other_video(call, video, progress, proposal, error)
            : call_span(call, &span, error) &&
                  line_search_picture(&proposal->search, call->store, video,
                                      settings_text(call->options, &tapped_device_option), span,
                                      may_write, progress, error);
    progress_bar_erase(&bar);
    return searched;
}

static bool propose(const Call *call, const Video *video, Proposal *proposal, Error *error) {
    if (is_without_taps(call->options))
        return search_without_taps(call, video, true, proposal, error) &&
               (proposal->line =
                    line_search_choose(&proposal->search, wanted_candidate(call->options), error));
    if (settings_has(call->options, &tapped_device_option))
        return propose_taps(call, video, proposal, error);
    return propose_marks(call, video, proposal, error);
}

static bool check_sync_options(const Settings *options, Error *error) {
    static const SettingSpec *const of_device[] = {&by_option, &from_option, &to_option,
                                                   &recording_option};
    bool by_device = settings_has(options, &tapped_device_option),
         by_marks = settings_has(options, &mark_option),
         by_sound = settings_has(options, &with_video_option);
    if (by_device && by_marks)
        return FAIL(error, ERROR_USAGE, "give a device or marks, not both");
    if (by_sound && (by_device || by_marks))
        return FAIL(error, ERROR_USAGE, "give another video alone, with no device or marks");
    for (size_t i = 0; !by_device && i < COUNT_OF(of_device); i++)
        if (settings_has(options, of_device[i]))
            return FAIL(error, ERROR_USAGE, "%s goes with a device", of_device[i]->key);
    if (!by_device && !by_sound && settings_has(options, &candidate_option))
        return FAIL(error, ERROR_USAGE, "candidate goes with a device or another video");
    if ((by_marks || is_by_motion(options)) && settings_has(options, &distance_option))
        return FAIL(error, ERROR_USAGE, "%s are seen, not heard, so they take no distance",
                    by_marks ? "marks" : "movements");
    return by_device || by_marks || by_sound || settings_has(options, &nudge_option) ||
           settings_has(options, &distance_option) ||
           FAIL(error, ERROR_USAGE, "give a device, marks, another video, a nudge or a distance");
}

/* Two cameras are taken to be equally far from the sound, until this one is given a distance. The
 * search took time, so the reference is checked again. */
static bool store_sound_match(Store *store, const Video *video, const Proposal *proposal,
                              Error *error) {
    Alignment alignment;
    if (!may_follow(store, proposal->reference, video, error))
        return false;
    if (!anchors_fit(store, proposal->reference, &alignment, error))
        return FAIL_WITHIN(error, "the other video");
    video_align_by_sound(store, video, proposal->line, proposal->reference);
    if (video_distance(store, video->id) == 0)
        video_set_distance(store, video->id, video_distance(store, proposal->reference));
    return true;
}

static bool store_sync(const Call *call, const Video *video, const Proposal *proposal,
                       Error *error) {
    Store *store = call->store;
    const Settings *options = call->options;
    const char *device = settings_text(options, &tapped_device_option);
    if (proposal->reference && !store_sound_match(store, video, proposal, error))
        return false;
    if (proposal->line && device)
        video_align_by_motion(store, video, proposal->line, device, proposal->search.other_origin);
    if (proposal->line && !line_search_is_sure(&proposal->search, proposal->line))
        video_doubt_match(store, video);
    if (proposal->count > 0)
        anchors_replace(store, video->id, proposal->ties, proposal->count, device,
                        proposal->confidence);
    if (settings_has(options, &nudge_option))
        video_set_nudge(store, video->id, llround(settings_number(options, &nudge_option) * 1e3));
    if (settings_has(options, &distance_option))
        video_set_distance(store, video->id, settings_number(options, &distance_option));
    return video_settle(store, video->id, error);
}

bool sync_video(const Call *call, Reply *reply, Error *error) {
    if (!check_sync_options(call->options, error))
        return false;
    Video *video = video_open(call->store, settings_text(call->options, &video_option), error);
    Proposal proposal = {0};
    bool synced = video && propose(call, video, &proposal, error) &&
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
    const Settings *options = call->options;
    if (!settings_has(options, &tapped_device_option) && !settings_has(options, &with_video_option))
        return FAIL(error, ERROR_USAGE, "give a device, or another video");
    if (!check_sync_options(options, error))
        return false;
    Video *video = video_open(call->store, settings_text(options, &video_option), error);
    TapSearch taps = {0};
    Proposal proposal = {0};
    if (video && !is_without_taps(options) && search_taps(call, video, &taps, error))
        reply->json = tap_search_describe(&taps);
    if (video && is_without_taps(options) &&
        search_without_taps(call, video, false, &proposal, error))
        reply->json = line_search_describe(&proposal.search);
    tap_search_free(&taps);
    video_close(video);
    return reply->json != NULL;
}
