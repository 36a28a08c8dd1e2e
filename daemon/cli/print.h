/* JSON for people, on standard output. Members that hold a time (t_us, from_us, to_us and the
 * like) are shown as UTC, and control characters in users' text as '?'. */
#pragma once

#include <jansson.h>

#include "base/buffer.h"
#include "base/error.h"

/* `rows` is an array of objects, and `columns` a comma list of their members. */
void print_table(const json_t *rows, const char *columns);
/* A line for each member, leaving out long arrays. */
void print_members(const json_t *object);
void print_json(const json_t *value);
/* On standard error, beside an answer that is empty because of a name that is not there. */
void print_hint(const Error *hint);

/* Adds one value to `out`, formatted as in a table. */
void show_value(Buffer *out, const char *key, const json_t *value);
