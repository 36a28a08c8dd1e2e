#include "input/import/table/heading.h"

#include <ctype.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "input/rows/number.h"
#include "input/rows/units.h"

enum { TEXT_SIZE = 256, MOST_UNIT_WORDS = 3 };

#define WORD_BREAKS " _-/,.:"

static void copy_lower(char *to, size_t size, const char *from) {
    text_copy(to, size, from);
    for (; *to; to++)
        *to = (char)tolower((unsigned char)*to);
}

bool text_has_part(const char *text, const char *parts) {
    char part[NAME_SIZE];
    while (text_list_next(&parts, part, sizeof part))
        if (strstr(text, part))
            return true;
    return false;
}

bool heading_has_word(const Heading *heading, const char *words) {
    char copy[NAME_SIZE], *rest;
    text_copy(copy, sizeof copy, heading->words);
    for (char *word = strtok_r(copy, "_", &rest); word; word = strtok_r(NULL, "_", &rest))
        if (text_list_has(words, word))
            return true;
    return false;
}

const char *time_unit_spelt(const char *unit) {
    static const char *const spellings[][2] = {
        {"s", "s, sec, secs, second, seconds"},
        {"ms", "ms, msec, msecs, millis, millisec, millisecond, milliseconds"},
        {"us", "us, µs, μs, usec, micros, microsecond, microseconds"},
        {"ns", "ns, nsec, nanos, nanosecond, nanoseconds"}};
    char lower[AFFIX_SIZE];
    copy_lower(lower, sizeof lower, unit);
    for (size_t i = 0; i < COUNT_OF(spellings); i++)
        if (text_list_has(spellings[i][1], lower))
            return spellings[i][0];
    return NULL;
}

bool is_usual_unit(const char *unit) {
    char lower[AFFIX_SIZE];
    double scale;
    copy_lower(lower, sizeof lower, unit);
    if (is_digit(*unit) || text_list_has("t, gal, ga, gs, gforce", lower))
        return false;
    return time_unit_spelt(unit) || unit_scale("accel", unit, &scale) ||
           unit_scale("gyro", unit, &scale) || unit_scale("mag", unit, &scale) ||
           text_list_has("v, mv, uv, µv, μv, bpm, hz, %, pa, hpa, kpa, deg, rad, degc, °c, lux",
                         lower);
}

/* Brackets may also hold an axis or a number, as in "dV[1]". */
static bool cut_bracketed_unit(char *name, Heading *heading) {
    char *open = NULL;
    for (char *at = name; (at = strpbrk(at, "([{")); at++)
        open = at;
    if (!open)
        return false;
    size_t length = strcspn(open + 1, ")]}");
    if (length == strspn(open + 1, "0123456789") || (length == 1 && strchr("xyzXYZ", open[1])))
        return false;
    char *rest = open + 1 + length;
    rest += *rest != '\0';
    open[1 + length] = '\0';
    text_copy(heading->unit, sizeof heading->unit, text_trim(open + 1));
    *open = ' ';
    memmove(open + 1, rest, strlen(rest) + 1);
    return true;
}

/* The longest run of last words that is a unit, as in "gyro_x_deg_s" or "Time in ms". */
static void cut_last_words_unit(char *name, Heading *heading) {
    char *unit = NULL;
    int words = 0;
    for (size_t i = strlen(name); i-- > 1 && words < MOST_UNIT_WORDS;) {
        if (!strchr(WORD_BREAKS, name[i]) || name[i + 1] == '\0')
            continue;
        words++;
        if (name[i + 1] != '-' && strlen(name + i) < AFFIX_SIZE && is_usual_unit(name + i + 1))
            unit = name + i + 1;
    }
    if (!unit)
        return;
    text_copy(heading->unit, sizeof heading->unit, unit + strspn(unit, WORD_BREAKS));
    unit[-1] = '\0';
    if (text_ends_with(name, " in"))
        unit[-4] = '\0';
}

/* "Température" becomes "Temperature". */
static void drop_accents(char *text) {
    static const char plain[] = "aaaaaaaceeeeiiiidnooooo ouuuuyts";
    char *to = text;
    for (; *text; text++) {
        bool accented = *text == '\xC3' && (text[1] & 0xC0) == 0x80;
        *to++ = accented ? plain[*++text & 0x1F] : *text;
    }
    *to = '\0';
}

/* Names keep only ASCII, so the usual words of other scripts are put into English. */
static void translate(const char *name, char english[TEXT_SIZE]) {
    static const char *const words[][2] = {
        {" time ", "时间戳, 时间, 時間, 時刻, 시간, Время, время, ВРЕМЯ"},
        {" linear ", "线性, 線形, 선형, Линейное, линейное"},
        {" turning ", "角加速度, 각가속도, Угловое ускорение, угловое ускорение"},
        {" gravity ", "重力加速度, 重力"},
        {" acceleration ", "加速度, 가속도, Ускорение, ускорение, УСКОРЕНИЕ"},
        {" gyro ", "角速度, 陀螺仪, ジャイロ, 각속도, 자이로, Гироскоп, гироскоп"},
        {" mag ", "磁场, 磁場, 地磁気, 자기장"},
        {" angle ", "角度, 각도, Угол, угол"},
        {" temperature ", "温度, 溫度, 온도, Температура, температура"},
        {" ecg ", "心电, 心電, 심전도, ЭКГ"},
        {" emg ", "肌电, 筋電, 근전도, ЭМГ"},
        {" heart rate ", "心率, 心拍数, 심박수, Пульс, пульс"}};
    size_t size = 0;
    while (*name && size < TEXT_SIZE - AFFIX_SIZE) {
        char word[NAME_SIZE];
        const char *found = NULL;
        for (size_t i = 0; (uint8_t)*name >= 0xD0 && !found && i < COUNT_OF(words); i++)
            for (const char *list = words[i][1];
                 !found && text_list_next(&list, word, sizeof word);)
                found = text_starts_with(name, word) ? words[i][0] : NULL;
        if (found) {
            size = (size_t)(stpcpy(english + size, found) - english);
            name += strlen(word);
        } else {
            english[size++] = *name++;
        }
    }
    english[size] = '\0';
}

Heading heading_parse(const char *name) {
    Heading heading = {0};
    char copy[TEXT_SIZE];
    size_t size = 0, letters = 0;
    translate(name, copy);
    char *text = text_trim(copy);
    if (!cut_bracketed_unit(text, &heading))
        cut_last_words_unit(text, &heading);
    drop_accents(text);
    for (bool apart = false; *text && size < NAME_SIZE - 8; text++) {
        bool is_part = is_letter(*text) || is_digit(*text);
        if (*text == '.' && size > 0 && (is_letter(text[1]) || is_digit(text[1])))
            heading.group_size = size;
        if (is_part && apart && size > 0)
            heading.words[size++] = '_';
        if (is_part)
            heading.words[size++] = heading.letters[letters++] = (char)tolower(*text);
        apart = !is_part;
    }
    if (heading.group_size >= size)
        heading.group_size = 0;
    return heading;
}

bool heading_names_a_time(const Heading *heading) {
    return text_has_part(heading->letters, "time, epoch, elapsed, millis, micros, nanos") ||
           heading_has_word(heading, "t, ts, date, utc, unix, clock, ticks, stamp, sec, secs, "
                                     "second, seconds, ms, us, ns, arrival, zeit, temps, tiempo, "
                                     "tempo, tijd, tid, czas, aika");
}
