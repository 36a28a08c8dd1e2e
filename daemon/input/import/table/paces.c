#include "input/import/table/paces.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "input/import/table/numbers.h"
#include "input/import/table/time_candidate.h"
#include "input/rows/number.h"

enum { SHORTEST_SENSOR_NAME = 3 };

/* Clocks that differ by more steps than this count from different zeros. */
#define MOST_STEPS_APART 1e4

/* -1 says that a column has no rate, and 0 that the text states none. */
static double rate_in(const char *text) {
    SpeltNumber number;
    double rate_hz;
    if (!cell_spell(text, &number) || !spelt_make_plain(&number, number.doubtful) ||
        !number_scan(number.digits, '.', &rate_hz))
        return 0;
    if (rate_hz == -1)
        return rate_hz;
    return strcasecmp(number.unit, "hz") == 0 && rate_hz >= 1e-4 && rate_hz <= 1e5 ? rate_hz : 0;
}

static bool take_row_of_rates(Layout *layout, const SampleLine *line) {
    size_t rates = 0, others = 0;
    for (size_t i = 0; i < line->count; i++) {
        rates += rate_in(line->cells[i]) > 0;
        others += *line->cells[i] && rate_in(line->cells[i]) == 0;
    }
    for (size_t i = 0; rates > others && i < layout->width; i++)
        layout->columns[i].rate_hz = rate_in(sample_cell(line, i));
    return rates > others;
}

void layout_find_rates(Layout *layout) {
    if (!layout->header)
        return;
    for (const SampleLine *line = layout->header + 1; line < layout->rows[0]; line++) {
        size_t next = (size_t)(line - layout->sample.lines) + 1;
        if (take_row_of_rates(layout, line) && next > layout->first_data)
            layout->first_data = next;
    }
    for (TableColumn *column = layout->columns; column < layout->columns + layout->width;
         column++) {
        if (column->rate_hz == 0 && rate_in(column->heading.unit) > 0) {
            column->rate_hz = rate_in(column->heading.unit);
            column->heading.unit[0] = '\0';
        }
    }
}

static bool have_same_cells(const Layout *layout, size_t a, size_t b) {
    for (size_t row = 0; row < layout->row_count; row++)
        if (!text_equal(sample_cell(layout->rows[row], a), sample_cell(layout->rows[row], b)))
            return false;
    return true;
}

/* Counted from 1. Columns with the same times are read together. */
static size_t first_clock_like(const Layout *layout, size_t column) {
    size_t i = 0;
    while (i < column && !(layout->columns[i].is_clock && have_same_cells(layout, i, column)))
        i++;
    return i + 1;
}

static bool repeats_first_clock(const Layout *layout, size_t column) {
    const TableColumn *first = layout->columns, *other = first + column;
    return other->kind != CELL_DATE && other->kind != CELL_TEXT &&
           (strcasecmp(first->name, other->name) == 0 ||
            (strstr(first->heading.letters, "timeseries") &&
             strstr(other->heading.letters, "timeseries")));
}

/* Each channel follows its own times, as in "X[s], EMG, X[s], Force". */
static bool find_repeated_clocks(Layout *layout) {
    const Heading *first = &layout->columns[0].heading;
    size_t clocks = 0, clock = 0;
    for (size_t i = 0; i < layout->width; i++)
        clocks += repeats_first_clock(layout, i);
    if (clocks < 2 || !(heading_names_a_time(first) || time_unit_spelt(first->unit)))
        return false;
    for (size_t i = 0; i < layout->width; i++) {
        layout->columns[i].is_clock = repeats_first_clock(layout, i);
        clock = layout->columns[i].is_clock ? first_clock_like(layout, i) : clock;
        layout->columns[i].clock = clock;
        layout->columns[i].rate_hz = 0;
    }
    layout->main_clock = 1;
    return true;
}

/* How many letters name the sensor in such as "gyroTimestamp", if other columns share them. */
static size_t sensor_of_clock(const Layout *layout, size_t column) {
    const char *letters = layout->columns[column].heading.letters, *end = strstr(letters, "time");
    size_t length = end ? (size_t)(end - letters) : 0;
    for (size_t i = 0; length >= SHORTEST_SENSOR_NAME && i < layout->width; i++)
        if (strncmp(layout->columns[i].heading.letters, letters, length) == 0 &&
            !heading_names_a_time(&layout->columns[i].heading))
            return length;
    return 0;
}

static void share_sensor_clock(Layout *layout, size_t column, const TimeCandidate *main) {
    TimeCandidate own = candidate_measure(layout, column);
    const char *letters = layout->columns[column].heading.letters;
    size_t length = sensor_of_clock(layout, column), clock = first_clock_like(layout, column);
    if (own.repeats > 0.5 || !(fabs(own.first - main->first) < MOST_STEPS_APART * main->step))
        return;
    for (size_t i = 0; i < layout->width; i++)
        if (strncmp(layout->columns[i].heading.letters, letters, length) == 0)
            layout->columns[i].clock = clock;
}

/* What has no usable clock of its own follows the chief sensor's. */
static void find_sensor_clocks(Layout *layout) {
    static const char *const chief[] = {"acc", "gyr, motion", "emg, ecg, ppg"};
    for (size_t rank = 0; rank < sizeof chief / sizeof *chief; rank++)
        for (size_t i = 0; !layout->main_clock && i < layout->width; i++)
            if (layout->columns[i].kind == CELL_NUMBER && sensor_of_clock(layout, i) &&
                text_has_part(layout->columns[i].heading.letters, chief[rank]) &&
                candidate_measure(layout, i).falls < 0.1 && candidate_measure(layout, i).step > 0)
                layout->main_clock = i + 1;
    if (!layout->main_clock)
        return;
    TimeCandidate main = candidate_measure(layout, layout->main_clock - 1);
    layout->columns[main.column].is_clock = true;
    for (size_t i = 0; i < layout->width; i++)
        layout->columns[i].clock = layout->main_clock;
    for (size_t i = 0; i < layout->width; i++) {
        if (i == main.column || layout->columns[i].kind != CELL_NUMBER ||
            !sensor_of_clock(layout, i))
            continue;
        layout->columns[i].is_clock = true;
        if (!have_same_cells(layout, i, main.column))
            share_sensor_clock(layout, i, &main);
    }
}

void layout_find_clocks(Layout *layout) {
    if (layout->header && !find_repeated_clocks(layout))
        find_sensor_clocks(layout);
}
