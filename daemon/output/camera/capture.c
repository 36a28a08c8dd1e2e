#include "output/camera/capture.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/files.h"
#include "base/memory.h"
#include "output/camera/stamps.h"
#include "output/video/tool.h"

enum { LEAD_US = 1000000, MOST_LEAD_BYTES = 64 << 20, MOST_HEADER_BYTES = 1 << 16 };
enum { MOST_WORDS = 64, PICTURE_S = 30 };

typedef struct {
    void (*on_frame)(void *context, const Reel *reel);
    Progress progress;
    Stamps stamps;
    Buffer unread, header, lead;
    int64_t last_us;
} Capture;

static Mp4Bytes bytes_from(const Buffer *buffer, size_t at) {
    return (Mp4Bytes){buffer->data + at, buffer->size - at};
}

static Mp4Bytes after(Mp4Bytes bytes, size_t size) {
    return (Mp4Bytes){bytes.data + size, bytes.size - size};
}

/* The fragments from the last key frame that is no later than `time_us`; or all of them. */
static Mp4Bytes from_key_frame(Mp4Bytes fragments, int64_t time_us) {
    Mp4Bytes found = fragments;
    for (Fragment one; mp4_read_fragment(fragments, &one) && one.time_us <= time_us;
         fragments = after(fragments, one.size))
        if (one.is_key)
            found = fragments;
    return found;
}

/* Dropping costs a copy of what is left, so it is done once a second at most. */
static void shorten_lead(Buffer *lead, const Fragment *next) {
    Fragment first;
    if (lead->size > MOST_LEAD_BYTES)
        lead->size = 0;
    if (lead->size > 0 && mp4_read_fragment(bytes_from(lead, 0), &first) &&
        next->time_us - first.time_us > 2 * LEAD_US) {
        size_t kept = from_key_frame(bytes_from(lead, 0), next->time_us - LEAD_US).size;
        if (kept < lead->size)
            buffer_drop_front(lead, lead->size - kept);
    }
}

static bool take_frame(Capture *capture, char *bytes, Fragment fragment, Error *error) {
    MonoTime time;
    if (!stamps_convert(&capture->stamps, fragment.time_us * NS_PER_US, &time))
        return FAIL(error, ERROR_INPUT,
                    "its frames are not stamped with the kernel's monotonic clock, or are over a "
                    "minute late");
    if (capture->last_us && time.ns / NS_PER_US - capture->last_us > LONGEST_HOLE_S * US_PER_S)
        return FAIL(error, ERROR_BUSY, "frames were lost for over %d s", LONGEST_HOLE_S);
    /* Leaving a frame out would spoil those that are decoded from it. */
    fragment.time_us =
        time.ns / NS_PER_US > capture->last_us ? time.ns / NS_PER_US : capture->last_us + 1;
    capture->last_us = fragment.time_us;
    mp4_put(bytes + fragment.time_at, (uint64_t)fragment.time_us, 8);
    shorten_lead(&capture->lead, &fragment);
    if (capture->lead.size > 0 || fragment.is_key)
        buffer_add(&capture->lead, bytes, fragment.size);
    capture->on_frame(capture->progress.context, &(Reel){.header = bytes_from(&capture->header, 0),
                                                         .lead = bytes_from(&capture->lead, 0),
                                                         .newest = {bytes, fragment.size},
                                                         .fragment = fragment});
    return true;
}

static bool take_header(Capture *capture) {
    Buffer *unread = &capture->unread;
    Mp4Bytes moov = mp4_find(bytes_from(unread, 0), "moov");
    if (!moov.data)
        return false;
    buffer_add(&capture->header, unread->data, (size_t)(moov.data - unread->data) + moov.size);
    buffer_drop_front(unread, capture->header.size);
    return true;
}

static bool take_bytes(void *context, const char *bytes, size_t size, Error *error) {
    Capture *capture = context;
    Buffer *unread = &capture->unread;
    buffer_add(unread, bytes, size);
    stamps_note(&capture->stamps, clock_pair_now());
    if (capture->header.size == 0 && !take_header(capture))
        return unread->size < MOST_HEADER_BYTES || FAIL(error, ERROR_INPUT, "ffmpeg sent no MP4");
    for (Fragment fragment;; buffer_drop_front(unread, fragment.size)) {
        if (!mp4_read_fragment(bytes_from(unread, 0), &fragment))
            return unread->size < FRAGMENT_HEAD_BYTES ||
                   FAIL(error, ERROR_INPUT,
                        "its frames are out of order or over 32 MB; choose another format or size");
        if (unread->size < fragment.size)
            return true;
        if (!take_frame(capture, unread->data, fragment, error))
            return false;
    }
}

