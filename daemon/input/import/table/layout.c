#include "input/import/table/layout.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "input/import/table/numbers.h"
#include "input/rows/number.h"

enum { ROWS_THAT_START_DATA = 3, LINES_FOR_KINDS = 200, RUN_OF_SHORT_ROWS = 5 };

typedef enum { LINE_BLANK, LINE_ROW, LINE_HEADER, LINE_OTHER } LineKind;

static bool is_data(CellKind kind) {
    return kind == CELL_NUMBER || kind == CELL_DATE;
}

static size_t count_data(const SampleLine *line) {
    size_t count = 0;
    for (size_t i = 0; i < line->count; i++)
        count += is_data(cell_kind(line->cells[i]));
    return count;
}

/* The number of cells that most of the data comes in. Later lines count more, as titles come
 * first. */
static void find_width(Layout *layout) {
    const Sample *sample = &layout->sample;
    size_t weights[MOST_COLUMNS + 1] = {0};
    for (size_t i = 0; i < sample->count; i++) {
        size_t data = count_data(&sample->lines[i]);
        weights[sample->lines[i].count] += data * (i + 1);
    }
    for (size_t width = 1; width <= MOST_COLUMNS; width++)
        if (weights[width] > weights[layout->width])
            layout->width = width;
}

static void learn_affixes(TableColumn *column, const char *cell, const char *other_cell) {
    SpeltNumber number, other;
    if (!cell_spell(cell, &number) || !cell_spell(other_cell, &other))
        return;
    if (text_equal(number.label, other.label))
        text_copy(column->label, AFFIX_SIZE, number.label);
    if (text_equal(number.unit, other.unit))
        text_copy(column->unit, AFFIX_SIZE, number.unit);
}

static void find_kind(TableColumn *column, size_t index, const SampleLine **lines, size_t count) {
    size_t votes[CELL_KINDS] = {0}, numbers = 0;
    const char *examples[LINES_FOR_KINDS];
    for (size_t i = 0; i < count; i++) {
        CellKind kind = cell_kind(sample_cell(lines[i], index));
        votes[kind]++;
        if (kind == CELL_NUMBER)
            examples[numbers++] = sample_cell(lines[i], index);
    }
    votes[CELL_EMPTY] = 0;
    column->kind = CELL_EMPTY;
    for (int kind = CELL_NUMBER; kind < CELL_KINDS; kind++)
        if (votes[kind] > votes[column->kind])
            column->kind = (CellKind)kind;
    if (numbers > 0)
        learn_affixes(column, examples[numbers / 2], examples[numbers / 4]);
}

/* From the last of the lines that hold data, well clear of the titles. */
static void find_kinds(Layout *layout) {
    const SampleLine *lines[LINES_FOR_KINDS];
    size_t count = 0;
    for (size_t i = layout->sample.count; i-- > 0 && count < LINES_FOR_KINDS;) {
        const SampleLine *line = &layout->sample.lines[i];
        if (line->count >= layout->width && count_data(line) > 0)
            lines[count++] = line;
    }
    for (size_t i = 0; i < MOST_COLUMNS; i++)
        find_kind(&layout->columns[i], i, lines, count > 4 ? count * 2 / 3 : count);
}

static bool fits_column(const Layout *layout, size_t column, const char *cell) {
    SpeltNumber number;
    CellKind kind = cell_kind(cell);
    return kind == layout->columns[column].kind &&
           (kind != CELL_NUMBER || layout_plain_number(layout, column, cell, &number));
}

static LineKind line_kind(const Layout *layout, const SampleLine *line) {
    size_t fitting = 0, strange = 0, typed = 0, named = 0;
    bool names_time = false;
    if (line->filled == 0)
        return LINE_BLANK;
    for (size_t i = 0; i < layout->width; i++) {
        const char *cell = sample_cell(line, i);
        if (!is_data(layout->columns[i].kind))
            continue;
        typed++;
        named += *cell != '\0';
        if (fits_column(layout, i, cell)) {
            fitting++;
        } else if (!cell_is_missing(cell)) {
            Heading heading = heading_parse(cell);
            names_time |= i == 0 && heading_names_a_time(&heading) && !strpbrk(cell, "0123456789");
            strange++;
        }
    }
    /* Channels may be named by numbers, as in "t_us,1,2". */
    if ((strange > fitting || (names_time && named == typed)) && named * 2 >= typed &&
        (line->count > 1 || layout->width == 1))
        return LINE_HEADER;
    return fitting > strange && line->count * 2 > layout->width ? LINE_ROW : LINE_OTHER;
}

static size_t find_first_row(const LineKind *kinds, size_t count) {
    size_t first = count, run = 0, best = count, best_run = 0;
    for (size_t i = 0; i < count && best_run < ROWS_THAT_START_DATA; i++) {
        if (kinds[i] == LINE_HEADER)
            run = 0;
        if (kinds[i] != LINE_ROW)
            continue;
        first = run++ == 0 ? i : first;
        if (run >= best_run) {
            best_run = run;
            best = first;
        }
    }
    return best;
}

