#include "output/report/html.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

enum { WIDTH = 280, HEIGHT = 150, LEFT = 32, RIGHT = 272, TOP = 22, BOTTOM = 120 };

void html_add_text(Buffer *out, const char *text) {
    for (; *text; text++)
        if (strchr("&<>\"'", *text))
            buffer_printf(out, "&#%d;", *text);
        else
            buffer_add(out, text, 1);
}

void html_add_jpeg(Buffer *out, const Buffer *jpeg, const char *description) {
    static const char digits[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/=";
    buffer_add_text(out, "<img src=\"data:image/jpeg;base64,");
    for (size_t at = 0; at < jpeg->size; at += 3) {
        size_t count = jpeg->size - at < 3 ? jpeg->size - at : 3;
        uint32_t bits = 0;
        for (size_t i = 0; i < count; i++)
            bits |= (uint32_t)(uint8_t)jpeg->data[at + i] << (16 - 8 * i);
        for (size_t i = 0; i < 4; i++)
            buffer_add(out, &digits[i <= count ? bits >> (18 - 6 * i) & 63 : 64], 1);
    }
    buffer_add_text(out, "\" alt=\"");
    html_add_text(out, description);
    buffer_add_text(out, "\">");
}

double chart_step(double range, int most) {
    double least = fmax(range, 1e-3) / most, power = pow(10, floor(log10(least)));
    return power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
}

typedef struct {
    const Chart *chart;
    double y_from, y_to, y_step;
} ChartFrame;

static ChartFrame frame_of(const Chart *chart) {
    double least = chart->from_zero ? 0 : NAN, greatest = NAN;
    for (size_t i = 0; i < chart->count; i++)
        if (isfinite(chart->points[i].y)) {
            least = fmin(least, chart->points[i].y);
            greatest = fmax(greatest, chart->points[i].y);
        }
    /* Without room around it, a steady rate would look wild. */
    double room = chart->from_zero ? 0 : 10;
    least = fmax(isnan(least) ? 0 : least - room, 0);
    greatest = fmin(fmax(greatest + room, least + 1), least + 1e9);
    double step = chart_step(greatest - least, 4);
    return (ChartFrame){chart, floor(least / step) * step, ceil(greatest / step) * step, step};
}

static double place_x(const ChartFrame *frame, double x) {
    const Chart *chart = frame->chart;
    return LEFT + (x - chart->x_from) / (chart->x_to - chart->x_from) * (RIGHT - LEFT);
}

static double place_y(const ChartFrame *frame, double y) {
    return BOTTOM - (y - frame->y_from) / (frame->y_to - frame->y_from) * (BOTTOM - TOP);
}

static void add_axes(Buffer *out, const ChartFrame *frame) {
    enum { MOST_TICKS = 12 };
    const Chart *chart = frame->chart;
    for (int i = 0; i < MOST_TICKS && frame->y_from + (i - 0.5) * frame->y_step < frame->y_to;
         i++) {
        double value = frame->y_from + i * frame->y_step, y = place_y(frame, value);
        buffer_printf(out,
                      "<path class=\"grid\" d=\"M%d %.1fH%d\"/>"
                      "<text x=\"%d\" y=\"%.1f\" text-anchor=\"end\">%g</text>",
                      LEFT, y, RIGHT, LEFT - 4, y + 3, value);
    }
    double first = ceil(chart->x_from / chart->x_step);
    for (int i = 0; i < MOST_TICKS && (first + i) * chart->x_step <= chart->x_to; i++) {
        double value = (first + i) * chart->x_step;
        buffer_printf(out, "<text x=\"%.1f\" y=\"%d\" text-anchor=\"middle\">%g</text>",
                      place_x(frame, value), BOTTOM + 12, value);
    }
    buffer_printf(out,
                  "<path class=\"zero\" d=\"M%.1f %dV%d\"/>"
                  "<text x=\"%d\" y=\"%d\" text-anchor=\"middle\">%s</text>"
                  "<text class=\"title\" x=\"0\" y=\"11\">%s</text>",
                  place_x(frame, 0), TOP, BOTTOM, (LEFT + RIGHT) / 2, HEIGHT - 4, chart->x_unit,
                  chart->title);
}

/* Of the points within half a pixel, the least and the greatest are drawn. */
static void add_line(Buffer *out, const ChartFrame *frame) {
    const Chart *chart = frame->chart;
    buffer_add_text(out, "<path class=\"line\" d=\"");
    char command = 'M';
    for (size_t i = 0, end; i < chart->count; i = end) {
        double x = place_x(frame, chart->points[i].x), least = NAN, greatest = NAN;
        for (end = i;
             end == i || (end < chart->count && place_x(frame, chart->points[end].x) < x + 0.5);
             end++) {
            least = fmin(least, chart->points[end].y);
            greatest = fmax(greatest, chart->points[end].y);
        }
        if (isfinite(greatest))
            buffer_printf(out, "%c%.1f %.1f", command, x, place_y(frame, least));
        if (isfinite(greatest) && greatest > least)
            buffer_printf(out, "V%.1f", place_y(frame, greatest));
        command = isfinite(greatest) ? 'L' : 'M';
    }
    buffer_add_text(out, "\"/>");
}

static void add_dots(Buffer *out, const ChartFrame *frame, int series) {
    buffer_printf(out, "<path class=\"dots%s\" d=\"", series ? " faint" : "");
    for (size_t i = 0; i < frame->chart->count; i++) {
        const ChartPoint *point = &frame->chart->points[i];
        if (point->series == series && isfinite(point->y))
            buffer_printf(out, "M%.1f %.1fh.1", place_x(frame, point->x), place_y(frame, point->y));
    }
    buffer_add_text(out, "\"/>");
}

void html_add_chart(Buffer *out, const Chart *chart) {
    ChartFrame frame = frame_of(chart);
    buffer_printf(out, "<svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"%s\">", WIDTH, HEIGHT,
                  chart->title);
    add_axes(out, &frame);
    if (chart->as_dots) {
        add_dots(out, &frame, 1);
        add_dots(out, &frame, 0);
    } else {
        add_line(out, &frame);
    }
    buffer_add_text(out, "</svg>\n");
}