static bool tick(void *context, double share, Error *error) {
    Capture *capture = context;
    stamps_note(&capture->stamps, clock_pair_now());
    return progress_report(capture->progress, share, error);
}

static const char **append(const char **end, const char *const *words) {
    while (*words)
        *end++ = *words++;
    return end;
}

#define APPEND(end, ...) append(end, (const char *[]){__VA_ARGS__, NULL})

/* Every step keeps the kernel's stamps to the microsecond, and neither drops nor repeats a frame.
 */
static void write_command(const CapturePlan *plan, const char **end) {
    end = APPEND(end, "ffmpeg", "-nostdin", "-v", "error", "-copyts", "-f", "v4l2");
    if (plan->copied)
        end = APPEND(end, "-input_format", plan->copied);
    if (plan->size)
        end = APPEND(end, "-video_size", plan->size);
    if (plan->fps)
        end = APPEND(end, "-framerate", plan->fps);
    end = APPEND(end, "-i", plan->path, "-fps_mode", "passthrough");
    end = plan->copied ? APPEND(end, "-c:v", "copy")
                       : APPEND(end, CAMERA_H264("ultrafast"), "-tune", "zerolatency");
    APPEND(end, "-f", "mp4", "-movflags",
           "empty_moov+delay_moov+frag_every_frame+frag_discont+default_base_moof+skip_trailer",
           "-use_editlist", "0", "-avoid_negative_ts", "disabled", "-video_track_timescale",
           "1000000", "-flush_packets", "1", "pipe:1");
}

void capture_run(const CapturePlan *plan, void (*on_frame)(void *context, const Reel *reel),
                 Progress progress, Error *error) {
    const char *words[MOST_WORDS] = {0};
    write_command(plan, words);
    Capture *capture = allocate(1, sizeof *capture);
    capture->on_frame = on_frame;
    capture->progress = progress;
    Tool tool = {.words = words,
                 .seconds = INFINITY,
                 .is_live = true,
                 .take = take_bytes,
                 .context = capture,
                 .progress = {tick, capture}};
    if (tool_run(&tool, error))
        error_set(error, ERROR_SYSTEM, "the camera stopped sending");
    buffer_free(&capture->unread);
    buffer_free(&capture->header);
    buffer_free(&capture->lead);
    free(capture);
}

void reel_excerpt(const Reel *reel, Buffer *excerpt) {
    Mp4Bytes frames = from_key_frame(reel->lead, reel->fragment.time_us);
    buffer_add(excerpt, reel->header.data, reel->header.size);
    buffer_add(excerpt, frames.data, frames.size);
}

static bool take_jpeg(void *jpeg, const char *bytes, size_t size, Error *error) {
    (void)error;
    buffer_add(jpeg, bytes, size);
    return true;
}

static size_t count_frames(Mp4Bytes excerpt) {
    Mp4Bytes moov = mp4_find(excerpt, "moov"),
             rest = after(excerpt, (size_t)(moov.data - excerpt.data) + moov.size);
    size_t count = 0;
    for (Fragment one; mp4_read_fragment(rest, &one); rest = after(rest, one.size))
        count++;
    return count;
}

bool excerpt_picture(Mp4Bytes excerpt, Progress progress, Buffer *jpeg, Error *error) {
    char filter[96];
    snprintf(filter, sizeof filter, "trim=start_frame=%zu,scale='min(640,iw)':-2",
             count_frames(excerpt) - 1);
    int file = memfd_create("excerpt", MFD_CLOEXEC);
    if (file < 0)
        return fail_with_errno(error, "cannot make a file in memory");
    Tool tool = {.words =
                     (const char *[]){"ffmpeg", "-nostdin", TOOL_GUARDS, "-i", TOOL_CLIP, "-vf",
                                      filter, "-fps_mode", "passthrough", "-frames:v", "1", "-q:v",
                                      "5", "-pix_fmt", "yuvj420p", "-f", "mjpeg", "pipe:1", NULL},
                 .files = {file},
                 .seconds = PICTURE_S,
                 .take = take_jpeg,
                 .context = jpeg,
                 .progress = progress};
    bool made = file_write_all(file, excerpt.data, excerpt.size, error) && tool_run(&tool, error) &&
                (jpeg->size > 0 || FAIL(error, ERROR_BUSY, "the newest frame cannot be decoded"));
    close(file);
    return made;
}
