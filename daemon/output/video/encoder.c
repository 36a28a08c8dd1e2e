#include "output/video/encoder.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/disk.h"
#include "base/memory.h"
#include "base/text.h"

static const double RENDERING_PACE = 200; /* a small Pi on a 4K clip */

/* How many seconds before the first frame to start reading. A file with an index goes back from
 * there to a key frame; MPEG-TS goes on to the next one, which may be too late. */
static const double RUN_UPS[] = {0.25, 15, INFINITY};

typedef struct {
    const Encoding *encoding;
    bool variable;
    char **words;
    size_t word_count, capacity;
    size_t encoded;
    double share;
} Attempt;

static void take_word(Attempt *attempt, char *word) {
    attempt->words =
        grow(attempt->words, &attempt->capacity, attempt->word_count + 2, sizeof(char *));
    attempt->words[attempt->word_count++] = word;
    attempt->words[attempt->word_count] = NULL;
}

static void add_words(Attempt *attempt, const char *const *words) {
    for (; *words; words++)
        take_word(attempt, copy_text(*words));
}

#define ADD_WORDS(attempt, ...) add_words(attempt, (const char *[]){__VA_ARGS__, NULL})

static double start_of(const Encoding *encoding, size_t frame) {
    return (double)encoding->frames->starts[frame].ns / 1e9;
}

/* Half way from the frame before, so that no rounding can put a frame on the wrong side. */
static double just_before(const Encoding *encoding, size_t frame) {
    return frame ? (start_of(encoding, frame - 1) + start_of(encoding, frame)) / 2 : -1;
}

static double length_of(const Encoding *encoding) {
    return start_of(encoding, encoding->end_frame) - start_of(encoding, encoding->first_frame);
}

/* Seconds of the first input that need not be read. AVI has no timestamps to find a frame by. */
static double skipped(const Encoding *encoding, double run_up) {
    const EncoderInput *input = encoding->inputs;
    double before =
        start_of(encoding, encoding->first_frame) - start_of(encoding, input->first_frame);
    return text_equal(input->info.container, "avi") ? 0 : fmax(0, before - run_up);
}

static bool has_sound(const Encoding *encoding) {
    for (size_t i = 0; i < encoding->input_count; i++)
        if (encoding->inputs[i].info.sound_stream == NO_TRACK)
            return false;
    return true;
}

/* Each input is moved to video time, and then they are merged by it. */
static void filter_picture(const Attempt *attempt, bool seeks, Buffer *graph) {
    const Encoding *encoding = attempt->encoding;
    for (size_t i = 0; i < encoding->input_count; i++) {
        const EncoderInput *input = &encoding->inputs[i];
        buffer_printf(graph, "[%zu:%d]settb=AVTB,setpts=PTS+%.6f/TB", i, input->info.picture_stream,
                      start_of(encoding, input->first_frame));
        if (i == 0 && seeks)
            buffer_printf(graph, "-(%.6f)/TB[v%zu];", (double)input->first_ns / 1e9, i);
        else
            buffer_printf(graph, "-STARTPTS[v%zu];", i);
    }
    for (size_t i = 0; i < encoding->input_count; i++)
        buffer_printf(graph, "[v%zu]", i);
    if (encoding->input_count > 1)
        buffer_printf(graph, "interleave=n=%zu,", encoding->input_count);
    buffer_printf(graph, "trim=start=%.6f", just_before(encoding, encoding->first_frame));
    if (encoding->end_frame < encoding->frames->count)
        buffer_printf(graph, ":end=%.6f", just_before(encoding, encoding->end_frame));
    buffer_printf(graph,
                  ",scale=%d:%d,format=yuv420p,pad=iw:ih+%d:0:0:0x181818,ass=" TOOL_EXTRA
                  ",drawtext=x=w/100:y=w/100:fontsize=w/36:fontcolor=white:borderw=2:text='frame ",
                  encoding->width, encoding->height, encoding->panels_height);
    /* A number that comes from the time stays right after a frame that cannot be decoded. */
    if (attempt->variable)
        buffer_printf(graph, "%%{eif\\:n+%zu\\:d}", encoding->first_frame);
    else
        buffer_printf(graph, "%%{eif\\:round(t*%.12g)\\:d}",
                      (double)encoding->frames->count /
                          start_of(encoding, encoding->frames->count));
    buffer_printf(graph, "',setpts=max(0\\,PTS-%.6f/TB)[picture]",
                  start_of(encoding, encoding->first_frame));
}