static bool is_units_row(const SampleLine *line) {
    size_t units = 0, others = 0;
    for (size_t i = 0; i < line->count; i++) {
        const char *cell = line->cells[i];
        bool is_unit = is_usual_unit(cell) || *cell == '(' || *cell == '[' ||
                       strcasestr(cell, "mm:ss") ||
                       text_list_has("NU, au, a.u., counts, LSB, mmHg, uS, ohm", cell);
        units += is_unit;
        others += !is_unit && !cell_is_missing(cell);
    }
    return units > 0 && units >= others;
}

static bool has_repeated_name(const SampleLine *line) {
    for (size_t i = 1; i < line->count; i++)
        for (size_t j = 0; j < i; j++)
            if (*line->cells[i] && text_equal(line->cells[i], line->cells[j]))
                return true;
    return false;
}

/* In "Acceleration X, Y, Z", the first name's words belong to all three. */
static void share_words(TableColumn axes[3]) {
    if (!text_ends_with(axes[0].heading.words, "_x") || !text_equal(axes[1].heading.words, "y") ||
        !text_equal(axes[2].heading.words, "z"))
        return;
    for (int i = 1; i < 3; i++) {
        char *words = axes[i].heading.words;
        text_copy(words, NAME_SIZE, axes[0].heading.words);
        words[strlen(words) - 1] = (char)('x' + i);
    }
}

void layout_name_column(Layout *layout, size_t column, const char *name) {
    TableColumn *known = &layout->columns[column];
    char *decoded = decode_legacy(name);
    text_copy(known->name, sizeof known->name, text_trim(decoded));
    known->heading = heading_parse(decoded);
    free(decoded);
    if (column >= 2)
        share_words(known - 2);
}

/* Names that repeat are told apart by the line above. `units` is the line below, or NULL. */
static void name_columns(Layout *layout, const SampleLine *units) {
    bool grouped =
        layout->preamble > 0 && layout->header[-1].filled > 1 && has_repeated_name(layout->header);
    const char *group = "";
    for (size_t i = 0; i < layout->width; i++) {
        TableColumn *column = &layout->columns[i];
        if (grouped && *sample_cell(layout->header - 1, i))
            group = sample_cell(layout->header - 1, i);
        char *name = format_text("%s %s", group, sample_cell(layout->header, i));
        char *unit = decode_legacy(units ? sample_cell(units, i) : "");
        /* LabChart writes what each line is, such as "ChannelTitle=", above its times. */
        if (i > 0 || !text_ends_with(name, "="))
            layout_name_column(layout, i, name);
        if (!cell_is_missing(unit) && !text_ends_with(unit, "=")) {
            if (*unit == '(' || *unit == '[')
                unit[strlen(unit) - 1] = '\0';
            text_copy(column->heading.unit, AFFIX_SIZE, unit + (*unit == '(' || *unit == '['));
        }
        free(name);
        free(unit);
    }
}

/* Such as each channel's rate or range, or whether it is calibrated. */
static bool is_remarks_row(const SampleLine *line) {
    size_t remarks = 0;
    Heading first = heading_parse(line->cells[0]);
    for (size_t i = 0; i < line->filled; i++) {
        const char *cell = line->cells[i];
        remarks += text_list_has("CAL, RAW, UNCAL", cell) ||
                   (is_digit(cell[*cell == '-']) && cell_kind(cell) == CELL_NUMBER);
    }
    return 2 * remarks >= line->filled && !heading_names_a_time(&first);
}

static void adopt_header(Layout *layout, const LineKind *kinds, size_t index) {
    const SampleLine *header = &layout->sample.lines[index], *units = NULL;
    layout->first_data = index + 1;
    for (; index > 0 && kinds[index - 1] == LINE_HEADER && header[-1].filled >= header->filled &&
           header[-1].filled > 1;
         index--, header--) {
        if (!units && is_units_row(header))
            units = header;
        else if (!is_remarks_row(header))
            break;
    }
    if (layout->first_data == index + 1 && index + 1 < layout->sample.count &&
        kinds[index + 1] != LINE_ROW && is_units_row(header + 1)) {
        units = header + 1;
        layout->first_data++;
    }
    layout->header = header;
    layout->preamble = index;
    for (size_t i = layout->first_data; i < layout->sample.count; i++)
        if (header->filled > layout->width && (layout->sample.lines[i].count == header->filled ||
                                               layout->sample.lines[i].filled == header->filled))
            layout->width = header->filled;
    name_columns(layout, units);
}

/* By the lines from `first` on, without the empty columns that a wider table above has left. */
static size_t used_width(const Layout *layout, size_t first) {
    size_t used = 1, end = first + (layout->sample.count - first + 1) / 2;
    for (size_t i = first; i < end; i++)
        used = layout->sample.lines[i].filled > used ? layout->sample.lines[i].filled : used;
    return used < layout->width ? used : layout->width;
}

static bool is_all_names(const Layout *layout, size_t index) {
    size_t used = used_width(layout, index);
    for (size_t i = 0; i < used; i++)
        if (cell_kind(sample_cell(&layout->sample.lines[index], i)) != CELL_TEXT)
            return false;
    return used > 1;
}

