/* Named values as the user wrote them: a section of the configuration, a verb's options or a
 * request's parameters. Whoever reads a value describes it in a SettingSpec, from which come the
 * checks, the defaults and the help. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"
#include "base/times.h"

typedef enum {
    SETTING_TEXT,
    SETTING_NAME,    /* as name_check() */
    SETTING_NUMBER,  /* from `least` to `most` */
    SETTING_INTEGER, /* the same, and whole */
    SETTING_FLAG,    /* yes or no; on the command line it takes no value */
    SETTING_CHOICE,  /* one of `choices` */
    SETTING_TIME,    /* RFC 3339 or Unix seconds */
} SettingType;

typedef struct {
    const char *key; /* lower case with '_'; the command line writes '-' */
    SettingType type;
    const char *fallback; /* the default, or NULL for none */
    const char *help;
    const char *placeholder; /* names the value in --help, instead of the type's name */
    double least, most;
    const char *choices; /* a comma list */
    bool required, repeats;
    bool secret; /* never shown in a log or an answer */
    bool (*check)(const char *value, Error *error);
} SettingSpec;

/* Ends with NULL. NULL itself is an empty list. */
typedef const SettingSpec *const *SettingSpecs;

typedef struct {
    char *key, *value;
    int line; /* in its file, or 0 */
} Setting;

/* Zeroed is empty. */
typedef struct {
    Setting *items;
    size_t count, capacity;
} Settings;

void settings_add(Settings *settings, const char *key, const char *value, int line);
/* Replaces every earlier value of the key. A NULL value removes it. */
void settings_set(Settings *settings, const char *key, const char *value);
const Setting *settings_find(const Settings *settings, const char *key);
Settings settings_copy(const Settings *settings);
/* The same keys and values, in any order. */
bool settings_equal(const Settings *a, const Settings *b);
void settings_free(Settings *settings);

const SettingSpec *setting_spec_find(SettingSpecs specs, const char *key);
/* One list out of several, with the first spec of each key. The caller frees it. */
const SettingSpec **setting_specs_join(const SettingSpecs *lists, size_t count);
bool setting_check_value(const SettingSpec *spec, const char *value, Error *error);
/* Refuses an unknown key (naming the nearest), a bad, repeated or missing value. Keys are shown
 * after `dashes`, "" or "--". If one setting is at fault and `culprit` is not NULL, points at it.
 */
bool settings_check(const Settings *settings, SettingSpecs specs, const char *dashes,
                    const Setting **culprit, Error *error);

/* These read settings that have been checked, and give the fallback for one that is absent. */
bool settings_has(const Settings *settings, const SettingSpec *spec);
const char *settings_text(const Settings *settings, const SettingSpec *spec); /* or NULL */
double settings_number(const Settings *settings, const SettingSpec *spec);    /* or 0 */
int64_t settings_integer(const Settings *settings, const SettingSpec *spec);  /* or 0 */
bool settings_flag(const Settings *settings, const SettingSpec *spec);
/* Yes or no, true or false, on or off, 1 or 0, in any letter case. */
bool flag_parse(const char *text, bool *flag);
UtcTime settings_time(const Settings *settings, const SettingSpec *spec, UtcTime absent);
/* The `n`th value of a key that repeats, or NULL. */
const char *settings_nth(const Settings *settings, const SettingSpec *spec, size_t n);
