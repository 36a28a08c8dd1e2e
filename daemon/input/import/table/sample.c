#include "input/import/table/sample.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "input/rows/columns.h"
#include "input/rows/date.h"
#include "input/rows/number.h"

enum { MOST_LINES = 1000, MOST_BYTES = 262144, LINES_FOR_SEPARATOR = 60 };

CellKind cell_kind(const char *cell) {
    SpeltNumber number;
    Date date;
    double value;
    const char *end = number_scan(cell, '.', &value);
    if (end && *end == '\0')
        return CELL_NUMBER;
    if (cell_is_missing(cell))
        return CELL_EMPTY;
    if (date_parse(cell, ORDER_ANY, &date))
        return CELL_DATE;
    return cell_spell(cell, &number) && spelt_make_plain(&number, '.') ? CELL_NUMBER : CELL_TEXT;
}

/* How much of a line the separator explains as numbers and dates. */
static size_t explained(const char *text, char separator) {
    char *copy = copy_text(text);
    size_t score = 0, cells = 0;
    for (char *cursor = copy; cursor; cells++) {
        const char *start = cursor, *cell = cell_take(&cursor, separator);
        CellKind kind = cell_kind(cell);
        if ((kind == CELL_NUMBER || kind == CELL_DATE) && !strpbrk(cell, ";|\t"))
            score += (size_t)((cursor ? cursor : copy + strlen(text) + 1) - start);
    }
    free(copy);
    return cells > 1 ? score : 0;
}

/* A space must win clearly, since it also stands inside dates and after other separators. */
static char find_separator(const Sample *sample, bool comma_is_decimal) {
    size_t first = sample->count, best_score = 0;
    for (size_t lines = 0; first > 0 && lines < LINES_FOR_SEPARATOR;)
        lines += strpbrk(sample->lines[--first].text, "0123456789") != NULL;
    char best = '\t';
    for (const char *separator = "\t;,| "; *separator; separator++) {
        size_t score = 0;
        for (size_t i = first; i < sample->count; i++)
            if (*separator != ',' || !comma_is_decimal || strchr(sample->lines[i].text, '"'))
                score += explained(sample->lines[i].text, *separator);
        if (score > best_score * (*separator == ' ' ? 2 : 1)) {
            best_score = score;
            best = *separator;
        }
    }
    return best;
}

static bool cut_line(SampleLine *line, char separator, Error *error) {
    char *cells[MOST_COLUMNS];
    line->copy = copy_text(line->text);
    for (char *cursor = line->copy; cursor;) {
        char *cell = cell_take(&cursor, separator);
        if (separator == ' ' && line->count == 0 && cursor && cell[strspn(cell, "#%/")] == '\0')
            continue; /* "# time x y z" */
        if (line->count == 0 && cursor && strcasecmp(cell, ";Headers") == 0)
            continue; /* ";Headers, time,Ax,Ay,Az" */
        if (line->count < MOST_COLUMNS)
            cells[line->count++] = cell;
        else if (*cell && separator != ' ')
            return FAIL(error, ERROR_TOO_LARGE, "line %" PRId64 " has more than %d columns",
                        line->number, MOST_COLUMNS);
        if (*cell)
            line->filled = line->count;
    }
    line->cells = allocate(line->count + 1, sizeof *cells);
    memcpy(line->cells, cells, line->count * sizeof *cells);
    return true;
}

bool is_section_title(const char *line) {
    static const char *const titles[] = {"Devices", "Trajectories", "Model Outputs", "Joints",
                                         "Segments"};
    line += strspn(line, "\" ");
    for (size_t i = 0; i < COUNT_OF(titles); i++) {
        size_t length = strlen(titles[i]);
        if (strncasecmp(line, titles[i], length) == 0)
            return line[length + strspn(line + length, "\",;|\t ")] == '\0';
    }
    return false;
}

bool sample_read(Lines *lines, bool comma_is_decimal, Sample *sample, Error *error) {
    TextLine line;
    *sample = (Sample){0};
    lines->rewind(lines, false);
    for (size_t bytes = 0;
         sample->count < MOST_LINES && bytes < MOST_BYTES && lines->next(lines, &line);
         bytes += line.size) {
        if (is_section_title(line.text)) {
            if (sample->has_sections)
                break;
            sample->has_sections = true;
        }
        sample->lines =
            grow(sample->lines, &sample->capacity, sample->count + 1, sizeof(SampleLine));
        sample->lines[sample->count++] =
            (SampleLine){.text = copy_text(line.text), .number = line.number};
    }
    sample->separator = find_separator(sample, comma_is_decimal);
    for (size_t i = 0; i < sample->count; i++)
        if (!cut_line(&sample->lines[i], sample->separator, error))
            return false;
    return true;
}

void sample_free(Sample *sample) {
    for (size_t i = 0; i < sample->count; i++) {
        free(sample->lines[i].text);
        free(sample->lines[i].copy);
        free(sample->lines[i].cells);
    }
    free(sample->lines);
}
