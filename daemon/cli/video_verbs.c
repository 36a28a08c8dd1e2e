#include <stdio.h>

#include "base/json.h"
#include "base/progress_bar.h"
#include "cli/print.h"
#include "cli/verb.h"
#include "output/video/chapters.h"
#include "output/video/render.h"
#include "service/api/clock_tie.h"
#include "service/api/events.h"
#include "service/api/samples.h"
#include "service/api/streams.h"
#include "service/api/video_exports.h"
#include "service/api/video_sync.h"
#include "service/api/videos.h"

static const SettingSpec output_option = {
    .key = "output", .placeholder = "FILE", .required = true, .help = "the MP4 file to write"};

static void print_video(const json_t *video) {
    json_t *known = json_object(), *value;
    const char *key;
    json_object_foreach((json_t *)video, key, value) {
        if (!json_is_null(value) && !json_is_array(value) && !text_equal(key, "warning"))
            json_object_set(known, key, value);
    }
    print_members(known);
    json_decref(known);
    if (json_get_text(video, "warning"))
        printf("\nWarning: %s.\n", json_get_text(video, "warning"));
    const json_t *anchors = json_object_get(video, "anchors");
    if (json_array_size(anchors) == 0)
        return;
    putchar('\n');
    print_table(anchors, "video_s, frame, t_us, event, stroke, miss_ms");
    const char *method = json_get_text(video, "method");
    if (method && text_equal(method, "motion"))
        puts("\nThis is a rough alignment. Refine it with --nudge-ms, or replace it by marks.");
    else if (json_is_null(json_object_get(video, "skew_ppm")) || json_array_size(anchors) == 1)
        puts("\nThis gives only the offset. Taps or a mark at the other end would correct the "
             "drift too.");
}

static void print_candidates(const json_t *reply) {
    print_table(json_object_get(reply, "candidates"),
                json_object_get(reply, "felt")
                    ? "candidate, confidence, from_us, skew_ppm, residual_ms, events, heard_s"
                    : "candidate, score, from_us, skew_ppm, residual_ms");
    printf("\nThe match is %s.\n", json_get_text(reply, "verdict"));
}

static bool render_to_file(const Call *call, Reply *reply, Error *error) {
    const char *streams[MOST_VIDEO_STREAMS], *clips[MOST_CHAPTERS];
    RenderRequest request;
    if (!call_render_request(call->options, streams, &request, error))
        return false;
    for (; request.clip_count < call->operand_count; request.clip_count++)
        clips[request.clip_count] = call->operands[request.clip_count];
    request.clips = clips;
    request.output = settings_text(call->options, &output_option);
    ProgressBar bar;
    Progress progress = progress_bar_start(&bar);
    bool rendered = chapters_order(clips, request.clip_count, error) &&
                    render_clip(call->store, &request, progress, error);
    progress_bar_erase(&bar);
    return rendered &&
           reply_json(call, reply, json_pack("{so}", "output", json_text(request.output)), error);
}

#define SPAN &from_option, &to_option, &recording_option
#define TABLE &labels_option, &first_frame_option, &last_frame_option, &table_format_option

const Verb video_verbs[] = {
    {.name = "videos",
     .summary = "List the videos and their alignments",
     .access = STORE_READ,
     .run = list_videos,
     .columns = "name, frames, fps, method, from_us, skew_ppm, error_ms, warning"},
    {.name = "video add",
     .summary = "Read a clip's frame times and sound, or space frames evenly",
     .description =
         "Several files are the chapters of one take. They are needed again to render, and to align without taps.",
     .options =
         (const SettingSpec *[]){&video_name_option, &fps_option, &frame_count_option,
                                 &track_option, &sound_track_option, &capture_fps_option, NULL},
     .operands = "[FILE...]",
     .most_operands = ANY_NUMBER,
     .access = STORE_CREATE,
     .run = add_video,
     .print = print_video},
    {.name = "video sync",
     .summary = "Align a video by a device's taps or motion, by another's sound, or by marks",
     .description =
         "Frame 0 is the first one shown. With no device, other video or marks, only the "
         "nudge\nor the distance changes.",
     .options = (const SettingSpec *[]){&video_option, &tapped_device_option, &mark_option,
                                        &distance_option, &nudge_option, SPAN, &candidate_option,
                                        &by_option, &with_video_option, NULL},
     .access = STORE_WRITE,
     .run = sync_video,
     .print = print_video},
    {.name = "video candidates",
     .summary = "Show how a device or another video could fit a video, and change nothing",
     .options = (const SettingSpec *[]){&video_option, &tapped_device_option, SPAN, &by_option,
                                        &with_video_option, NULL},
     .access = STORE_READ,
     .run = list_candidates,
     .print = print_candidates},
    {.name = "video show",
     .summary = "Show a video, and the taps or marks that align it",
     .options = (const SettingSpec *[]){&video_option, NULL},
     .access = STORE_READ,
     .run = show_video,
     .print = print_video},
    {.name = "video samples",
     .summary = "Write a stream's samples in video seconds, for ELAN or Label Studio",
     .options = (const SettingSpec *[]){&video_option, &stream_option, TABLE, NULL},
     .access = STORE_READ,
     .run = export_video_samples},
    {.name = "video events",
     .summary = "Write the events and labels within a video as subtitles or for ELAN",
     .options = (const SettingSpec *[]){&video_option, &device_option, &type_option,
                                        &cue_format_option, NULL},
     .leaves_out = "json",
     .access = STORE_READ,
     .run = export_video_events},
    {.name = "video render",
     .summary = "Write a clip, or a part of it, with the traces and events drawn on it",
     .description = "Give the clip or its chapters, if it has moved from where it was added from.",
     .options = (const SettingSpec *[]){&video_option, &output_option, &streams_option,
                                        &rendered_event_option, &first_frame_option,
                                        &last_frame_option, NULL},
     .operands = "[FILE...]",
     .most_operands = MOST_CHAPTERS,
     .access = STORE_READ,
     .run = render_to_file},
    {.name = "video remove",
     .summary = "Forget a video; its labels stay as times if it is aligned, and otherwise go",
     .options = (const SettingSpec *[]){&video_option, NULL},
     .access = STORE_WRITE,
     .run = remove_video},
    {.name = "frames",
     .summary = "Write a row for each frame: the streams at that instant, and their peaks",
     .options = (const SettingSpec *[]){&video_option, &streams_option, TABLE, NULL},
     .access = STORE_READ,
     .run = export_frames},
    {.name = "clock tie",
     .summary =
         "Move a logger's imported data onto the gateway's clock, by taps, motion or a shift",
     .description = "It moves the imports from the first moment that matches to the last, or those "
                    "between\n--from and --to, which are in the logger's own time.",
     .options = (const SettingSpec *[]){TIE_OPTIONS, NULL},
     .access = STORE_WRITE,
     .run = tie_logger},
    {0},
};
