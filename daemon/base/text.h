/* Names, and small jobs on NUL-terminated text. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"

/* Room for the name of a gateway, device, stream or channel, with its NUL. */
enum { NAME_SIZE = 64 };

/* Names are letters, digits, '-' and '_', so they are safe in topics, paths and headers. */
bool name_check(const char *name, Error *error);

bool text_equal(const char *a, const char *b);
bool text_starts_with(const char *text, const char *prefix);
bool text_ends_with(const char *text, const char *suffix);
/* Copies what fits. Returns false if the text was cut. */
bool text_copy(char *to, size_t size, const char *from);
/* Whether a '#' or ';' follows a space or tab, as when a comment was put after a value. */
bool text_has_comment(const char *text);
/* Cuts white space from both ends, in place. */
char *text_trim(char *text);
/* Whether `word` is an item of a comma list such as "impact, taps". */
bool text_list_has(const char *list, const char *word);
/* Copies the next item of a comma list and moves `*list` past it. False at the end. */
bool text_list_next(const char **list, char *item, size_t size);

/* Valid UTF-8 with no control characters. */
bool text_is_printable(const char *text);
/* Replaces every byte that is not part of such text with '?'. */
void text_make_printable(char *text);
/* How many single edits turn one word into the other, ignoring case. */
size_t text_distance(const char *a, const char *b);

/* Spells the signs of units in ASCII: "µV" becomes "uV". Other bytes stay. */
void unit_in_ascii(const char *unit, char *plain, size_t room);
