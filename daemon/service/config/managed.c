#include "service/config/managed.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/files.h"
#include "base/json.h"
#include "base/log.h"
#include "base/memory.h"
#include "service/config/link_guard.h"
#include "store/store.h"

enum { MOST_VALUE_BYTES = 2000 };

typedef enum { ADD, CHANGE, REMOVE } Edit;

static bool read_managed(const Config *config, IniFile *file, Error *error) {
    char *path = format_text("%s" MANAGED_SUFFIX, config->database);
    bool ok = access(path, F_OK) != 0 || ini_file_read(path, file, error);
    free(path);
    return ok;
}

static bool write_managed(const Config *config, const IniFile *file, Error *error) {
    Buffer text = {0};
    buffer_add_text(
        &text, "# Written by Framelock: the devices that were added or changed through its API.\n");
    for (const Section *section = file->sections; section < file->sections + file->count;
         section++) {
        buffer_printf(&text, "\n[%s]\n", section->title);
        for (size_t i = 0; i < section->settings.count; i++)
            buffer_printf(&text, "%s = %s\n", section->settings.items[i].key,
                          section->settings.items[i].value);
    }
    char *path = format_text("%s" MANAGED_SUFFIX, config->database);
    /* A larger file could not be read back, and every added device would be lost. */
    bool ok = text.size <= MOST_INI_BYTES
                  ? file_replace(path, text.data, text.size, error)
                  : FAIL(error, ERROR_TOO_LARGE,
                         "the devices' settings would pass the limit of %d bytes", MOST_INI_BYTES);
    free(path);
    buffer_free(&text);
    return ok;
}

static Section *find_section(const IniFile *file, const char *kind, const char *name) {
    char title[2 * NAME_SIZE];
    snprintf(title, sizeof title, "%s %s", kind, name);
    return ini_file_find(file, title);
}

static void override(Settings *settings, const Settings *changes) {
    for (size_t i = 0; i < changes->count; i++)
        settings_set(settings, changes->items[i].key,
                     changes->items[i].value[0] ? changes->items[i].value : NULL);
}

static bool add_checked(DeviceList *list, const char *name, const Settings *settings, bool added,
                        Error *error) {
    return name_check(name, error) && device_settings_check(settings, NULL, error) &&
           device_list_add(list, name, settings, added, error);
}

/* Returns how many entries did not fit. `error` has the cause for `watched`, or else the last one.
 */
static size_t combine(const Config *config, const IniFile *file, DeviceList *list,
                      const char *watched, Error *error) {
    size_t unfit = 0;
    Error cause;
    bool told = false;
    for (size_t i = 0; i < config->declared.count + file->count; i++) {
        const DeviceConfig *declared =
            i < config->declared.count ? &config->declared.items[i] : NULL;
        const Section *section = declared ? find_section(file, "changes", declared->name)
                                          : &file->sections[i - config->declared.count];
        const char *name = declared ? declared->name : section_name(section, "device");
        if (!name)
            continue;
        Settings settings = declared ? settings_copy(&declared->settings) : (Settings){0};
        if (section)
            override(&settings, &section->settings);
        if (!add_checked(list, name, &settings, !declared, &cause)) {
            unfit++;
            if (!watched)
                log_warning("%s" MANAGED_SUFFIX ": passing over what it says of %s: %s",
                            config->database, name, cause.message);
            if (!told)
                *error = cause;
            told = told || (watched && text_equal(name, watched));
            if (declared)
                device_list_add(list, name, &declared->settings, false, &cause);
        }
        settings_free(&settings);
    }
    return unfit;
}

void managed_apply(Config *config) {
    IniFile file = {0};
    Error error;
    if (!read_managed(config, &file, &error))
        log_warning("passing over the devices that were added or changed through the API: %s",
                    error.message);
    device_list_free(&config->devices);
    combine(config, &file, &config->devices, NULL, &error);
    ini_file_free(&file);
}

/* Whatever is written must read back the same. */
static bool check_storable(const Config *config, const Settings *settings, Error *error) {
    for (const Setting *item = settings->items; item && item < settings->items + settings->count;
         item++) {
        size_t length = strlen(item->value);
        if (!name_check(item->key, error))
            return false;
        if (length > MOST_VALUE_BYTES || !text_is_printable(item->value) ||
            (length > 0 && (item->value[0] == ' ' || item->value[length - 1] == ' ')))
            return FAIL(error, ERROR_USAGE,
                        "%s: write one line of at most %d bytes, with no space at its ends",
                        item->key, MOST_VALUE_BYTES);
        if (text_equal(item->key, link_key.key) && !link_guard_check(config, item->value, error))
            return FAIL_WITHIN(error, "link");
    }
    return true;
}

static void change_declared(Section *section, const DeviceConfig *declared,
                            const Settings *changes) {
    for (size_t i = 0; i < changes->count; i++) {
        const Setting *change = &changes->items[i],
                      *original = settings_find(&declared->settings, change->key);
        bool as_declared = text_equal(change->value, original ? original->value : "");
        settings_set(&section->settings, change->key, as_declared ? NULL : change->value);
    }
}

