#include "input/import/native/xdf_header.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "input/import/placement.h"
#include "input/import/table/guess.h"
#include "input/rows/date.h"

enum { MOST_XDF_CHANNELS = 1 << 16 };

/* The text of the first such element before `end`, which may be NULL; or "". The few that matter
 * here have neither attributes nor children. */
static char *element(const char *xml, const char *end, const char *name, char text[NAME_SIZE]) {
    char tag[NAME_SIZE];
    snprintf(tag, sizeof tag, "<%s>", name);
    const char *at = memmem(xml, end ? (size_t)(end - xml) : strlen(xml), tag, strlen(tag));
    at = at ? at + strlen(tag) : "";
    size_t length = strcspn(at, "<");
    text_copy(text, length < NAME_SIZE ? length + 1 : NAME_SIZE, at);
    return text_trim(text);
}

/* Outside the free description, whose elements may have the same names. */
static char *own_element(const char *xml, const char *name, char text[NAME_SIZE]) {
    const char *after = strstr(xml, "</desc>");
    char *found = element(xml, strstr(xml, "<desc>"), name, text);
    return *found || !after ? found : element(after, NULL, name, text);
}

bool xdf_header_parse(const char *xml, XdfHeader *header) {
    static const struct {
        const char *name;
        size_t size;
    } formats[] = {{"float32", 4}, {"double64", 8}, {"string", 0}, {"int8", 1},
                   {"int16", 2},   {"int32", 4},    {"int64", 8}};
    char text[NAME_SIZE];
    long channels = strtol(own_element(xml, "channel_count", text), NULL, 10);
    double rate_hz = strtod(own_element(xml, "nominal_srate", text), NULL);
    *header = (XdfHeader){.channels = (size_t)channels,
                          .rate_hz = rate_hz >= 1e-4 && rate_hz <= 1e6 ? rate_hz : 0};
    text_copy(header->name, NAME_SIZE, own_element(xml, "name", text));
    const char *format = own_element(xml, "channel_format", text);
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        header->value_size = formats[i].size;
        header->is_real = i < 2;
        if (text_equal(format, formats[i].name))
            return channels > 0 && channels <= MOST_XDF_CHANNELS;
    }
    return false;
}

static bool says_what_it_is(const char *name) {
    Heading heading = heading_parse(name);
    return sensor_of_words(heading.words) || meaning_of_words(heading.words);
}

static void drop_dots(char *name) {
    while ((name = strchr(name, '.')))
        *name = '_';
}

void xdf_name_signals(const char *xml, const XdfHeader *header, NamedSignal *signals) {
    char type_room[NAME_SIZE], label_room[NAME_SIZE], unit[NAME_SIZE];
    char *type = own_element(xml, "type", type_room);
    const char *channel = strstr(xml, "<channels>");
    Heading stream = heading_parse(header->name);
    bool has_axes = header->channels == 3 && sensor_of_words(heading_parse(type).words);
    drop_dots(type);
    for (size_t i = 0; i < header->channels; i++) {
        channel = channel ? strstr(channel + 1, "<channel>") : NULL;
        const char *end = channel ? strstr(channel, "</channel>") : NULL;
        char *label = element(end ? channel : "", end, "label", label_room),
             *name = signals[i].name;
        text_copy(signals[i].unit, AFFIX_SIZE, element(end ? channel : "", end, "unit", unit));
        drop_dots(label);
        if (!*label && header->channels > 1)
            snprintf(label = label_room, NAME_SIZE, has_axes ? "%c" : "%d",
                     (int)i + (has_axes ? 'x' : 1));
        if (says_what_it_is(label))
            snprintf(name, sizeof signals->name, "%s", label);
        else if (says_what_it_is(type))
            snprintf(name, sizeof signals->name, "%s %s", type, label);
        else
            snprintf(name, sizeof signals->name, "%.30s.%s",
                     *stream.words ? stream.words : "stream", label);
    }
}

UtcTime xdf_file_start(const char *xml) {
    char text[NAME_SIZE];
    Date date;
    bool stated = date_parse(element(xml, NULL, "datetime", text), ORDER_YMD, &date) &&
                  date.has_day && date.has_zone && time_is_in_range(date.us);
    return (UtcTime){stated ? date.us : 0};
}
