/* Has ffmpeg encode a span of a video's frames, each with its number and with a script drawn on it.
 */
#pragma once

#include "output/video/clip.h"

/* The file of a chapter. */
typedef struct {
    int file;
    ClipInfo info;
    int64_t first_ns;
    size_t first_frame, end_frame;
} EncoderInput;

typedef struct {
    const FrameTable *frames;
    size_t first_frame, end_frame;
    const EncoderInput *inputs; /* those that hold any of these frames, in order */
    size_t input_count;
    int width, height, panels_height; /* in pixels of the output */
    int script, output;               /* open files; the script is for libass, in video time */
    const char *output_path;
} Encoding;

/* The output starts at time 0, and its frames keep their spacing. */
bool encoder_run(const Encoding *encoding, Progress progress, Error *error);
