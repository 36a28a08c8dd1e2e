#include "service/api/clock_tie.h"
#include "service/api/events.h"
#include "service/api/labels.h"
#include "service/api/samples.h"
#include "service/api/streams.h"
#include "service/api/video_exports.h"
#include "service/api/video_sync.h"
#include "service/api/video_uploads.h"
#include "service/api/videos.h"
#include "service/http/route.h"

#define MOST_CLIP_BYTES (UINT64_C(256) << 30)
#define MOST_SOUND_BYTES (UINT64_C(4) << 30)
#define MOST_TIMES_BYTES (UINT64_C(128) << 20)

#define TAKES(...)                                                                                 \
    .options = (const SettingSpec *[]) {                                                           \
        __VA_ARGS__, NULL                                                                          \
    }
#define SPAN &from_option, &to_option, &recording_option
#define PART &rendered_event_option, &first_frame_option, &last_frame_option
#define TABLE &labels_option, &first_frame_option, &last_frame_option, &table_format_option

const Route videos_routes[] = {
    {"GET", "videos", .access = STORE_READ, .run = list_videos},
    {"POST", "videos",
     TAKES(&video_name_option, &fps_option, &frame_count_option, &capture_fps_option),
     .access = STORE_WRITE, .run = add_video},
    {"GET", "videos/{video}", TAKES(&video_option), .access = STORE_READ, .run = show_video},
    {"DELETE", "videos/{video}", TAKES(&video_option), .access = STORE_WRITE, .run = remove_video},

    {"PUT", "videos/{video}/file",
     TAKES(&video_option, &keep_option, &track_option, &sound_track_option, &capture_fps_option,
           &chapter_option),
     .most_upload_bytes = MOST_CLIP_BYTES, .access = STORE_READ, .run = upload_clip},
    {"GET", "videos/{video}/file", TAKES(&video_option, &chapter_option), .access = STORE_READ,
     .run = serve_clip},
    {"DELETE", "videos/{video}/file", TAKES(&video_option), .access = STORE_WRITE,
     .run = remove_clip},
    {"PUT", "videos/{video}/frame-times",
     TAKES(&video_option, &chapter_option, &fingerprint_option, &capture_fps_option,
           &tagged_fps_option),
     .most_upload_bytes = MOST_TIMES_BYTES, .access = STORE_WRITE, .run = upload_frame_times},
    {"PUT", "videos/{video}/sound", TAKES(&video_option, &sound_start_option),
     .most_upload_bytes = MOST_SOUND_BYTES, .access = STORE_READ, .run = upload_sound},

    {"GET", "videos/{video}/sync", TAKES(&video_option), .access = STORE_READ, .run = show_video},
    {"POST", "videos/{video}/sync",
     TAKES(&video_option, &tapped_device_option, &mark_option, &distance_option, &nudge_option,
           SPAN, &candidate_option, &by_option, &with_video_option),
     .access = STORE_WRITE, .run = sync_video},
    {"DELETE", "videos/{video}/sync", TAKES(&video_option), .access = STORE_WRITE,
     .run = clear_video_sync},
    {"GET", "videos/{video}/candidates",
     TAKES(&video_option, &tapped_device_option, SPAN, &by_option, &with_video_option),
     .access = STORE_READ, .run = list_candidates},
    {"POST", "devices/{device}/clock/tie", TAKES(TIE_OPTIONS), .access = STORE_WRITE,
     .run = tie_logger},

    {"GET", "videos/{video}/frames", TAKES(&video_option, &streams_option, TABLE),
     .access = STORE_READ, .run = export_frames},
    {"GET", "videos/{video}/samples", TAKES(&video_option, &stream_option, TABLE),
     .access = STORE_READ, .run = export_video_samples},
    {"GET", "videos/{video}/events",
     TAKES(&video_option, &device_option, &type_option, &cue_format_option), .access = STORE_READ,
     .run = export_video_events},
    {"POST", "videos/{video}/render", TAKES(&video_option, &streams_option, PART),
     .access = STORE_READ, .run = start_render},
    {"GET", "videos/{video}/render", TAKES(&video_option, PART), .access = STORE_READ,
     .run = serve_render},

    {"GET", "jobs", .run = list_jobs},
    {"GET", "jobs/{job}", TAKES(&job_option), .run = show_job},
    {"DELETE", "jobs/{job}", TAKES(&job_option), .run = cancel_job},

    {"GET", "labels", TAKES(&device_option, SPAN), .access = STORE_READ, .run = list_labels},
    {"POST", "labels", TAKES(LABEL_OPTIONS), .access = STORE_WRITE, .run = add_label},
    {"PATCH", "labels/{id}", TAKES(&label_id_option, LABEL_OPTIONS), .access = STORE_WRITE,
     .run = change_label},
    {"DELETE", "labels/{id}", TAKES(&label_id_option), .access = STORE_WRITE, .run = remove_label},
    {0},
};
