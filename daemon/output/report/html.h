/* The pieces of a page that needs no other file and no script. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/buffer.h"

/* Users' text, for an element's content or a quoted attribute. */
void html_add_text(Buffer *out, const char *text);
void html_add_jpeg(Buffer *out, const Buffer *jpeg, const char *description);

typedef struct {
    double x, y;
    int series; /* 0 is drawn in full, and 1 faintly */
} ChartPoint;

typedef struct {
    const char *title, *x_unit;
    double x_from, x_to, x_step;
    bool from_zero, as_dots;
    const ChartPoint *points; /* in order of x; a y of NAN breaks the line */
    size_t count;
} Chart;

/* As SVG, with a mark at an x of 0. A long line is thinned, and keeps its peaks. */
void html_add_chart(Buffer *out, const Chart *chart);
/* A round step that cuts `range` into at most `most` parts. */
double chart_step(double range, int most);
