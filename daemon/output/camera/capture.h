/* Reads a V4L2 camera through ffmpeg, and hands over each frame with its time. */
#pragma once

#include "base/progress.h"
#include "base/times.h"
#include "output/camera/mp4.h"

/* ffmpeg's options for H.264 that browsers play, with each frame at its own microsecond. */
#define CAMERA_H264(preset)                                                                        \
    "-vf", "crop=trunc(iw/2)*2:trunc(ih/2)*2", "-c:v", "libx264", "-preset", preset, "-pix_fmt",   \
        "yuv420p", "-g", "30", "-bf", "0", "-enc_time_base", "1:1000000"

/* A longer time without a frame is a break in filming. */
enum { LONGEST_HOLE_S = 5 };

typedef struct {
    const char *path;
    const char *copied;     /* "h264" or "mjpeg"; NULL to encode what the camera gives */
    const char *size, *fps; /* NULL for the camera's own */
} CapturePlan;

/* Consecutive frames as fragments, each of which holds its gateway time. */
typedef struct {
    Mp4Bytes header;
    Mp4Bytes lead;   /* from a key frame at least a second back, if there is one, to the newest */
    Mp4Bytes newest; /* the end of that */
    Fragment fragment;
} Reel;

/* Runs until the camera fails or `progress` says to stop, and `error` tells which. `progress` is
 * asked several times a second, whether or not frames come. */
void capture_run(const CapturePlan *plan, void (*on_frame)(void *context, const Reel *reel),
                 Progress progress, Error *error);

/* A short MP4 that ends with the newest frame. */
void reel_excerpt(const Reel *reel, Buffer *excerpt);
/* That frame as a JPEG. */
bool excerpt_picture(Mp4Bytes excerpt, Progress progress, Buffer *jpeg, Error *error);
