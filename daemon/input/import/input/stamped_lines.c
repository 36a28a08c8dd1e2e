#include "input/import/input/stamped_lines.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "input/rows/date.h"

enum { LINES_TO_RECOGNISE = 200 };

static const char separators[] = "\t;,|";

/* A tab sets a stamp apart only if what follows has a separator of its own. */
static const char *find_mark(const char *text, size_t *size) {
    const char *arrow = strstr(text, " ->"), *tab = strchr(text, '\t');
    *size = *text != '[' && arrow ? 3 : 1;
    if (*text == '[')
        return strchr(text, ']');
    if (arrow || !tab || strchr(tab + 1, '\t'))
        return arrow;
    const char *comma = strchr(tab, ',');
    return comma && strchr(comma + 1, ',') ? tab : NULL;
}

/* What the device printed, or NULL if the line has no stamp. */
static const char *take_stamp(const char *text, char stamp[NAME_SIZE]) {
    size_t mark_size;
    const char *mark = find_mark(text, &mark_size), *start = text + (*text == '[');
    Date date;
    if (!mark || mark - start >= NAME_SIZE)
        return NULL;
    text_copy(stamp, (size_t)(mark - start) + 1, start);
    if (!date_parse(stamp, ORDER_ANY, &date) || !date.has_clock)
        return NULL;
    return mark + mark_size + strspn(mark + mark_size, " \t");
}

static bool next_line(Lines *lines, TextLine *line) {
    StampedLines *stamped = CONTAINER_OF(lines, StampedLines, lines);
    char stamp[NAME_SIZE];
    if (!stamped->source->next(stamped->source, line))
        return false;
    const char *rest = take_stamp(line->text, stamp);
    if (!rest)
        return true;
    stamped->line.size = 0;
    if (*rest)
        buffer_printf(&stamped->line, "\"%s\"%c%s", stamp, stamped->separator, rest);
    line->text = buffer_text(&stamped->line);
    line->size = stamped->line.size;
    return true;
}

static void rewind_lines(Lines *lines, bool last) {
    Lines *source = CONTAINER_OF(lines, StampedLines, lines)->source;
    source->rewind(source, last);
}

StampedLines *stamped_lines_new(Lines *source) {
    size_t count = 0, stamps = 0, having[sizeof separators] = {0}, chosen = 0;
    TextLine line;
    source->rewind(source, false);
    for (int i = 0; i < LINES_TO_RECOGNISE && source->next(source, &line); i++) {
        char stamp[NAME_SIZE];
        const char *rest = take_stamp(line.text, stamp);
        count += line.size > 0;
        stamps += rest != NULL;
        for (size_t j = 0; rest && separators[j]; j++)
            having[j] += strchr(rest, separators[j]) != NULL;
    }
    if (2 * stamps <= count)
        return NULL;
    while (separators[chosen] && 3 * having[chosen] < stamps)
        chosen++;
    StampedLines *stamped = allocate(1, sizeof *stamped);
    *stamped = (StampedLines){.lines = {next_line, rewind_lines},
                              .source = source,
                              .separator = separators[chosen] ? separators[chosen] : ' '};
    return stamped;
}

void stamped_lines_free(StampedLines *stamped) {
    if (stamped)
        buffer_free(&stamped->line);
    free(stamped);
}
