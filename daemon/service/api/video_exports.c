#include "service/api/video_exports.h"

#include <stdio.h>
#include <stdlib.h>

#include "output/export/video_table.h"
#include "output/video/clip_files.h"
#include "output/video/cues.h"
#include "service/api/events.h"
#include "service/api/samples.h"
#include "service/api/videos.h"

const SettingSpec streams_option = {.key = "stream",
                                    .placeholder = "DEVICE/STREAM",
                                    .repeats = true,
                                    .help = "a stream, such as helmet7/accel"};
const SettingSpec first_frame_option = {
    .key = "first_frame", .type = SETTING_INTEGER, .most = MOST_FRAMES, .help = "the first frame"};
const SettingSpec last_frame_option = {.key = "last_frame",
                                       .type = SETTING_INTEGER,
                                       .most = MOST_FRAMES,
                                       .help = "the last frame, which is included"};
const SettingSpec table_format_option = {
    .key = "format", .type = SETTING_CHOICE, .choices = "csv, json", .help = "the table's form"};
const SettingSpec cue_format_option = {.key = "format",
                                       .type = SETTING_CHOICE,
                                       .choices = "vtt, srt, eaf",
                                       .fallback = "vtt",
                                       .help = "WebVTT, SubRip or ELAN"};
const SettingSpec rendered_event_option = {.key = "event",
                                           .type = SETTING_INTEGER,
                                           .placeholder = "ID",
                                           .least = 1,
                                           .most = 9e15,
                                           .help =
                                               "only the two seconds before and after this event"};

bool call_streams(const Settings *options, const char **streams, size_t *count, Error *error) {
    if (settings_nth(options, &streams_option, MOST_VIDEO_STREAMS))
        return FAIL(error, ERROR_TOO_LARGE, "give at most %d streams", MOST_VIDEO_STREAMS);
    for (*count = 0; settings_nth(options, &streams_option, *count); ++*count)
        streams[*count] = settings_nth(options, &streams_option, *count);
    return true;
}

bool call_render_request(const Settings *options, const char **streams, RenderRequest *request,
                         Error *error) {
    bool has_last = settings_has(options, &last_frame_option);
    *request = (RenderRequest){
        .video = settings_text(options, &video_option),
        .streams = streams,
        .event = settings_integer(options, &rendered_event_option),
        .first_frame = (size_t)settings_integer(options, &first_frame_option),
        .end_frame = has_last ? (size_t)settings_integer(options, &last_frame_option) + 1 : 0};
    if (request->event && (has_last || settings_has(options, &first_frame_option)))
        return FAIL(error, ERROR_USAGE, "give an event or frames, not both");
    return call_streams(options, streams, &request->stream_count, error);
}

static bool choose_frames(const Settings *options, const Video *video, TableRequest *request,
                          Error *error) {
    size_t end = (size_t)settings_integer(options, &last_frame_option) + 1;
    request->first_frame = (size_t)settings_integer(options, &first_frame_option);
    request->end_frame = settings_has(options, &last_frame_option) && end < video->frames.count
                             ? end
                             : video->frames.count;
    return video_check_frame(video, (int64_t)request->first_frame, error) &&
           (request->first_frame < request->end_frame ||
            FAIL(error, ERROR_USAGE, "the first frame is after the last"));
}

typedef Producer *TableMaker(Store *, Video *, const TableRequest *, Error *);

static bool export_table(const Call *call, TableMaker *make, Reply *reply, Error *error) {
    const char *streams[MOST_VIDEO_STREAMS],
        *format = settings_text(call->options, &table_format_option);
    bool wants_json = settings_flag(call->options, &json_option);
    TableRequest request = {.streams = streams,
                            .as_json = format ? text_equal(format, "json") : wants_json,
                            .labelled = settings_flag(call->options, &labels_option)};
    if (!call_streams(call->options, streams, &request.stream_count, error))
        return false;
    Video *video = (request.stream_count > 0 || request.labelled ? video_open_aligned : video_open)(
        call->store, settings_text(call->options, &video_option), error);
    if (video && choose_frames(call->options, video, &request, error))
        return (reply->producer = make(call->store, video, &request, error));
    video_close(video);
    return false;
}

bool export_frames(const Call *call, Reply *reply, Error *error) {
    return export_table(call, per_frame_table, reply, error);
}

bool export_video_samples(const Call *call, Reply *reply, Error *error) {
    return export_table(call, per_sample_table, reply, error);
}

static Producer *write_cues(const Call *call, const Video *video, const Cues *cues) {
    const char *format = settings_text(call->options, &cue_format_option),
               *type = "text/vtt; charset=utf-8";
    Buffer text = {0};
    if (text_equal(format, "vtt")) {
        cues_write_vtt(cues, &text);
    } else if (text_equal(format, "srt")) {
        cues_write_srt(cues, &text);
        type = "application/x-subrip; charset=utf-8";
    } else {
        /* A path on the gateway means nothing to a client. */
        Error absent;
        char *media = call->hub ? NULL : clip_path(call->store, video->name, &absent);
        cues_write_eaf(cues, media, &text);
        free(media);
        type = "application/xml";
    }
    Producer *producer = buffer_producer(text, type);
    snprintf(producer->file_name, sizeof producer->file_name, "%s.%s", video->name, format);
    return producer;
}

bool export_video_events(const Call *call, Reply *reply, Error *error) {
    Video *video =
        video_open_aligned(call->store, settings_text(call->options, &video_option), error);
    Cues cues = {0};
    if (video && cues_collect(call->store, video, video_span(video),
                              settings_text(call->options, &device_option),
                              settings_text(call->options, &type_option), &cues, error))
        reply->producer = write_cues(call, video, &cues);
    cues_free(&cues);
    video_close(video);
    return reply->producer != NULL;
}
