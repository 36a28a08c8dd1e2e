#include "input/import/table/sources.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MOST_SOURCES = 32 };

bool choose_source(Layout *layout, const char *pair, ChosenSource *chosen, Error *error) {
    char name[NAME_SIZE * 2];
    size_t length = strcspn(pair, "="), kept = 0;
    text_copy(name, length < sizeof name ? length + 1 : sizeof name, pair);
    *chosen = (ChosenSource){.text = pair + length + 1};
    for (size_t i = 0; i < layout->width; i++)
        if (strcasecmp(layout->columns[i].name, name) == 0 || strtoul(name, NULL, 10) == i + 1)
            chosen->column = i + 1;
    if (chosen->column == 0)
        return FAIL(error, ERROR_INPUT, "--only: it has no column \"%s\"", name);
    for (size_t i = 0; i < layout->row_count; i++)
        if (strcasecmp(sample_cell(layout->rows[i], chosen->column - 1), chosen->text) == 0)
            layout->rows[kept++] = layout->rows[i];
    layout->row_count = kept > 0 ? kept : layout->row_count;
    return true;
}

bool fail_as_mixed(size_t column, const char *first, const char *other, Error *error) {
    return FAIL(error, ERROR_INPUT,
                "it mixes rows of \"%.40s\" and \"%.40s\": import each by itself, as with "
                "--only \"%zu=%.40s\"",
                first, other, column, first);
}

const char *first_source(const Layout *layout, size_t column) {
    const char *first = sample_cell(layout->rows[0], column - 1);
    for (size_t i = 1; i < layout->row_count; i++)
        if (strcasecmp(sample_cell(layout->rows[i], column - 1), first) == 0)
            return first;
    return sample_cell(layout->rows[layout->row_count > 1], column - 1);
}

static bool holds_addresses(const Layout *layout, size_t column) {
    const char *first = sample_cell(layout->rows[0], column);
    return strlen(first) == 17 && first[2] == ':' && first[14] == ':';
}

size_t source_column(const Layout *layout) {
    for (size_t i = 0; i < layout->width; i++)
        if (layout->columns[i].kind == CELL_TEXT && *sample_cell(layout->rows[0], i) &&
            text_list_has("sensor, sensorname, sensortype, sensorid, device, devicename, deviceid, "
                          "tagid, stream, streamname, mac",
                          layout->columns[i].heading.letters))
            return i + 1;
    return 0;
}

static bool has_few_values(const Layout *layout, size_t column) {
    const char *seen[MOST_SOURCES];
    size_t count = 0;
    for (size_t row = 0; row < layout->row_count; row++) {
        const char *cell = sample_cell(layout->rows[row], column);
        size_t i = 0;
        while (i < count && !text_equal(seen[i], cell))
            i++;
        if (i == MOST_SOURCES || !*cell)
            return false;
        seen[i] = cell;
        count += i == count;
    }
    return true;
}

/* How often the first row's value must come back to show that the column tells sources apart. With
 * a vaguer name, it might as well be a label that changes now and then. */
static size_t returns_needed(const Layout *layout, size_t column) {
    const TableColumn *known = &layout->columns[column];
    const Heading *heading = &known->heading;
    bool is_text = known->kind == CELL_TEXT;
    if (is_text && (holds_addresses(layout, column) ||
                    text_has_part(heading->letters, "device, sensor, stream")))
        return 3;
    bool identifies =
        text_list_has("id, device, deviceid, sensorid, sensortype, node, nodeid, tag, tagid, imu, "
                      "imuid, player, playerid, unitid",
                      heading->letters) ||
        (is_text &&
         (!layout->header ||
          text_list_has("type, name, source, side, location, position, topic", heading->letters)));
    return identifies && has_few_values(layout, column) ? 3 + layout->row_count / MOST_SOURCES / 2
                                                        : SIZE_MAX;
}

bool check_one_source(const Layout *layout, Error *error) {
    for (size_t column = 0; column < layout->width; column++) {
        const char *first = first_source(layout, column + 1), *other = NULL;
        size_t returns = 0, others = 0, needed = returns_needed(layout, column);
        for (size_t i = 1; needed != SIZE_MAX && i < layout->row_count; i++) {
            const char *cell = sample_cell(layout->rows[i], column);
            bool differs = *cell && strcasecmp(cell, first) != 0;
            others += differs;
            returns += !differs && other && other == sample_cell(layout->rows[i - 1], column);
            other = differs ? cell : other;
        }
        if (returns >= needed ||
            (others >= ROWS_OF_ANOTHER_SOURCE && source_column(layout) == column + 1))
            return fail_as_mixed(column + 1, first, other, error);
    }
    return true;
}
