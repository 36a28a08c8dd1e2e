/* A column's name, taken apart: "Linear Acceleration x (m/s^2)", "acc_x_mg", "sensor timestamp
 * [ns]". Letter case never matters. */
#pragma once

#include "base/text.h"
#include "input/import/table/cells.h"

typedef struct {
    char words[NAME_SIZE]; /* a valid name or empty: lower case, joined by '_', without the unit */
    char letters[NAME_SIZE]; /* the same with nothing between the words */
    char unit[AFFIX_SIZE];
    size_t group_size; /* of the words before a dot, as in "attitude.roll"; else 0 */
} Heading;

Heading heading_parse(const char *name);

/* Each takes a comma list. */
bool heading_has_word(const Heading *heading, const char *words);
bool text_has_part(const char *text, const char *parts);

/* "s", "ms", "us" or "ns" for a usual spelling of one; else NULL. */
const char *time_unit_spelt(const char *unit);
/* Whether it is a unit that sensors usually have. */
bool is_usual_unit(const char *unit);
bool heading_names_a_time(const Heading *heading);
