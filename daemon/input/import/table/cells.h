/* The cells of a line of a table, and numbers as spreadsheets and people write them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { AFFIX_SIZE = 24, DIGITS_SIZE = 96 };

/* Cuts out the cell at `*cursor`, in place: unquoted, trimmed, and with typographic spaces, signs
 * and digits as plain ones. After the last cell `*cursor` is NULL. */
char *cell_take(char **cursor, char separator);
/* Empty, or a word such as NA or #DIV/0!. */
bool cell_is_missing(const char *cell);

/* A number in its parts: "X: -1,234.5 mg". */
typedef struct {
    char label[AFFIX_SIZE], unit[AFFIX_SIZE];
    char digits[DIGITS_SIZE]; /* with its sign in front, its marks and its exponent */
    /* The decimal mark that it proves to be in use, or NUL: 1,5 and 1.234.567 both prove ','. */
    char point;
    char doubtful; /* its mark, if that may as well group thousands, as in 1,234; else NUL */
} SpeltNumber;

bool cell_spell(const char *cell, SpeltNumber *number);
/* Leaves `digits` as number_scan() reads them with '.'. `point` settles a doubtful mark. False if
 * the digits are not grouped in threes. */
bool spelt_make_plain(SpeltNumber *number, char point);
