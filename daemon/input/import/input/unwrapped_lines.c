#include "input/import/input/unwrapped_lines.h"

#include <string.h>

#include "base/memory.h"

enum { LINES_TO_RECOGNISE = 200 };

/* Three cells or more, unlike "0,25" or "1,234,567.5". */
static bool holds_cells(const char *text, const char *end) {
    size_t separators = 0, groups = 0;
    for (const char *at = text; at < end; at++) {
        separators += *at == ',' || *at == ';' || *at == '\t';
        groups += *at == ',' && strspn(at + 1, "0123456789") == 3;
    }
    return separators >= 2 && groups < separators;
}

static bool cut_padding(TextLine *line) {
    const char *last = line->text + line->size - (line->size > 0);
    char *first = *last == ',' || *last == ';' ? strchr(line->text, *last) : NULL;
    if (!first || first[strspn(first, last)] != '\0' || !holds_cells(line->text, first))
        return false;
    *first = '\0';
    line->size = (size_t)(first - line->text);
    return true;
}

static bool cut_quotes(TextLine *line) {
    char *to = line->text, *close = line->text;
    if (*line->text != '"')
        return false;
    while ((close = strchr(close + 1, '"')) && close[1] == '"')
        close++;
    if (!close || close[1] != '\0' || !holds_cells(line->text, close))
        return false;
    for (const char *from = line->text + 1; from < close; from += 1 + (*from == '"'))
        *to++ = *from;
    *to = '\0';
    line->size = (size_t)(to - line->text);
    return true;
}

/* Unlike "(1,234)", which is how accountants write a negative number. */
static bool starts_tuple(const char *open) {
    size_t length = strcspn(open, ")"), separators = 0;
    bool spaced = false;
    for (const char *at = open; at < open + length; at++) {
        separators += *at == ',' || *at == ';' || *at == '\t';
        spaced |= (at[0] == ',' && at[1] == ' ') || *at == ';' || *at == '\t';
    }
    return open[length] == ')' && strchr("0123456789-(", open[1]) && (spaced || separators >= 2);
}

static bool has_tuple(const char *text) {
    const char *open = strchr(text, '(');
    return open && starts_tuple(open);
}

/* Tuples that only a space sets apart get the separator that they have inside. */
static void cut_brackets(char *text) {
    char separator = strchr(text, '\t') ? '\t' : strchr(text, ';') ? ';' : ',';
    for (char *at = text; (at = strpbrk(at, "()"));)
        *at = *at == ')' && at[1 + strspn(at + 1, " ")] == '(' ? separator : ' ';
}

static bool next_line(Lines *lines, TextLine *line) {
    const UnwrappedLines *unwrapped = CONTAINER_OF(lines, UnwrappedLines, lines);
    if (!unwrapped->source->next(unwrapped->source, line))
        return false;
    if (unwrapped->padded)
        cut_padding(line);
    cut_quotes(line);
    if (unwrapped->has_tuples && has_tuple(line->text))
        cut_brackets(line->text);
    return true;
}

static void rewind_lines(Lines *lines, bool last) {
    Lines *source = CONTAINER_OF(lines, UnwrappedLines, lines)->source;
    source->rewind(source, last);
}

Lines *unwrapped_lines(UnwrappedLines *unwrapped, Lines *source) {
    size_t count = 0, padded = 0, quoted = 0, tuples = 0;
    TextLine line;
    source->rewind(source, false);
    for (; count < LINES_TO_RECOGNISE && source->next(source, &line); count++) {
        padded += cut_padding(&line);
        quoted += cut_quotes(&line);
        tuples += has_tuple(line.text);
    }
    *unwrapped =
        (UnwrappedLines){{next_line, rewind_lines}, source, 2 * padded > count, 4 * tuples > count};
    return unwrapped->padded || unwrapped->has_tuples || quoted > 0 ? &unwrapped->lines : source;
}
