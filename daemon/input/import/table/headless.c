#include "input/import/table/headless.h"

#include <stdio.h>
#include <string.h>

#include "base/json.h"
#include "base/utc_text.h"
#include "input/import/table/numbers.h"

static bool is_rate(double hz) {
    return hz >= 1e-4 && hz <= 1e5;
}

/* Its last columns are those of its sensors. */
static bool describe_opensignals_device(Layout *layout, const json_t *device, Preamble *preamble) {
    const json_t *names = json_object_get(device, "column"),
                 *sensors = json_object_get(device, "sensor");
    const char *day = json_get_text(device, "date"), *clock = json_get_text(device, "time");
    double rate_hz = json_number_value(json_object_get(device, "sampling rate"));
    if (json_array_size(names) != layout->width || !is_rate(rate_hz))
        return false;
    for (size_t i = 0; i < layout->width; i++) {
        const char *name = json_string_value(json_array_get(names, i)),
                   *sensor = json_string_value(
                       json_array_get(sensors, i + json_array_size(sensors) - layout->width));
        char both[2 * NAME_SIZE];
        snprintf(both, sizeof both, "%s %s", sensor ? sensor : "", name ? name : "");
        layout_name_column(layout, i, both);
    }
    json_int_t bits = json_integer_value(json_array_get(json_object_get(device, "resolution"), 0));
    preamble->counter_wrap = bits > 1 && bits <= 32 ? INT64_C(1) << bits : 0;
    preamble->rate_hz = rate_hz;
    if (day && clock)
        snprintf(preamble->start, sizeof preamble->start, "%s %s", day, clock);
    return true;
}

static bool describe_opensignals(Layout *layout, Preamble *preamble) {
    const SampleLine *lines = layout->sample.lines;
    if (layout->preamble < 2 || !strstr(lines[0].text, "OpenSignals"))
        return false;
    json_t *devices = json_loads(lines[1].text + strspn(lines[1].text, "# "), 0, NULL);
    bool described = json_object_size(devices) == 1 &&
                     describe_opensignals_device(
                         layout, json_object_iter_value(json_object_iter(devices)), preamble);
    json_decref(devices);
    return described;
}

/* The first row is the start, as a Unix time, and the second is the rate. */
static bool describe_e4(Layout *layout, const char *file_name, Preamble *preamble) {
    if (layout->row_count < 3 || (layout->width != 1 && layout->width != 3))
        return false;
    double start = layout_number(layout, 0, 0), rate_hz = layout_number(layout, 1, 0);
    char stem[NAME_SIZE];
    for (size_t i = 0; i < layout->width; i++)
        if (layout_number(layout, 0, i) != start || layout_number(layout, 1, i) != rate_hz ||
            !(layout_number(layout, 2, i) < 1e6))
            return false;
    if (start < 1e9 || start > 4e9 || !is_rate(rate_hz))
        return false;
    preamble->rate_hz = rate_hz;
    utc_format((UtcTime){(int64_t)(start * 1e6)}, preamble->start);
    layout->first_data = (size_t)(layout->rows[1] - layout->sample.lines) + 1;
    layout->row_count -= 2;
    memmove(layout->rows, layout->rows + 2, layout->row_count * sizeof(const SampleLine *));
    snprintf(stem, sizeof stem, "%.*s", (int)strcspn(file_name, "."), file_name);
    const char *const axes[] = {"acc x (g/64)", "acc y (g/64)", "acc z (g/64)"};
    for (size_t i = 0; i < layout->width; i++)
        layout_name_column(layout, i, layout->width == 3 ? axes[i] : stem);
    return true;
}

/* Between spaces, a label is a cell of its own, and so may its equals sign be. */
static const char *label_of(const Layout *layout, size_t column) {
    const SampleLine *row = layout->rows[layout->row_count / 2];
    if (*layout->columns[column].label || column == 0 || layout->sample.separator != ' ')
        return layout->columns[column].label;
    const char *before = sample_cell(row, column - 1);
    if (text_equal(before, "=") && column > 1)
        return sample_cell(row, column - 2);
    return text_ends_with(before, ":") || text_ends_with(before, "=") ? before : "";
}

static bool describe_by_labels(Layout *layout) {
    size_t numbers = 0, labels = 0;
    for (size_t i = 0; i < layout->width; i++) {
        numbers += layout->columns[i].kind == CELL_NUMBER;
        labels += layout->columns[i].kind == CELL_NUMBER && *label_of(layout, i);
    }
    for (size_t i = 0; 2 * labels > numbers && i < layout->width; i++) {
        char label[AFFIX_SIZE];
        text_copy(label, sizeof label, label_of(layout, i));
        label[strcspn(label, ":=")] = '\0';
        if (layout->columns[i].kind == CELL_NUMBER)
            layout_name_column(layout, i, label);
    }
    return 2 * labels > numbers;
}

void headless_describe(Layout *layout, const char *file_name, Preamble *preamble) {
    layout->is_named = layout->is_named || layout->header ||
                       describe_opensignals(layout, preamble) ||
                       describe_e4(layout, file_name, preamble) || describe_by_labels(layout);
}
