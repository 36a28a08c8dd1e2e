/* A line whose numbers say what they are: "Temp:23.4 Hum:55", "Accel: 0.5, -1.5, 9.7 m/s2",
 * "Rotation X: 1, Y: 2, Z: 3", "Value 1=100". */
#pragma once

#include "input/rows/columns.h"

enum { MOST_LABELLED = 64, LABEL_SIZE = 48, LABELLED_NUMBER_SIZE = 32 };

typedef struct {
    /* In lower case. Numbers behind one label get x, y and z, or 1, 2 and so on, and a bare axis
     * gets the words of the label or the heading before it. */
    char name[LABEL_SIZE];
    char unit[UNIT_SIZE];
    char number[LABELLED_NUMBER_SIZE]; /* as written, with a decimal point */
} LabelledValue;

/* Zeroed is fresh. */
typedef struct {
    size_t count;
    LabelledValue values[MOST_LABELLED];
    bool is_marked;           /* it starts with a label, and some end in ':' or '=' */
    bool has_remark;          /* words follow its last number */
    char heading[LABEL_SIZE]; /* for bare axes; it carries over to the next line */
} LabelledLine;

/* False if it has no number, or one that is damaged. */
bool labelled_line_split(LabelledLine *line, const char *text);

/* The names of all the values that make one row. */
typedef struct {
    size_t count;
    char names[MOST_LABELLED][LABEL_SIZE];
} LabelSet;

/* `set->count` if it is not there. */
size_t label_set_find(const LabelSet *set, const char *name);
/* Whether the name is that of the column's stream, as "acceleration x" or "ax" is of accel. */
bool label_names_column(const char *name, const Columns *columns, size_t column);
/* Puts the names in the order of the columns, if each of those is named. */
bool label_set_follow_columns(LabelSet *set, const Columns *columns);
