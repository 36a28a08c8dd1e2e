#include "output/video/overlay.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "output/query/catalog.h"
#include "output/query/cursor.h"
#include "output/video/cues.h"

/* The trace is drawn once, in pieces of one second, and libass slides each piece along according to
 * the frame's time. Each column of pixels spans the least and the greatest of its samples, so no
 * peak is lost. */
enum { PIXELS_PER_S = 240, COLUMN_PIXELS = 2, MIDDLE = CANVAS_WIDTH / 2, MARGIN = 24 };
enum { MOST_DRAWN_CHANNELS = 6, LABEL_ROWS = 7, MOST_COLUMNS = PIXELS_PER_S / COLUMN_PIXELS + 2 };
enum { LAYER_TRACE = 1, LAYER_MARK, LAYER_TEXT };

/* Okabe and Ito's colours, which stay apart for the colour-blind; as blue, green, red. */
static const char *const COLOURS[MOST_DRAWN_CHANNELS] = {"E9B456", "009FE6", "739E00",
                                                         "A779CC", "42E4F0", "005ED5"};

typedef struct {
    double x, top, bottom;
} PixelColumn;

typedef struct {
    PixelColumn columns[MOST_COLUMNS];
    size_t count;
} Piece;

typedef struct {
    FILE *out;
    const Video *video;
    UtcSpan span; /* of all that passes through it */
    int top;
    double least, greatest;
    Piece pieces[MOST_DRAWN_CHANNELS];
} Panel;

static double seconds_of(VideoTime time) {
    return (double)time.ns / 1e9;
}

static void print_clock(FILE *out, long long centis) {
    fprintf(out, "%lld:%02lld:%02lld.%02lld,", centis / 360000, centis / 6000 % 60,
            centis / 100 % 60, centis % 100);
}

/* Rounds the start down and the end up to hundredths of a second, the resolution of ASS. */
static void begin_line(FILE *out, int layer, double *from, double *to) {
    *from = floor(fmax(*from, 0) * 100) / 100;
    *to = ceil(fmax(*to, 0) * 100) / 100;
    fprintf(out, "\nDialogue: %d,", layer);
    print_clock(out, llround(*from * 100));
    print_clock(out, llround(*to * 100));
    fputs("Plain,", out);
}

static void begin_fixed(FILE *out, int layer, double from, double to, int x, int y) {
    begin_line(out, layer, &from, &to);
    fprintf(out, "{\\pos(%d,%d)}", x, y);
}

/* Begins a moving drawing whose origin is at the video time `at`, and which extends `length`
 * seconds to the right. */
static void begin_moving(FILE *out, int layer, double at, double length, int y) {
    double half = (double)MIDDLE / PIXELS_PER_S, from = at - half, to = at + length + half;
    begin_line(out, layer, &from, &to);
    fprintf(out, "{\\move(%.2f,%d,%.2f,%d)}", MIDDLE + (at - from) * PIXELS_PER_S, y,
            MIDDLE + (at - to) * PIXELS_PER_S, y);
}

static void print_bar(FILE *out, const char *colour, int height) {
    fprintf(out, "{\\bord0\\c&H%s&\\p1}m -1 0 l 1 0 1 %d -1 %d", colour, height, height);
}

static void print_text(FILE *out, const char *text) {
    Buffer plain = {0};
    cue_add_plain_text(&plain, text);
    fputs(buffer_text(&plain), out);
    buffer_free(&plain);
}

/* Draws a closed outline: forwards along the greatest values, and back along the least. */
static void draw_piece(Panel *panel, size_t channel) {
    const Piece *piece = &panel->pieces[channel];
    if (piece->count < 2)
        return;
    const PixelColumn *columns = piece->columns;
    double left = columns[0].x, length = (columns[piece->count - 1].x - left) / PIXELS_PER_S;
    begin_moving(panel->out, LAYER_TRACE, left / PIXELS_PER_S, length, panel->top);
    fprintf(panel->out, "{\\bord0.8\\c&H%s&\\3c&H%s&\\p1}m 0 %.0f l", COLOURS[channel],
            COLOURS[channel], columns[0].top);
    for (size_t i = 1; i < piece->count; i++)
        fprintf(panel->out, " %.0f %.0f", columns[i].x - left, columns[i].top);
    for (size_t i = piece->count; i-- > 0;)
        fprintf(panel->out, " %.0f %.0f", columns[i].x - left, columns[i].bottom + 1);
}