/* ainterleave gives microseconds, whatever time base it declares. */
static void filter_sound(const Encoding *encoding, Buffer *graph) {
    double zero = start_of(encoding, encoding->first_frame);
    for (size_t i = 0; i < encoding->input_count; i++) {
        const EncoderInput *input = &encoding->inputs[i];
        double start = start_of(encoding, input->first_frame) - zero,
               end = fmin(start_of(encoding, input->end_frame) - zero, length_of(encoding));
        buffer_printf(graph,
                      ";[%zu:%d]asetpts=PTS+(%.9f)/TB,atrim=start=%.6f:end=%.6f,asettb=AVTB[a%zu]",
                      i, input->info.sound_stream,
                      start - (double)input->first_ns / 1e9 - input->info.picture_lead_s,
                      fmax(start, 0), end, i);
    }
    buffer_add_text(graph, ";");
    for (size_t i = 0; i < encoding->input_count; i++)
        buffer_printf(graph, "[a%zu]", i);
    if (encoding->input_count > 1)
        buffer_printf(graph, "ainterleave=n=%zu,", encoding->input_count);
    buffer_add_text(graph, "aresample=48000:async=1:first_pts=0[sound]");
}

static void compose(Attempt *attempt, double skip) {
    const Encoding *encoding = attempt->encoding;
    ADD_WORDS(attempt, "ffmpeg", "-nostdin", "-y", "-copyts");
    if (skip > 0) {
        ADD_WORDS(attempt, "-seek_timestamp", "1", "-noaccurate_seek", "-ss");
        take_word(attempt, format_text("%.6f", (double)encoding->inputs->first_ns / 1e9 + skip));
    }
    for (size_t i = 0; i < encoding->input_count; i++) {
        ADD_WORDS(attempt, TOOL_GUARDS, "-i");
        take_word(attempt, i ? format_text("file:/dev/fd/%zu", TOOL_MORE_CLIPS + i - 1)
                             : copy_text(TOOL_CLIP));
    }
    Buffer graph = {0};
    filter_picture(attempt, skip > 0, &graph);
    if (has_sound(encoding))
        filter_sound(encoding, &graph);
    ADD_WORDS(attempt, "-filter_complex", buffer_text(&graph), "-map", "[picture]");
    buffer_free(&graph);
    if (has_sound(encoding))
        ADD_WORDS(attempt, "-map", "[sound]", "-c:a", "aac", "-ac", "2");
    ADD_WORDS(attempt, "-fps_mode", "passthrough", "-enc_time_base:v", "1:90000", "-c:v", "libx264",
              "-preset", "veryfast", "-bsf:v");
    /* In ffmpeg 7, setpts clears the durations, and MP4 cuts off a last frame that has none. */
    take_word(attempt, format_text("setts=pts=PTS:dts=DTS:duration=DURATION+not(DURATION)*%.9f/TB",
                                   start_of(encoding, encoding->end_frame) -
                                       start_of(encoding, encoding->end_frame - 1)));
    ADD_WORDS(attempt, "-movflags", "+faststart", "-progress", "pipe:1", "-f", "mp4", TOOL_OUTPUT);
}

static bool take_progress(void *context, char *line, Error *error) {
    Attempt *attempt = context;
    const Encoding *encoding = attempt->encoding;
    if (text_starts_with(line, "frame=")) {
        attempt->encoded = strtoul(line + strlen("frame="), NULL, 10);
        attempt->share = fmin(0.999, (double)attempt->encoded /
                                         (double)(encoding->end_frame - encoding->first_frame));
    }
    return disk_has_spare_room(encoding->output_path, 0, "the copy", error);
}

static bool try_once(Attempt *attempt, double skip, Progress progress, Error *error) {
    const Encoding *encoding = attempt->encoding;
    int *clips = allocate(encoding->input_count, sizeof *clips);
    double seconds = 0;
    for (size_t i = 0; i < encoding->input_count; i++) {
        clips[i] = encoding->inputs[i].file;
        seconds += clip_time_limit(&encoding->inputs[i].info, RENDERING_PACE);
    }
    attempt->encoded = 0;
    compose(attempt, skip);
    Tool tool = {.words = (const char *const *)attempt->words,
                 .files = {clips[0], encoding->script, encoding->output},
                 .more_clips = clips + 1,
                 .more_count = encoding->input_count - 1,
                 .seconds = seconds,
                 .take_line = take_progress,
                 .context = attempt,
                 .progress = progress,
                 .share = &attempt->share};
    bool done = tool_run(&tool, error);
    for (; attempt->word_count > 0; attempt->word_count--)
        free(attempt->words[attempt->word_count - 1]);
    free(clips);
    return done;
}

bool encoder_run(const Encoding *encoding, Progress progress, Error *error) {
    Attempt attempt = {.encoding = encoding, .variable = frame_table_is_variable(encoding->frames)};
    size_t wanted = encoding->end_frame - encoding->first_frame;
    bool done = false;
    for (size_t i = 0; i < COUNT_OF(RUN_UPS); i++) {
        double skip = skipped(encoding, RUN_UPS[i]);
        done = try_once(&attempt, skip, progress, error);
        /* ffmpeg fails if it was sent past the last key frame. */
        if (skip == 0 || (done ? attempt.encoded == wanted : error->kind != ERROR_INPUT))
            break;
    }
    free(attempt.words);
    return done && (attempt.encoded == wanted || (!attempt.variable && attempt.encoded > 0) ||
                    FAIL(error, ERROR_INPUT,
                         "%zu frames were decoded in place of %zu, so they cannot be numbered; "
                         "render a part that is not damaged",
                         attempt.encoded, wanted));
}
