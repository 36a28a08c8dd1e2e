#include "input/rows/labelled_line.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "input/rows/number.h"
#include "input/rows/units.h"

#define SEPARATORS ",;|\t"
#define BLANKS " ()[]{}\""
#define LABEL_ENDS ":="

typedef struct {
    LabelledLine *line;
    char point;
    char label[LABEL_SIZE]; /* the words since the last number */
    bool label_ended, separated;
    size_t group, axes; /* the first value of the last label, and of the last run of axes */
} Splitter;

static bool add_word(char *to, size_t size, const char *word, size_t length) {
    size_t used = strlen(to);
    return (size_t)snprintf(to + used, size - used, "%s%.*s", used ? " " : "", (int)length, word) <
           size - used;
}

static bool is_unit(const char *word, size_t length) {
    char unit[UNIT_SIZE] = "";
    double scale;
    return add_word(unit, sizeof unit, word, length) &&
           (text_list_has(
                "s, ms, us, C, F, *C, °C, °F, degC, deg, °, %, V, mV, Pa, hPa, bpm, cm, mm, lux, uT",
                unit) ||
            unit_scale("accel", unit, &scale) || unit_scale("gyro", unit, &scale));
}

static bool ends_in_axis(const char *name) {
    size_t length = strlen(name);
    return length > 0 && strchr("xyzw", name[length - 1]) &&
           (length == 1 || strchr(" _.", name[length - 2]));
}

/* Names the numbers that stand behind the last label. */
static void end_group(Splitter *splitter) {
    LabelledValue *first = &splitter->line->values[splitter->group];
    size_t count = splitter->line->count - splitter->group;
    char base[LABEL_SIZE];
    if (count < 2)
        return;
    text_copy(base, sizeof base, first->name);
    if (count == 3 && (text_ends_with(base, "x y z") || text_ends_with(base, "xyz")))
        base[strlen(base) - (text_ends_with(base, "xyz") ? 3 : 5)] = '\0';
    const char *words = text_trim(base);
    for (size_t i = 0; i < count; i++)
        snprintf(first[i].name, LABEL_SIZE, count == 3 && *words ? "%.40s %c" : "%.40s %d", words,
                 (int)i + (count == 3 && *words ? 'x' : 1));
}

static void take_label(Splitter *splitter, LabelledValue *value) {
    LabelledLine *line = splitter->line;
    char *label = splitter->label;
    end_group(splitter);
    splitter->group = line->count;
    bool is_axis = ends_in_axis(label), is_bare = is_axis && !label[1];
    if (!is_bare) {
        splitter->axes = line->count;
        text_copy(line->heading, is_axis ? strlen(label) - 1 : 1, label);
    } else if (line->count > 0 && !ends_in_axis(value[-1].name)) {
        splitter->axes = line->count;
    }
    text_copy(value->name, LABEL_SIZE - 2, is_bare ? line->heading : "");
    add_word(value->name, LABEL_SIZE, label, strlen(label));
    *label = '\0';
}

/* A unit after the last of several axes is that of them all. */
static bool take_unit(Splitter *splitter, const char *unit, size_t length) {
    LabelledValue *values = splitter->line->values, *last = &values[splitter->line->count - 1];
    if (!add_word(last->unit, UNIT_SIZE, unit, length))
        return false;
    for (LabelledValue *value = values + splitter->axes; value < last; value++)
        if (!*value->unit)
            memcpy(value->unit, last->unit, UNIT_SIZE);
    return true;
}

static const char *take_number(Splitter *splitter, const char *text, const char *end) {
    LabelledLine *line = splitter->line;
    if (line->count == MOST_LABELLED || end - text >= LABELLED_NUMBER_SIZE)
        return NULL;
    LabelledValue *value = &line->values[line->count];
    *value = (LabelledValue){0};
    for (size_t i = 0; text + i < end; i++)
        value->number[i] = text[i] == ',' ? '.' : text[i];
    if (*splitter->label)
        take_label(splitter, value);
    line->count++;
    splitter->label_ended = splitter->separated = false;
    size_t length = strcspn(end, SEPARATORS BLANKS);
    bool is_damaged = strcspn(end, "0123456789.+-" LABEL_ENDS) < length && !is_unit(end, length);
    return length == 0 || (!is_damaged && take_unit(splitter, end, length)) ? end + length : NULL;
}

