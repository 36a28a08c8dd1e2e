#include "input/rows/hits_line.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/times.h"
#include "input/rows/number.h"

/* Each step passes on the NULL of an earlier one that failed. */

static const char *skip_gap(const char *text) {
    return text ? text + strspn(text, " \t,;\"") : NULL;
}

static const char *skip_word(const char *text, const char *word) {
    text = skip_gap(text);
    return text && strncasecmp(text, word, strlen(word)) == 0 ? text + strlen(word) : NULL;
}

/* The logger always prints two decimals, so a number without them was cut off. */
static const char *scan_reading(const char *text, double *value) {
    text = skip_gap(text);
    const char *end = text ? number_scan(text, '.', value) : NULL;
    if (!end || isnan(*value))
        return end;
    const char *point = memchr(text, '.', (size_t)(end - text));
    return point && end - point > 2 ? end : NULL;
}

static const char *scan_accel(const char *text, HitsLine *line) {
    for (int axis = 0; axis < 3; axis++)
        text = scan_reading(text, &line->accel[axis]);
    return text;
}

static const char *scan_time(const char *text, int shift, int64_t most, int64_t *value) {
    text = skip_gap(text);
    text = text && is_digit(*text) ? stamp_scan(text, '.', shift, value) : NULL;
    return text && *value <= most ? text : NULL;
}

static bool is_end(const char *text) {
    return text && *skip_gap(text) == '\0';
}

static bool parse_card_row(const char *text, HitsLine *line) {
    int64_t hours = 0, minutes = 0, us = 0;
    text = skip_word(scan_time(text, 0, 99999, &hours), ":");
    text = skip_word(scan_time(text, 0, 59, &minutes), ":");
    text = skip_word(skip_word(scan_time(text, 6, 60 * US_PER_S, &us), "-"), "A");
    if (!is_end(scan_reading(skip_word(scan_accel(text, line), "H"), &line->bpm)))
        return false;
    line->time_us = (hours * 60 + minutes) * 60 * US_PER_S + us;
    return true;
}

static bool parse_serial_row(const char *text, HitsLine *line) {
    line->bpm = NAN;
    text = skip_word(skip_word(scan_accel(text, line), "time"), ":");
    return is_end(skip_word(scan_time(text, 3, MOST_STAMP_US, &line->time_us), "ms"));
}

static bool is_marker(const char *text) {
    static const char stars[] = "* \t\"";
    const char *end = strchr(text, '*') ? skip_word(text + strspn(text, stars), "impact") : NULL;
    return end && is_end(end + strspn(end, stars));
}

HitsKind hits_line_parse(const char *text, HitsLine *line) {
    if (parse_card_row(text, line))
        return HITS_CARD_ROW;
    const char *arrow = strstr(text, " -> "); /* follows the stamp of Arduino's serial monitor */
    text = arrow ? arrow + strlen(" -> ") : text;
    if (parse_serial_row(text, line))
        return HITS_SERIAL_ROW;
    return is_marker(text) ? HITS_IMPACT : HITS_OTHER;
}

json_t *hits_marker_fields(void) {
    return json_pack("{sn sn sn sn sn sb ss si si}", "peak_g", "duration_ms", "hic15", "hic36",
                     "gsi", "clipped", false, "source", "device", "from_us", 0, "to_us", 0);
}