static void add_point(Panel *panel, size_t channel, double x, double value, bool joined) {
    Piece *piece = &panel->pieces[channel];
    if (!joined || !isfinite(value)) {
        draw_piece(panel, channel);
        piece->count = 0;
    }
    if (!isfinite(value))
        return;
    double share = fmin(1, fmax(0, (panel->greatest - value) / (panel->greatest - panel->least)));
    double y = MARGIN + share * (PANEL_HEIGHT - MARGIN - 6);
    PixelColumn *last = &piece->columns[piece->count ? piece->count - 1 : 0];
    if (piece->count > 0 && x <= last->x) {
        last->top = fmin(last->top, y);
        last->bottom = fmax(last->bottom, y);
        return;
    }
    if (piece->count > 1 && x - piece->columns[0].x > PIXELS_PER_S) {
        draw_piece(panel, channel);
        piece->columns[0] = *last;
        piece->count = 1;
    }
    piece->columns[piece->count++] = (PixelColumn){x, y, y};
}

static size_t drawn_channels(const Source *source) {
    return source->channel_count < MOST_DRAWN_CHANNELS ? source->channel_count
                                                       : MOST_DRAWN_CHANNELS;
}

static bool measure(Store *store, const Source *whole, Panel *panel, Error *error) {
    Source *source = catalog_open(store, whole->device, whole->stream, panel->span, 1000, error);
    panel->least = INFINITY;
    panel->greatest = -INFINITY;
    Samples samples = {0};
    bool read = source != NULL;
    while (read && (read = source->next(source, &samples, error)) && samples.count > 0)
        for (size_t i = 0; i < samples.count * source->channel_count; i++)
            if (i % source->channel_count < MOST_DRAWN_CHANNELS && isfinite(samples.values[i])) {
                panel->least = fmin(panel->least, samples.values[i]);
                panel->greatest = fmax(panel->greatest, samples.values[i]);
            }
    source_close(source);
    return read;
}

static void draw_legend(const Panel *panel, const Source *source) {
    begin_fixed(panel->out, LAYER_TEXT, 0, seconds_of(frame_table_end(&panel->video->frames)), 8,
                panel->top + 3);
    fprintf(panel->out, "%s/%s ", source->device, source->stream);
    for (size_t c = 0; c < drawn_channels(source); c++)
        fprintf(panel->out, "{\\c&H%s&} %s", COLOURS[c], source->channels[c].name);
    if (panel->least > panel->greatest) {
        fputs("{\\r}  no samples at this time", panel->out);
        return;
    }
    fprintf(panel->out, "{\\r}  %.4g to %.4g ", panel->least, panel->greatest);
    bool one_unit = true;
    for (size_t c = 1; c < drawn_channels(source); c++)
        one_unit = one_unit && text_equal(source->channels[c].unit, source->channels[0].unit);
    print_text(panel->out, one_unit ? source->channels[0].unit : "");
}

static bool draw_trace(Panel *panel, Cursor *cursor, Progress progress, Error *error) {
    UtcTime end = panel->span.to;
    size_t channels = drawn_channels(cursor->source);
    for (unsigned row = 0; cursor->values && cursor->time.us < end.us; row++) {
        double seconds = seconds_of(alignment_video(&panel->video->alignment, cursor->time));
        double x = round(seconds * PIXELS_PER_S / COLUMN_PIXELS) * COLUMN_PIXELS;
        bool joined = cursor_is_unbroken(cursor);
        for (size_t c = 0; c < channels; c++)
            add_point(panel, c, x, cursor->values[c], joined);
        if (!cursor_step(cursor, error) ||
            (row % 65536 == 0 && !progress_report(progress, 0, error)))
            return false;
    }
    for (size_t c = 0; c < channels; c++)
        draw_piece(panel, c);
    return true;
}

/* Draws an event on its panel as it scrolls past, and on the picture from the frame in which it
 * happens. */
static void draw_event(const Panel *panel, const Cue *cue, size_t number) {
    double at = seconds_of(cue->from);
    begin_moving(panel->out, LAYER_MARK, at, 0, panel->top + MARGIN);
    print_bar(panel->out, "42E4F0&\\alpha&H60", PANEL_HEIGHT - MARGIN);
    begin_moving(panel->out, LAYER_TEXT, at, 1, panel->top + MARGIN + 16 * (int)(number % 3));
    fputs("{\\fs16\\c&H42E4F0&}\\h\\h", panel->out);
    print_text(panel->out, cue->text);
    if (!text_ends_with(cue->tier, "/impact") && !text_ends_with(cue->tier, "/tap"))
        return;
    size_t frame = 0;
    frame_table_find(&panel->video->frames, cue->from, &frame);
    double start = seconds_of(panel->video->frames.starts[frame]);
    /* Starts the text early, so that ffmpeg's rounding cannot put the frame before it. */
    begin_fixed(panel->out, LAYER_TEXT, start - 0.001, start + 0.5, CANVAS_WIDTH - 12,
                8 + 30 * (int)(number % 3));
    fputs("{\\an9\\fs30\\bord2\\c&H42E4F0&}", panel->out);
    print_text(panel->out, cue->text);
}