static const char *take_word(Splitter *splitter, const char *text) {
    size_t length = strcspn(text, SEPARATORS BLANKS LABEL_ENDS);
    const char *next = text + length + strspn(text + length, BLANKS);
    LabelledLine *line = splitter->line;
    bool follows_number = line->count > 0 && !splitter->separated && !*splitter->label;
    bool is_last = *next == '\0' || strchr(SEPARATORS, *next);
    bool labels = *next != '\0' && strchr(LABEL_ENDS, *next);
    if (follows_number && !labels &&
        (is_last || (!*line->values[line->count - 1].unit && is_unit(text, length))))
        return take_unit(splitter, text, length) ? text + length : NULL;
    if (!add_word(splitter->label, LABEL_SIZE - 2, text, length))
        return NULL;
    for (char *c = splitter->label; *c; c++)
        *c = (char)tolower((unsigned char)*c);
    splitter->label_ended = false;
    return text + length;
}

/* As in "Value 1=" and "Sensor 2 temp:". */
static bool numbers_the_label(const Splitter *splitter, const char *text, const char *end) {
    const char *stop = end + strcspn(end, SEPARATORS LABEL_ENDS "0123456789");
    return *splitter->label && !splitter->label_ended && end - text <= 2 && is_digit(*text) &&
           *stop != '\0' && strchr(LABEL_ENDS, *stop);
}

static char find_point(const char *text) {
    bool has_comma = false;
    for (const char *c = text; c[0] && c[1]; c++) {
        if (c[0] == '.' && is_digit(c[1]))
            return '.';
        has_comma |= c > text && is_digit(c[-1]) && c[0] == ',' && is_digit(c[1]);
    }
    return has_comma && strpbrk(text, ";\t") ? ',' : '.';
}

bool labelled_line_split(LabelledLine *line, const char *text) {
    Splitter splitter = {.line = line, .point = find_point(text)};
    line->count = 0;
    line->is_marked = false;
    while (text && *(text += strspn(text, BLANKS))) {
        double unused;
        const char *end = number_scan(text, splitter.point, &unused);
        if (strchr(SEPARATORS, *text)) {
            splitter.separated = true;
            text++;
        } else if (strchr(LABEL_ENDS, *text)) {
            splitter.label_ended = line->is_marked = true;
            text++;
        } else {
            text = end && !numbers_the_label(&splitter, text, end)
                       ? take_number(&splitter, text, end)
                       : take_word(&splitter, text);
        }
    }
    if (text && line->count == 0 && strpbrk(splitter.label, "abcdefghijklmnopqrstuvwxyz"))
        text_copy(line->heading, LABEL_SIZE - 4, splitter.label);
    if (!text || line->count == 0 || splitter.label_ended)
        return false;
    line->has_remark = *splitter.label != '\0';
    line->is_marked &= *line->values[0].name != '\0';
    end_group(&splitter);
    return true;
}

size_t label_set_find(const LabelSet *set, const char *name) {
    size_t i = 0;
    while (i < set->count && !text_equal(set->names[i], name))
        i++;
    return i;
}

bool label_names_column(const char *name, const Columns *columns, size_t column) {
    const Column *item = &columns->items[column];
    if (item->role == COLUMN_TIME)
        return strstr(name, "time") || text_list_has("t, ms, us, millis, micros", name);
    if (item->role != COLUMN_VALUE)
        return false;
    const char *stream = columns->streams[item->stream].name;
    if (unit_of_stream(stream) && name[0] == stream[0] && ends_in_axis(name + 1))
        return true;
    /* "temp1" is not "temp2". */
    bool has_number = strpbrk(stream, "0123456789");
    return strncasecmp(name, stream, has_number ? LABEL_SIZE : 3) == 0 ||
           (text_equal(stream, "gyro") && text_starts_with(name, "rot"));
}

static bool share_stream(const Column *a, const Column *b) {
    return a->role == b->role && (a->role != COLUMN_VALUE || a->stream == b->stream);
}

/* The one stream that the name is of, as its first column; or the count of columns. */
static size_t column_named(const char *name, const Columns *columns) {
    size_t found = columns->count;
    for (size_t i = columns->count; i-- > 0;) {
        if (!label_names_column(name, columns, i))
            continue;
        if (found < columns->count && !share_stream(&columns->items[i], &columns->items[found]))
            return columns->count;
        found = i;
    }
    return found;
}

/* Within a stream the order stays, since the columns may turn a sensor's axes on purpose. */
bool label_set_follow_columns(LabelSet *set, const Columns *columns) {
    static const Column skipped = {.role = COLUMN_SKIP};
    LabelSet ordered = {.count = set->count};
    bool taken[MOST_LABELLED] = {0};
    if (columns->count != set->count)
        return false;
    for (size_t i = 0; i < set->count; i++) {
        size_t named = column_named(set->names[i], columns), column = 0;
        const Column *wanted = named < columns->count ? &columns->items[named] : &skipped;
        while (column < set->count &&
               (taken[column] || !share_stream(&columns->items[column], wanted)))
            column++;
        if (column == set->count)
            return false;
        taken[column] = true;
        memcpy(ordered.names[column], set->names[i], LABEL_SIZE);
    }
    *set = ordered;
    return true;
}
