#include "input/import/zone.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "base/text.h"
#include "base/utc_text.h"
#include "input/rows/date.h"
#include "input/rows/number.h"

enum { LARGEST_FILE = 65536, HEADER_SIZE = 44, DAY_S = 86400, LAST_YEAR = 2261 };

#define ZONE_FOLDER "/usr/share/zoneinfo/"

typedef struct {
    int64_t from_s, offset_s;
} Period;

struct Zone {
    char name[NAME_SIZE];
    Period *periods; /* in order; the first also serves all earlier times */
    size_t count, capacity, last_used;
};

static void add_period(Zone *zone, int64_t from_s, int64_t offset_s) {
    if (zone->count > 0 && from_s <= zone->periods[zone->count - 1].from_s)
        return;
    zone->periods = grow(zone->periods, &zone->capacity, zone->count + 1, sizeof(Period));
    zone->periods[zone->count++] = (Period){from_s, offset_s};
}

static int take_integer(const char **text) {
    int value = 0;
    for (int digits = 0; digits < 4 && is_digit(**text); digits++)
        value = value * 10 + (*(*text)++ - '0');
    return value;
}

/* [+-]h[:mm[:ss]] */
static bool take_duration(const char **text, int64_t *seconds) {
    int sign = **text == '-' ? -1 : 1;
    *text += **text == '-' || **text == '+';
    if (!is_digit(**text))
        return false;
    *seconds = take_integer(text) * INT64_C(3600);
    for (int unit = 60; unit >= 1 && **text == ':'; unit /= 60) {
        ++*text;
        *seconds += take_integer(text) * unit;
    }
    *seconds *= sign;
    return true;
}

static bool take_abbreviation(const char **text) {
    const char *start = *text, *close = **text == '<' ? strchr(*text, '>') : NULL;
    if (close)
        *text = close + 1;
    while (!close && is_letter(**text))
        ++*text;
    return *text - start >= 3;
}

/* ",Mmonth.week.weekday[/time]", as local seconds in that year. Week 5 is the last. */
static bool take_change(const char **text, int year, int64_t *local_s) {
    int parts[3];
    int64_t first, unused, time_s = 7200;
    for (int i = 0; i < 3; i++) {
        if (!text_starts_with(*text, i == 0 ? ",M" : "."))
            return false;
        *text += i == 0 ? 2 : 1;
        parts[i] = take_integer(text);
    }
    if (**text == '/' && (++*text, !take_duration(text, &time_s)))
        return false;
    if (!days_from_date(year, parts[0], 1, &first))
        return false;
    int day = 1 + (int)((parts[2] + 7 - (first + 4) % 7) % 7) + 7 * (parts[1] - 1);
    if (!days_from_date(year, parts[0], day, &unused))
        day -= 7;
    *local_s = (first + day - 1) * DAY_S + time_s;
    return true;
}

/* A POSIX rule such as "CET-1CEST,M3.5.0,M10.5.0/3", for the time after the periods so far. */
static bool add_rule(Zone *zone, const char *rule) {
    int64_t west, summer_west;
    if (!take_abbreviation(&rule) || !take_duration(&rule, &west))
        return false;
    if (zone->count == 0)
        add_period(zone, INT64_MIN, -west);
    if (!take_abbreviation(&rule))
        return *rule == '\0';
    if (!take_duration(&rule, &summer_west))
        summer_west = west - 3600;
    for (int year = 1970; year <= LAST_YEAR; year++) {
        const char *changes = rule;
        int64_t begins, ends;
        if (!take_change(&changes, year, &begins) || !take_change(&changes, year, &ends))
            return false;
        if (ends < begins)
            add_period(zone, ends + summer_west, -west);
        add_period(zone, begins + west, -summer_west);
        add_period(zone, ends + summer_west, -west);
    }
    return true;
}

static int64_t big_endian(const uint8_t *bytes, size_t size) {
    uint64_t value = bytes[0] & 0x80 ? UINT64_MAX : 0;
    for (size_t i = 0; i < size; i++)
        value = value << 8 | bytes[i];
    return (int64_t)value;
}

typedef struct {
    size_t changes, types, size;
} TzifBlock;

/* The header and data of RFC 8536, with times of `width` bytes. */
static bool measure_block(const uint8_t *bytes, size_t size, size_t width, TzifBlock *block) {
    size_t counts[6];
    if (size < HEADER_SIZE || memcmp(bytes, "TZif", 4) != 0)
        return false;
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        counts[i] = (size_t)big_endian(bytes + 20 + 4 * i, 4) % LARGEST_FILE;
    *block = (TzifBlock){counts[3], counts[4],
                         HEADER_SIZE + counts[0] + counts[1] + counts[2] * (width + 4) +
                             counts[3] * (width + 1) + counts[4] * 6 + counts[5]};
    return block->types > 0 && block->size < size;
}