/* The first row that is free when the label starts, or else the one that is free soonest. */
static int take_row(VideoTime free_from[LABEL_ROWS], const Cue *label) {
    int row = 0;
    for (int next = 1; next < LABEL_ROWS && free_from[row].ns > label->from.ns; next++)
        row = free_from[next].ns < free_from[row].ns ? next : row;
    free_from[row] = label->to;
    return row;
}

static bool draw_events(Store *store, const Panel *panel, const char *device, Error *error) {
    Cues cues = {0};
    VideoTime free_from[LABEL_ROWS] = {0};
    bool collected = cues_collect(store, panel->video, panel->span, device, NULL, &cues, error);
    for (size_t i = 0, labels = 0; collected && i < cues.count; i++) {
        const Cue *cue = &cues.items[i];
        if (!cue->is_label) {
            draw_event(panel, cue, i - labels);
            continue;
        }
        labels++;
        begin_fixed(panel->out, LAYER_TEXT, seconds_of(cue->from) - 0.001,
                    seconds_of(cue->to) - 0.01, CANVAS_WIDTH - 8,
                    panel->top + 3 + 20 * take_row(free_from, cue));
        fputs("{\\an9\\b1}", panel->out);
        print_text(panel->out, cue->text);
    }
    cues_free(&cues);
    return collected;
}

static bool draw_panel(Store *store, Panel *panel, const char *stream, Progress progress,
                       Error *error) {
    Cursor *cursor = cursor_open(store, stream, panel->span, error);
    bool drawn = cursor && measure(store, cursor->source, panel, error);
    if (drawn)
        draw_legend(panel, cursor->source);
    if (drawn && panel->least == panel->greatest)
        panel->least--, panel->greatest++;
    drawn = drawn && draw_trace(panel, cursor, progress, error) &&
            draw_events(store, panel, cursor->source->device, error);
    cursor_close(cursor);
    return drawn;
}

/* A trace reaches half a panel's width before and after the frame. */
static UtcSpan span_drawn(const Video *video, UtcSpan shown) {
    int64_t reach = llround((double)MIDDLE / PIXELS_PER_S * video->alignment.rate * 1e6);
    UtcSpan whole = video_span(video);
    return (UtcSpan){
        {shown.from.us - whole.from.us > reach ? shown.from.us - reach : whole.from.us},
        {whole.to.us - shown.to.us > reach ? shown.to.us + reach : whole.to.us}};
}

bool overlay_write(Store *store, const Video *video, const OverlaySpec *spec, Progress progress,
                   FILE *out, Error *error) {
    int panels_height = PANEL_HEIGHT * (int)spec->stream_count;
    fprintf(out,
            "[Script Info]\nScriptType: v4.00+\nPlayResX: %d\nPlayResY: %d\nWrapStyle: 2\n"
            "ScaledBorderAndShadow: yes\nYCbCr Matrix: None\n\n[V4+ Styles]\n"
            "Format: Name, Fontname, Fontsize, PrimaryColour, OutlineColour, BorderStyle, Outline, "
            "Shadow, Alignment, ScaleX, ScaleY\n"
            "Style: Plain,sans-serif,19,&H00FFFFFF,&H00181818,1,1.5,0,7,100,100\n\n"
            "[Events]\nFormat: Layer, Start, End, Style, Text",
            CANVAS_WIDTH, spec->picture_height + panels_height);
    begin_fixed(out, 0, 0, seconds_of(frame_table_end(&video->frames)), MIDDLE,
                spec->picture_height);
    print_bar(out, "FFFFFF", panels_height);
    bool drawn = true;
    for (size_t i = 0; drawn && i < spec->stream_count; i++) {
        Panel *panel = allocate(1, sizeof *panel);
        *panel = (Panel){.out = out,
                         .video = video,
                         .span = span_drawn(video, spec->shown),
                         .top = spec->picture_height + PANEL_HEIGHT * (int)i};
        drawn = draw_panel(store, panel, spec->streams[i], progress, error);
        free(panel);
    }
    fputc('\n', out);
    return drawn;
}