static size_t count_rows(const LineKind *kinds, size_t from, size_t to) {
    size_t rows = 0;
    for (size_t i = from; i < to; i++)
        rows += kinds[i] == LINE_ROW;
    return rows;
}

static bool repeats_a_line(const SampleLine *lines, size_t index) {
    for (size_t i = 0; i < index; i++)
        if (text_equal(lines[i].text, lines[index].text))
            return true;
    return false;
}

/* A report may put short tables, such as a summary, above the one that has the measurements. */
static size_t pass_short_tables(Layout *layout, const LineKind *kinds, size_t first_row) {
    const SampleLine *lines = layout->sample.lines;
    size_t count = layout->sample.count;
    for (size_t i = first_row; i < count; i++) {
        if (kinds[i] != LINE_HEADER || kinds[i - 1] == LINE_ROW || !is_all_names(layout, i) ||
            repeats_a_line(lines, i) || count_rows(kinds, i, count) < 3 * count_rows(kinds, 0, i))
            continue;
        layout->other_tables = lines[i].number;
        first_row = i + find_first_row(kinds + i, count - i);
    }
    return first_row;
}

/* Moves a row of units up to its header, past empty rows. Returns where the line then is. */
static size_t close_up_units(Layout *layout, const LineKind *kinds, size_t index) {
    SampleLine *lines = layout->sample.lines, units = lines[index];
    size_t below = index;
    while (below > 0 && kinds[below - 1] == LINE_BLANK)
        below--;
    if (below == 0 || kinds[below - 1] != LINE_HEADER || !is_units_row(&units))
        return index;
    lines[index] = lines[below];
    lines[below] = units;
    return below;
}

/* Of the lines above the data that could be its header, the last of the fullest. */
static void find_header(Layout *layout, const LineKind *kinds, size_t first_row) {
    size_t best = first_row, best_filled = 0, used = used_width(layout, first_row);
    for (size_t i = 0; i < first_row; i++) {
        const SampleLine *line = &layout->sample.lines[i];
        size_t filled = line->filled < used ? line->filled : used;
        if (kinds[i] == LINE_HEADER && filled >= best_filled) {
            best = i;
            best_filled = filled;
        }
    }
    layout->preamble = layout->first_data = first_row;
    if (best == first_row)
        return;
    size_t below = close_up_units(layout, kinds, best);
    adopt_header(layout, kinds, below);
    layout->first_data = below < best ? best + 1 : layout->first_data;
}

static void collect_rows(Layout *layout, const LineKind *kinds) {
    size_t rows_of_width[MOST_COLUMNS + 1] = {0},
                                        used = layout->header ? layout->header->filled : 0;
    layout->rows = allocate(layout->sample.count, sizeof(const SampleLine *));
    for (size_t i = layout->first_data; i < layout->sample.count; i++) {
        if (kinds[i] == LINE_ROW) {
            layout->rows[layout->row_count++] = &layout->sample.lines[i];
            rows_of_width[layout->sample.lines[i].count]++;
        }
    }
    for (size_t i = 0; i < layout->width; i++)
        if (layout->columns[i].kind != CELL_EMPTY && i >= used)
            used = i + 1;
    layout->width = layout->least_cells = used < layout->width ? used : layout->width;
    for (size_t width = layout->width; width > 0; width--)
        if (rows_of_width[width] >= 10 && rows_of_width[width] * 5 >= layout->row_count)
            layout->least_cells = width;
    /* Damage cuts a row here and there, not many in a run at the same column. */
    for (size_t i = 1, run = 1; i < layout->row_count; i++) {
        size_t count = layout->rows[i]->count;
        run = count == layout->rows[i - 1]->count ? run + 1 : 1;
        if (run >= RUN_OF_SHORT_ROWS && count < layout->least_cells)
            layout->least_cells = count;
    }
}

static bool find_rows(Layout *layout, Error *error) {
    size_t count = layout->sample.count;
    find_width(layout);
    find_kinds(layout);
    LineKind *kinds = allocate(count + 1, sizeof *kinds);
    for (size_t i = 0; i < count; i++)
        kinds[i] = line_kind(layout, &layout->sample.lines[i]);
    size_t first_row = find_first_row(kinds, count);
    if (first_row < count) {
        first_row = pass_short_tables(layout, kinds, first_row);
        find_header(layout, kinds, first_row);
        collect_rows(layout, kinds);
    }
    free(kinds);
    return first_row < count ||
           FAIL(error, count <= 2 ? ERROR_NOT_FOUND : ERROR_INPUT, "has no rows of numbers%s",
                count <= 2     ? ""
                : count < 1000 ? ", so it is not sensor data"
                               : " in its first 1000 lines, so it is not sensor data");
}

Layout *layout_find(Lines *lines, bool comma_is_decimal, Error *error) {
    Layout *layout = allocate(1, sizeof *layout);
    layout->point = '.';
    if (sample_read(lines, comma_is_decimal, &layout->sample, error) && find_rows(layout, error))
        return layout;
    layout_free(layout);
    return NULL;
}

void layout_free(Layout *layout) {
    sample_free(&layout->sample);
    free(layout->rows);
    free(layout);
}