static bool add_file_periods(Zone *zone, const uint8_t *bytes, size_t size) {
    TzifBlock old, block;
    if (!measure_block(bytes, size, 4, &old) ||
        !measure_block(bytes + old.size, size - old.size, 8, &block))
        return false;
    const uint8_t *times = bytes + old.size + HEADER_SIZE, *kinds = times + 8 * block.changes;
    const uint8_t *types = kinds + block.changes;
    add_period(zone, INT64_MIN, big_endian(types, 4));
    for (size_t i = 0; i < block.changes && kinds[i] < block.types; i++)
        add_period(zone, big_endian(times + 8 * i, 8), big_endian(types + 6 * kinds[i], 4));
    add_rule(zone, (const char *)bytes + old.size + block.size + 1);
    return true;
}

static bool add_file(Zone *zone, const char *folder, const char *name) {
    char *path = format_text("%s%s", folder, name);
    FILE *file = fopen(path, "rbe");
    free(path);
    if (!file)
        return false;
    uint8_t *bytes = allocate(LARGEST_FILE + 1, 1);
    bool added = add_file_periods(zone, bytes, fread(bytes, 1, LARGEST_FILE, file));
    free(bytes);
    fclose(file);
    return added;
}

/* "UTC", "+01:00", "-0330" or "UTC+1", which is east of Greenwich as people mean it. */
static bool add_fixed(Zone *zone, const char *name) {
    int64_t east = 0;
    if (strncasecmp(name, "UTC", 3) == 0 || strncasecmp(name, "GMT", 3) == 0)
        name += 3;
    else if (text_equal(name, "Z"))
        name++;
    else if (*name == '\0')
        return false;
    /* An unescaped '+' in a URL arrives as a space. */
    bool is_signed = *name == '+' || *name == '-' || (*name == ' ' && name++);
    if (is_signed && !take_duration(&name, &east))
        return false;
    if (llabs(east) >= 100 * 3600)
        east = east / 360000 * 3600 + east / 3600 % 100 * 60;
    if (*name != '\0' || llabs(east) > 15 * 3600)
        return false;
    add_period(zone, INT64_MIN, east);
    return true;
}

/* As in the C library, a TZ that means nothing is UTC. */
static void add_system_zone(Zone *zone) {
    const char *name = getenv("TZ");
    if (name)
        name += *name == ':';
    text_copy(zone->name, NAME_SIZE, name ? name : "the system's zone");
    if (name ? add_file(zone, *name == '/' ? "" : ZONE_FOLDER, name) || add_rule(zone, name)
             : add_file(zone, "/etc/", "localtime"))
        return;
    zone->count = 0;
    text_copy(zone->name, NAME_SIZE, "UTC");
    add_period(zone, INT64_MIN, 0);
}

Zone *zone_open(const char *name, Error *error) {
    Zone *zone = allocate(1, sizeof *zone);
    if (!name) {
        add_system_zone(zone);
    } else if (!text_copy(zone->name, NAME_SIZE, name) ||
               !(add_fixed(zone, name) ||
                 (!strchr(name, '.') && add_file(zone, ZONE_FOLDER, name)))) {
        error_set(error, ERROR_USAGE,
                  "\"%.80s\" is not a time zone: write a name such as Europe/Berlin, or a fixed "
                  "offset such as +01:00",
                  name);
        zone_free(zone);
        return NULL;
    }
    return zone;
}

void zone_free(Zone *zone) {
    free(zone->periods);
    free(zone);
}

bool zone_check(const char *name, Error *error) {
    Zone *zone = zone_open(name, error);
    if (zone)
        zone_free(zone);
    return zone != NULL;
}

const char *zone_name(const Zone *zone) {
    return zone->name;
}

int64_t zone_offset_us(Zone *zone, UtcTime time) {
    int64_t seconds = time.us / US_PER_S - (time.us % US_PER_S < 0);
    size_t i = zone->last_used;
    while (i > 0 && zone->periods[i].from_s > seconds)
        i--;
    while (i + 1 < zone->count && zone->periods[i + 1].from_s <= seconds)
        i++;
    zone->last_used = i;
    return zone->periods[i].offset_s * US_PER_S;
}

bool zone_to_utc(Zone *zone, int64_t local_us, UtcTime near, UtcTime *time) {
    bool found = false;
    for (int side = -1; side <= 1; side += 2) {
        int64_t offset = zone_offset_us(zone, (UtcTime){local_us + side * US_PER_DAY});
        UtcTime candidate = {local_us - offset};
        if (zone_offset_us(zone, candidate) == offset &&
            (!found || llabs(candidate.us - near.us) < llabs(time->us - near.us))) {
            *time = candidate;
            found = true;
        }
    }
    return found;
}
