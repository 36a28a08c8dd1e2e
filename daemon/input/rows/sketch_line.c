#include "input/rows/sketch_line.h"

#include <string.h>

#include "input/rows/date.h"
#include "input/rows/number.h"

#define HARD_SEPARATORS ",;|"
#define SPACES " \t"
/* Sketches that print "(1, 2, 3)" or JSON are read as if these were spaces. */
#define BLANKS SPACES "()[]{}\""
#define LABEL_ENDS ":="

typedef struct {
    const Columns *columns;
    Row *row;
    SketchLine line;
    size_t column;
    bool filled; /* a column has been read since the last hard separator */
} Parser;

static void fail(Parser *parser, const char *fault) {
    if (!parser->line.fault)
        parser->line.fault = fault;
}

static void add_label(Parser *parser, const char *text, const char *end) {
    uint32_t hash = parser->line.labels + (uint32_t)parser->column + 1;
    for (; text < end; text++)
        hash = (hash ^ (uint8_t)*text) * 16777619U;
    parser->line.labels = hash ? hash : 1;
}

static const Column *current_column(const Parser *parser) {
    static const Column beyond = {.role = COLUMN_SKIP};
    return parser->column < parser->columns->count ? &parser->columns->items[parser->column]
                                                   : &beyond;
}

static void next_column(Parser *parser) {
    parser->column++;
    parser->filled = true;
}

/* A date may hold spaces, so it is the longest run of words that makes one. */
static const char *take_date(Parser *parser, const char *text) {
    char copy[NAME_SIZE];
    size_t length = strcspn(text, HARD_SEPARATORS "\t\")]");
    text_copy(copy, length < sizeof copy ? length + 1 : sizeof copy, text);
    for (char *end = copy + strlen(copy); end; end = strrchr(copy, ' ')) {
        Date date;
        *end = '\0';
        /* Only the pace of the device's clock matters, so any order will do until midnight. */
        if (date_parse(copy, ORDER_ANY, &date) && date.has_clock) {
            parser->row->time_us = date.us;
            parser->line.has_day = date.has_day;
            parser->line.numbers++;
            next_column(parser);
            return text + (end - copy);
        }
    }
    return NULL;
}

static const char *take_number(Parser *parser, const char *text, const char *end, double value) {
    const Column *column = current_column(parser);
    const char *unit_end = end + strcspn(end, HARD_SEPARATORS BLANKS);
    if (column->role != COLUMN_SKIP && unit_end > end) {
        if (strcspn(end, "0123456789.+-") < (size_t)(unit_end - end) && *end != 'm')
            fail(parser, "not_a_number");
        add_label(parser, end, unit_end);
    }
    if (column->role == COLUMN_VALUE)
        row_set(parser->row, column, value);
    else if (column->role == COLUMN_TIME &&
             (column->unit == TIME_DATE ||
              !time_scan(text, '.', column->unit, &parser->row->time_us)))
        fail(parser, "bad_time");
    parser->line.numbers++;
    next_column(parser);
    return unit_end;
}

/* A word is a label, unless it stands alone in a column that is skipped. */
static const char *take_word(Parser *parser, const char *text) {
    const char *end = text + 1 + strcspn(text + 1, HARD_SEPARATORS BLANKS LABEL_ENDS);
    const char *next = end + strspn(end, BLANKS);
    bool labels = *next != '\0' && strchr(LABEL_ENDS, *next);
    bool alone = !parser->filled && (*next == '\0' || strchr(HARD_SEPARATORS, *next));
    if (!labels && parser->column < parser->columns->count &&
        current_column(parser)->role == COLUMN_SKIP && (alone || parser->line.labels == 0)) {
        next_column(parser);
        return end;
    }
    if (alone && parser->column < parser->columns->count)
        fail(parser, "not_a_number");
    add_label(parser, text, end);
    if (alone)
        parser->filled = true;
    return labels ? next + 1 : end;
}

static const char *take_token(Parser *parser, const char *text) {
    const Column *column = current_column(parser);
    const char *end;
    double value;
    if (strchr(HARD_SEPARATORS, *text)) {
        if (!parser->filled && column->role == COLUMN_TIME)
            fail(parser, "bad_time");
        parser->column += !parser->filled && parser->column < parser->columns->count;
        parser->filled = false;
        return text + 1;
    }
    if (column->role == COLUMN_TIME && column->unit == TIME_DATE && (end = take_date(parser, text)))
        return end;
    end = number_scan(text, '.', &value);
    return end ? take_number(parser, text, end, value) : take_word(parser, text);
}

SketchLine sketch_line_parse(const char *text, const Columns *columns, Row *row) {
    Parser parser = {.columns = columns, .row = row};
    row_clear(row, columns);
    while (*(text += strspn(text, BLANKS)))
        text = take_token(&parser, text);
    if (parser.line.numbers == 0)
        parser.line.fault = "not_a_number";
    if (parser.column != columns->count)
        fail(&parser, parser.column < columns->count ? "too_few_columns" : "too_many_columns");
    return parser.line;
}
