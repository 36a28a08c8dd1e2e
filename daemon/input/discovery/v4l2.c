#include "input/discovery/v4l2.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <linux/videodev2.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/files.h"
#include "base/json.h"
#include "base/memory.h"
#include "base/text.h"

enum { MOST_ENTRIES = 256 };

/* From the best to the worst. */
static const char *const FORMATS[] = {"h264", "mjpeg", "raw"};

static const char *format_of(uint32_t pixels) {
    switch (pixels) {
    case V4L2_PIX_FMT_H264:
        return FORMATS[0];
    case V4L2_PIX_FMT_MJPEG:
    case V4L2_PIX_FMT_JPEG:
        return FORMATS[1];
    case V4L2_PIX_FMT_YUYV:
    case V4L2_PIX_FMT_UYVY:
    case V4L2_PIX_FMT_YUV420:
    case V4L2_PIX_FMT_YVU420:
    case V4L2_PIX_FMT_YUV422P:
    case V4L2_PIX_FMT_NV12:
    case V4L2_PIX_FMT_RGB24:
    case V4L2_PIX_FMT_BGR24:
    case V4L2_PIX_FMT_GREY:
    case V4L2_PIX_FMT_Y16:
        return FORMATS[2];
    default:
        return NULL;
    }
}

static int open_camera(const char *path, Error *error) {
    int file = open(path, O_RDWR | O_NONBLOCK | O_CLOEXEC | O_NOCTTY);
    if (file >= 0)
        return file;
    if (errno == ENOENT || errno == ENODEV || errno == ENXIO)
        error_set(error, ERROR_NOT_FOUND,
                  "%s is not there; plug the camera in, or find it with `framelock scan`", path);
    else if (errno == EACCES)
        error_set(error, ERROR_SYSTEM, "%s: permission denied; add the user to the group video",
                  path);
    else
        fail_with_errno(error, path);
    return -1;
}

bool v4l2_check_access(const char *path, Error *error) {
    int file = open_camera(path, error);
    if (file >= 0)
        close(file);
    return file >= 0;
}

/* Fails with ERROR_USAGE for what is no camera at all, such as a camera's node for metadata. */
static bool check_kind(int file, const char *path, struct v4l2_capability *kind, Error *error) {
    *kind = (struct v4l2_capability){0};
    if (ioctl(file, VIDIOC_QUERYCAP, kind) != 0 || !(kind->device_caps & V4L2_CAP_VIDEO_CAPTURE) ||
        kind->device_caps & V4L2_CAP_VIDEO_OUTPUT ||
        text_equal((char *)kind->driver, "bcm2835-isp") ||
        text_equal((char *)kind->driver, "pispbe"))
        return FAIL(error, ERROR_USAGE, "%s is no camera; `framelock scan` lists them", path);
    return !(text_equal((char *)kind->driver, "unicam") ||
             text_equal((char *)kind->driver, "rp1-cfe")) ||
           FAIL(error, ERROR_INPUT,
                "%s is a Pi camera module's bare sensor, which only libcamera can drive", path);
}

/* Adds the sizes as keys. A camera that scales to any size within a range gets the key "any". */
static void add_sizes(int file, uint32_t pixels, json_t *sizes) {
    struct v4l2_frmsizeenum size = {.pixel_format = pixels};
    for (; size.index < MOST_ENTRIES && ioctl(file, VIDIOC_ENUM_FRAMESIZES, &size) == 0 &&
           size.type == V4L2_FRMSIZE_TYPE_DISCRETE;
         size.index++) {
        char text[32];
        snprintf(text, sizeof text, "%ux%u", size.discrete.width, size.discrete.height);
        json_object_set_new(sizes, text, json_true());
    }
    if (size.index == 0)
        json_object_set_new(sizes, "any", json_true());
}

/* {FORMAT: {SIZE: true}} */
static json_t *list_modes(int file) {
    json_t *modes = json_object();
    for (struct v4l2_fmtdesc entry = {.type = V4L2_BUF_TYPE_VIDEO_CAPTURE};
         entry.index < MOST_ENTRIES && ioctl(file, VIDIOC_ENUM_FMT, &entry) == 0; entry.index++) {
        const char *format = format_of(entry.pixelformat);
        if (format && !json_object_get(modes, format))
            json_object_set_new(modes, format, json_object());
        if (format)
            add_sizes(file, entry.pixelformat, json_object_get(modes, format));
    }
    return modes;
}

static const char *choose(const json_t *modes, const char *path, const char *size, Error *error) {
    for (size_t i = 0; i < COUNT_OF(FORMATS); i++) {
        const json_t *sizes = json_object_get(modes, FORMATS[i]);
        if (sizes && (!size || json_object_get(sizes, size) || json_object_get(sizes, "any")))
            return FORMATS[i];
    }
    if (json_object_size(modes) > 0)
        error_set(error, ERROR_INPUT, "%s has no size %s; `framelock scan` lists its sizes", path,
                  size);
    else
        error_set(error, ERROR_INPUT, "%s gives neither H.264, MJPEG nor plain pictures", path);
    return NULL;
}

const char *v4l2_best_format(const char *path, const char *size, Error *error) {
    struct v4l2_capability kind;
    int file = open_camera(path, error);
    json_t *modes = file >= 0 && check_kind(file, path, &kind, error) ? list_modes(file) : NULL;
    const char *format = modes ? choose(modes, path, size, error) : NULL;
    json_decref(modes);
    if (file >= 0)
        close(file);
    return format;
}

/* Numbers change when cameras are plugged in again, and the names that udev gives do not. */
static json_t *source_of(const char *node) {
    glob_t links = {0};
    json_t *source = NULL;
    glob("/dev/v4l/by-id/*", 0, NULL, &links);
    for (size_t i = 0; !source && i < links.gl_pathc; i++) {
        char *target = realpath(links.gl_pathv[i], NULL);
        if (target && text_equal(target, node))
            source = json_sprintf("v4l2:%s", links.gl_pathv[i]);
        free(target);
    }
    globfree(&links);
    return source ? source : json_sprintf("v4l2:%s", node);
}

static json_t *join_keys(json_t *object) {
    Buffer list = {0};
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at))
        buffer_printf(&list, "%s%s", list.size ? ", " : "", json_object_iter_key(at));
    json_t *text = json_text(list.size ? buffer_text(&list) : NULL);
    buffer_free(&list);
    return text;
}

static void add_camera(json_t *cameras, const char *node) {
    struct v4l2_capability kind = {0};
    Error error = {0};
    int file = open_camera(node, &error);
    json_t *modes = file >= 0 && check_kind(file, node, &kind, &error) ? list_modes(file) : NULL;
    const char *best = modes ? choose(modes, node, NULL, &error) : NULL;
    text_make_printable((char *)kind.card);
    if (error.kind != ERROR_USAGE)
        json_array_append_new(
            cameras, json_pack("{so ss so so so so}", "source", source_of(node), "node", node,
                               "name", json_text(kind.card[0] ? (char *)kind.card : NULL),
                               "formats", join_keys(modes), "sizes",
                               join_keys(best ? json_object_get(modes, best) : NULL), "cause",
                               json_text(best ? NULL : error.message)));
    json_decref(modes);
    if (file >= 0)
        close(file);
}

json_t *v4l2_list_cameras(void) {
    json_t *cameras = json_array();
    glob_t nodes = {0};
    glob("/dev/video[0-9]*", 0, NULL, &nodes);
    for (size_t i = 0; i < nodes.gl_pathc; i++)
        add_camera(cameras, nodes.gl_pathv[i]);
    globfree(&nodes);
    return cameras;
}
