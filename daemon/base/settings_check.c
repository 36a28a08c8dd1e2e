#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/buffer.h"
#include "base/memory.h"
#include "base/settings.h"
#include "base/text.h"
#include "base/utc_text.h"

const SettingSpec *setting_spec_find(SettingSpecs specs, const char *key) {
    for (; specs && *specs; specs++)
        if (text_equal((*specs)->key, key))
            return *specs;
    return NULL;
}

const SettingSpec **setting_specs_join(const SettingSpecs *lists, size_t count) {
    const SettingSpec **joined = allocate(1, sizeof(SettingSpec *));
    size_t length = 0;
    for (size_t i = 0; i < count; i++)
        for (SettingSpecs specs = lists[i]; specs && *specs; specs++) {
            if (setting_spec_find(joined, (*specs)->key))
                continue;
            joined = reallocate(joined, length + 2, sizeof(SettingSpec *));
            joined[length++] = *specs;
            joined[length] = NULL;
        }
    return joined;
}

static bool check_number(const SettingSpec *spec, const char *value, Error *error) {
    char *end;
    double number = strtod(value, &end);
    bool whole = spec->type == SETTING_INTEGER;
    if (end == value || *end || !(number >= spec->least && number <= spec->most) ||
        (whole && number != floor(number)))
        return FAIL(error, ERROR_USAGE, "\"%.80s\" is not a %snumber from %.16g to %.16g", value,
                    whole ? "whole " : "", spec->least, spec->most);
    return true;
}

static bool check_type(const SettingSpec *spec, const char *value, Error *error) {
    UtcTime time;
    switch (spec->type) {
    case SETTING_TEXT:
        return true;
    case SETTING_NAME:
        return name_check(value, error);
    case SETTING_NUMBER:
    case SETTING_INTEGER:
        return check_number(spec, value, error);
    case SETTING_FLAG:
        return flag_parse(value, &(bool){false}) ||
               FAIL(error, ERROR_USAGE, "\"%.80s\" is neither yes nor no", value);
    case SETTING_CHOICE:
        return text_list_has(spec->choices, value) ||
               FAIL(error, ERROR_USAGE, "\"%.80s\" is not one of: %s", value, spec->choices);
    case SETTING_TIME:
        return utc_parse(value, &time, error);
    }
    return true;
}

bool setting_check_value(const SettingSpec *spec, const char *value, Error *error) {
    return check_type(spec, value, error) && (!spec->check || spec->check(value, error));
}

typedef struct {
    char text[NAME_SIZE + 2];
} ShownKey;

static ShownKey show(const char *dashes, const char *key) {
    ShownKey shown;
    snprintf(shown.text, sizeof shown.text, "%s%s", dashes, key);
    for (char *at = shown.text; *dashes && (at = strchr(at, '_'));)
        *at = '-';
    return shown;
}

/* Whether the key is a typo of the valid one, or a shorter or longer form, as "user" is of
 * "username" and "baudrate" of "baud". */
static bool resembles(const char *key, const char *valid) {
    size_t length = strlen(key), shorter = length < strlen(valid) ? length : strlen(valid);
    return 2 * text_distance(key, valid) <= length ||
           (shorter >= 3 && (strstr(key, valid) || strstr(valid, key)));
}

static bool refuse_unknown(const char *key, SettingSpecs specs, const char *dashes, Error *error) {
    const char *noun = *dashes ? "option" : "key", *nearest = NULL;
    size_t least = SIZE_MAX;
    Buffer valid = {0};
    for (; specs && *specs; specs++) {
        const char *other = (*specs)->key;
        buffer_printf(&valid, "%s%s", valid.size ? ", " : "; the valid ones are ",
                      show(dashes, other).text);
        /* Between two equally near keys, prefer the one with the same first letter. */
        size_t distance = 2 * text_distance(key, other) + (key[0] != other[0]);
        if (resembles(key, other) && distance < least) {
            nearest = other;
            least = distance;
        }
    }
    if (nearest)
        error_set(error, ERROR_USAGE, "unknown %s \"%s\"; the nearest valid one is \"%s\"", noun,
                  show(dashes, key).text, show(dashes, nearest).text);
    else
        error_set(error, ERROR_USAGE, "unknown %s \"%s\"%s", noun, show(dashes, key).text,
                  buffer_text(&valid));
    buffer_free(&valid);
    return false;
}

static bool check_one(const Settings *settings, const Setting *setting, SettingSpecs specs,
                      const char *dashes, Error *error) {
    const SettingSpec *spec = setting_spec_find(specs, setting->key);
    if (!spec)
        return refuse_unknown(setting->key, specs, dashes, error);
    if (!spec->repeats && settings_find(settings, setting->key) != setting)
        return FAIL(error, ERROR_USAGE, "%s is given twice", show(dashes, spec->key).text);
    return setting_check_value(spec, setting->value, error) ||
           FAIL_WITHIN(error, "%s", show(dashes, spec->key).text);
}

bool settings_check(const Settings *settings, SettingSpecs specs, const char *dashes,
                    const Setting **culprit, Error *error) {
    for (size_t i = 0; i < settings->count; i++) {
        if (check_one(settings, &settings->items[i], specs, dashes, error))
            continue;
        if (culprit)
            *culprit = &settings->items[i];
        return false;
    }
    for (; specs && *specs; specs++)
        if ((*specs)->required && !settings_has(settings, *specs))
            return FAIL(error, ERROR_USAGE, "%s is missing (%s)", show(dashes, (*specs)->key).text,
                        (*specs)->help);
    return true;
}
