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

static bool next_line(Lines *lines, TextLine *line) {
    const UnwrappedLines *unwrapped = CONTAINER_OF(lines, UnwrappedLines, lines);
    if (!unwrapped->source->next(unwrapped->source, line))
        return false;
    if (unwrapped->padded)
        cut_padding(line);
    cut_quotes(line);
    return true;
}

static void rewind_lines(Lines *lines, bool last) {
    Lines *source = CONTAINER_OF(lines, UnwrappedLines, lines)->source;
    source->rewind(source, last);
}

Lines *unwrapped_lines(UnwrappedLines *unwrapped, Lines *source) {
    size_t count = 0, padded = 0, quoted = 0;
    TextLine line;
    source->rewind(source, false);
    for (; count < LINES_TO_RECOGNISE && source->next(source, &line); count++) {
        padded += cut_padding(&line);
        quoted += cut_quotes(&line);
    }
    *unwrapped = (UnwrappedLines){{next_line, rewind_lines}, source, 2 * padded > count};
    return unwrapped->padded || quoted > 0 ? &unwrapped->lines : source;
}
