#include "input/import/table/cells.h"

#include <stdint.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "base/text.h"
#include "input/rows/number.h"

/* The ASCII for the character at `text`, and its size in `*size`. NUL drops it. */
static char plain_character(const char *text, size_t *size) {
    static const char *const signs[][2] = {{"\u00A0", " "}, {"\u202F", " "}, {"\u2009", " "},
                                           {"\u3000", " "}, {"\u2212", "-"}, {"\u2013", "-"},
                                           {"\u2019", "'"}, {"\uFEFF", ""},  {"\u200B", ""}};
    const uint8_t *bytes = (const uint8_t *)text;
    for (size_t i = 0; i < COUNT_OF(signs); i++) {
        *size = strlen(signs[i][0]);
        if (text_starts_with(text, signs[i][0]))
            return signs[i][1][0];
    }
    if (bytes[0] == 0xEF && (bytes[1] == 0xBC || bytes[1] == 0xBD) && bytes[2] >= 0x80) {
        unsigned full_width = (bytes[1] - 0xBCU) * 64 + (bytes[2] - 0x80U);
        *size = 3;
        if (full_width < 0x5F)
            return (char)(' ' + full_width);
    }
    *size = 1;
    return *text;
}

static void make_plain(char *cell) {
    char *to = cell, previous = '\0';
    for (size_t size; *cell; cell += size) {
        char plain = *cell;
        size = 1;
        if (plain == '\xA0' && (uint8_t)previous < 0x80) /* a no-break space in a code page */
            plain = ' ';
        else if ((uint8_t)plain >= 0x80)
            plain = plain_character(cell, &size);
        previous = plain;
        if (plain)
            *to++ = plain;
    }
    *to = '\0';
}

/* Returns what follows the closing quote. A quote that is never closed stays, to spoil its cell. */
static char *unquote(char *cell) {
    char *to = cell, *from = cell + 1;
    if (!strchr(from, '"'))
        return cell;
    for (; *from && (*from != '"' || from[1] == '"'); from += 1 + (*from == '"'))
        *to++ = *from;
    from += *from == '"';
    memset(to, ' ', (size_t)(from - to));
    return from;
}

/* Between spaces, a unit in brackets stays with its name: "Time (s)". */
static bool ends_cell(const char *at, char separator) {
    if (separator != ' ')
        return *at == separator;
    return (*at == ' ' && !((at[1] == '(' || at[1] == '[') && !is_digit(at[2]))) || *at == '\t';
}

char *cell_take(char **cursor, char separator) {
    char *cell = *cursor;
    while (*cell == ' ' || (*cell == '\t' && separator != '\t'))
        cell++;
    /* Excel is told to keep a cell as text with ="...". */
    cell += cell[0] == '=' && cell[1] == '"';
    char *end = *cell == '"' ? unquote(cell) : cell;
    while (*end && !ends_cell(end, separator))
        end++;
    *cursor = *end && (separator != ' ' || end[strspn(end, " \t")]) ? end + 1 : NULL;
    *end = '\0';
    make_plain(cell);
    cell = text_trim(cell);
    if (*cell != '\'' || !text_ends_with(cell + 1, "'"))
        return cell;
    cell[strlen(cell) - 1] = '\0';
    return cell + 1;
}

bool cell_is_missing(const char *cell) {
    static const char *const words[] = {"", "-", "--", "na", "n/a", "null", "none", "nil", "?"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (strcasecmp(cell, words[i]) == 0)
            return true;
    return cell[0] == '#' && (strpbrk(cell, "!?") || strcasecmp(cell, "#N/A") == 0);
}

static size_t count_digits(const char *text) {
    size_t count = 0;
    while (is_digit(text[count]))
        count++;
    return count;
}

/* A label ends with a colon, an equals sign or a space. */
static const char *take_label(const char *cell, SpeltNumber *number) {
    size_t length = 0, label_length = 0;
    if (!is_letter(*cell))
        return cell;
    for (; cell[length] && length < AFFIX_SIZE - 1; length++)
        if (strchr(":= ", cell[length]))
            label_length = length + 1;
        else if (label_length > 0 && !is_letter(cell[length]))
            break;
    memcpy(number->label, cell, label_length);
    return cell + label_length;
}

static const char *end_of_digits(const char *text) {
    const char *at = text;
    while (is_digit(*at) || ((*at == '.' || *at == ',') && (is_digit(at[1]) || at > text)) ||
           ((*at == ' ' || *at == '\'') && at > text && count_digits(at + 1) == 3))
        at++;
    if (at > text && (*at == 'e' || *at == 'E')) {
        const char *power = at + 1 + (at[1] == '-' || at[1] == '+');
        if (is_digit(*power))
            at = power + count_digits(power);
    }
    return at;
}

static void judge_marks(SpeltNumber *number) {
    const char *digits = number->digits + 1, *first = strpbrk(digits, ".,"), *last = first;
    if (!first)
        return;
    for (const char *mark = first; mark; mark = strpbrk(mark + 1, ".,"))
        last = mark;
    size_t whole = count_digits(digits);
    if (last != first && *last == *first)
        number->point = *last == '.' ? ',' : '.';
    else if (last == digits + whole && whole >= 1 && whole <= 3 && *digits != '0' &&
             count_digits(last + 1) == 3 && last[4] == '\0')
        number->doubtful = *last;
    else
        number->point = *last;
}

/* As 0x50 or 0A1B2C, which are not a number and its unit. */
static bool is_hexadecimal(const char *digits, const char *end) {
    bool prefixed = end == digits + 1 && *digits == '0' && (*end == 'x' || *end == 'X');
    const char *rest = end + prefixed;
    return *rest && rest[strspn(rest, "0123456789abcdefABCDEF")] == '\0' &&
           (prefixed || strpbrk(rest, "0123456789"));
}

bool cell_spell(const char *cell, SpeltNumber *number) {
    *number = (SpeltNumber){0};
    /* A spreadsheet's user keeps a long number whole with an apostrophe in front. */
    const char *start = take_label(cell + (*cell == '\''), number);
    bool bracketed = *start == '(', negative = bracketed || *start == '-';
    start += negative || *start == '+';
    const char *end = end_of_digits(start);
    size_t length = (size_t)(end - start);
    if (length == 0 || length > DIGITS_SIZE - 2 || (bracketed && *end++ != ')'))
        return false;
    if (!negative && *end == '-' && end[1] == '\0') {
        negative = true;
        end++;
    }
    number->digits[0] = negative ? '-' : '+';
    memcpy(number->digits + 1, start, length);
    judge_marks(number);
    if (is_hexadecimal(start, end))
        return false;
    end += strspn(end, " ");
    return (*end == '\0' || is_letter(*end) || *end == '%' || text_equal(end, ";") ||
            (uint8_t)*end >= 0x80) &&
           text_copy(number->unit, AFFIX_SIZE, end) && !strchr(end, ':');
}

bool spelt_make_plain(SpeltNumber *number, char point) {
    char *to = number->digits;
    bool in_fraction = false;
    if (number->point)
        point = number->point;
    for (const char *from = number->digits; *from; from++) {
        if (!strchr(".,' ", *from)) {
            *to++ = *from;
        } else if (in_fraction || (*from != point && count_digits(from + 1) != 3)) {
            return false;
        } else if (*from == point) {
            *to++ = '.';
            in_fraction = true;
        }
    }
    *to = '\0';
    return true;
}
