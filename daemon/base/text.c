#include "base/text.h"
#include "base/memory.h"

#include <ctype.h>
#include <stdint.h>
#include <string.h>

bool name_check(const char *name, Error *error) {
    static const char allowed[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_";
    size_t length = strlen(name);
    if (length == 0 || length >= NAME_SIZE || strspn(name, allowed) != length)
        return FAIL(error, ERROR_USAGE,
                    "\"%.80s\" is not a name: use 1 to %d letters, digits, - and _", name,
                    NAME_SIZE - 1);
    return true;
}

bool text_equal(const char *a, const char *b) {
    return strcmp(a, b) == 0;
}

bool text_starts_with(const char *text, const char *prefix) {
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

bool text_ends_with(const char *text, const char *suffix) {
    size_t length = strlen(text), tail = strlen(suffix);
    return length >= tail && text_equal(text + length - tail, suffix);
}

bool text_copy(char *to, size_t size, const char *from) {
    size_t length = strnlen(from, size - 1);
    bool whole = from[length] == '\0';
    memmove(to, from, length);
    to[length] = '\0';
    return whole;
}

bool text_has_comment(const char *text) {
    for (; (text = strpbrk(text, " \t")); text++)
        if (text[1] == '#' || text[1] == ';')
            return true;
    return false;
}

char *text_trim(char *text) {
    while (isspace((unsigned char)*text))
        text++;
    size_t length = strlen(text);
    while (length > 0 && isspace((unsigned char)text[length - 1]))
        length--;
    text[length] = '\0';
    return text;
}

bool text_list_next(const char **list, char *item, size_t size) {
    const char *start = *list + strspn(*list, ", \t");
    size_t length = strcspn(start, ",");
    *list = start + length;
    while (length > 0 && isspace((unsigned char)start[length - 1]))
        length--;
    text_copy(item, length < size ? length + 1 : size, start);
    return length > 0;
}

bool text_list_has(const char *list, const char *word) {
    char item[NAME_SIZE + 1];
    while (text_list_next(&list, item, sizeof item))
        if (text_equal(item, word))
            return true;
    return false;
}

/* The bytes of the printable character at `text`, or 0 if there is none. */
static size_t printable_length(const char *text) {
    static const uint32_t least_of_length[] = {0, 0, 0xA0, 0x800, 0x10000};
    uint8_t lead = (uint8_t)text[0];
    if (lead < 0x80)
        return lead >= 0x20 && lead != 0x7F;
    if (lead < 0xC2 || lead > 0xF4)
        return 0;
    size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
    uint32_t code = lead & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if (((uint8_t)text[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | ((uint8_t)text[i] & 0x3FU);
    }
    bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code >= least_of_length[length] && code <= 0x10FFFF && !surrogate ? length : 0;
}

bool text_is_printable(const char *text) {
    for (size_t length; (length = printable_length(text)) > 0;)
        text += length;
    return *text == '\0';
}

void text_make_printable(char *text) {
    while (*text) {
        size_t length = printable_length(text);
        if (length == 0)
            *text++ = '?';
        text += length;
    }
}

size_t text_distance(const char *a, const char *b) {
    size_t row[NAME_SIZE + 1], width = strnlen(b, NAME_SIZE);
    for (size_t j = 0; j <= width; j++)
        row[j] = j;
    for (size_t i = 0; a[i] && i < NAME_SIZE; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= width; j++) {
            size_t replaced =
                diagonal + (tolower((unsigned char)a[i]) != tolower((unsigned char)b[j - 1]));
            size_t skipped = (row[j] < row[j - 1] ? row[j] : row[j - 1]) + 1;
            diagonal = row[j];
            row[j] = replaced < skipped ? replaced : skipped;
        }
    }
    return row[width];
}

/* "Â" is what Windows puts before these signs when it takes UTF-8 for its code page. */
void unit_in_ascii(const char *unit, char *plain, size_t room) {
    static const char *const signs[][2] = {{"²", "2"},   {"¹", "1"}, {"µ", "u"},
                                           {"μ", "u"},   {"⁻", "-"}, {"°", "deg"},
                                           {"º", "deg"}, {"·", "."}, {"Â", ""}};
    size_t size = 0;
    while (*unit && size + 4 < room) {
        size_t i = 0;
        while (i < COUNT_OF(signs) && !text_starts_with(unit, signs[i][0]))
            i++;
        if (i < COUNT_OF(signs)) {
            size = (size_t)(stpcpy(plain + size, signs[i][1]) - plain);
            unit += strlen(signs[i][0]);
        } else {
            plain[size++] = *unit++;
        }
    }
    plain[size] = '\0';
}