static bool edit_sections(const Config *config, IniFile *file, Edit edit, const char *name,
                          const Settings *settings, Error *error) {
    const DeviceConfig *declared = device_list_find(&config->declared, name);
    const char *kind = declared ? "changes" : "device";
    Section *section = find_section(file, kind, name);
    if (edit == ADD && (declared || section))
        return FAIL(error, ERROR_CONFLICT, "there is already a device \"%s\"", name);
    if (edit != ADD && !declared && !section)
        return FAIL(error, ERROR_NOT_FOUND, "there is no configured device \"%s\"", name);
    if (edit == REMOVE && declared)
        return FAIL(error, ERROR_CONFLICT,
                    "\"%s\" is in the configuration file: remove it there, or set enabled to no",
                    name);
    if (!section) {
        char title[2 * NAME_SIZE];
        snprintf(title, sizeof title, "%s %s", kind, name);
        section = ini_file_add(file, title, 0);
    }
    if (declared)
        change_declared(section, declared, settings);
    else
        override(&section->settings, settings);
    if (edit == REMOVE || (declared && section->settings.count == 0))
        ini_file_remove(file, section);
    return true;
}

static size_t count_unfit(const Config *config, const IniFile *file, const char *name, bool *fits,
                          Error *error) {
    DeviceList list = {0};
    size_t unfit = combine(config, file, &list, name, error);
    *fits = device_list_find(&list, name) != NULL;
    device_list_free(&list);
    return unfit;
}

/* A declared device stays in the list even if its changes are invalid, so the changes are checked
 * separately. */
static bool changes_fit(const Config *config, const IniFile *file, const char *name, Error *error) {
    const DeviceConfig *declared = device_list_find(&config->declared, name);
    const Section *section = declared ? find_section(file, "changes", name) : NULL;
    if (!section)
        return true;
    Settings settings = settings_copy(&declared->settings);
    override(&settings, &section->settings);
    bool fit = device_settings_check(&settings, NULL, error);
    settings_free(&settings);
    return fit;
}

static bool edit_file(const Config *config, IniFile *file, Edit edit, const char *name,
                      const Settings *settings, Error *error) {
    bool fits;
    size_t unfit_before = count_unfit(config, file, name, &fits, error);
    if (!edit_sections(config, file, edit, name, settings, error))
        return false;
    size_t unfit = count_unfit(config, file, name, &fits, error);
    return (edit == REMOVE ||
            (fits && unfit <= unfit_before && changes_fit(config, file, name, error))) &&
           write_managed(config, file, error);
}

static int lock_managed(const Config *config, Error *error) {
    int lock = store_open_lock(config->database, "-devices.lock", error);
    if (lock >= 0)
        flock(lock, LOCK_EX);
    return lock;
}

static bool edit_locked(const Config *config, Edit edit, const char *name, const Settings *settings,
                        Error *error) {
    if (!name_check(name, error) || !check_storable(config, settings, error))
        return false;
    int lock = lock_managed(config, error);
    if (lock < 0)
        return false;
    IniFile file = {0};
    bool ok =
        read_managed(config, &file, error) && edit_file(config, &file, edit, name, settings, error);
    ini_file_free(&file);
    close(lock);
    return ok;
}

bool managed_add(const Config *config, const char *name, const Settings *settings, Error *error) {
    return edit_locked(config, ADD, name, settings, error);
}

bool managed_change(const Config *config, const char *name, const Settings *changes, Error *error) {
    return edit_locked(config, CHANGE, name, changes, error);
}

bool managed_remove(const Config *config, const char *name, Error *error) {
    return edit_locked(config, REMOVE, name, &(Settings){0}, error);
}

static const char *device_of(const Section *section) {
    const char *name = section_name(section, "device");
    return name ? name : section_name(section, "changes");
}

json_t *managed_devices_with(const Config *config, const char *key, const char *value) {
    json_t *devices = json_array();
    IniFile file = {0};
    Error unused; /* a file that cannot be read sets nothing */
    read_managed(config, &file, &unused);
    for (size_t i = 0; i < file.count; i++) {
        const Setting *setting = settings_find(&file.sections[i].settings, key);
        if (device_of(&file.sections[i]) && setting && text_equal(setting->value, value))
            json_array_append_new(devices, json_text(device_of(&file.sections[i])));
    }
    ini_file_free(&file);
    return devices;
}

bool managed_replace(const Config *config, const char *device, const char *key, const char *value,
                     Error *error) {
    int lock = lock_managed(config, error);
    if (lock < 0)
        return false;
    IniFile file = {0};
    bool ok = read_managed(config, &file, error);
    for (size_t i = 0; ok && i < file.count; i++)
        if (device_of(&file.sections[i]) && text_equal(device_of(&file.sections[i]), device))
            settings_set(&file.sections[i].settings, key, value);
    ok = ok && write_managed(config, &file, error);
    ini_file_free(&file);
    close(lock);
    return ok;
}
