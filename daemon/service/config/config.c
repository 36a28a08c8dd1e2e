#include "service/config/config.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/host.h"
#include "base/memory.h"
#include "service/config/access.h"
#include "service/config/managed.h"

static bool refuse_section(const char *title, Error *error) {
    static const char *const known[] = {"gateway", "http",        "mqtt",
                                        "storage", "device NAME", "camera NAME"};
    const char *nearest = known[0];
    for (size_t i = 1; i < COUNT_OF(known); i++)
        if (text_distance(title, known[i]) < text_distance(title, nearest))
            nearest = known[i];
    return FAIL(error, ERROR_INPUT, "unknown section [%.80s]; the nearest valid one is [%s]", title,
                text_starts_with(title, "cam") ? "camera NAME"
                : strchr(title, ' ')           ? "device NAME"
                                               : nearest);
}

static bool take_section(Config *config, const Section *section, const Setting **culprit,
                         Error *error) {
    const Settings *settings = &section->settings;
    const char *device = section_name(section, "device");
    if (device)
        return name_check(device, error) && device_settings_check(settings, culprit, error) &&
               device_list_add(&config->declared, device, settings, false, error);
    const char *camera = section_name(section, "camera");
    if (camera)
        return camera_list_add(&config->cameras, camera, settings, culprit, error);
    if (text_equal(section->title, "gateway")) {
        config->gateway = settings_copy(settings);
        return settings_check(settings, gateway_keys, "", culprit, error);
    }
    if (text_equal(section->title, "http")) {
        config->http = settings_copy(settings);
        return settings_check(settings, http_keys, "", culprit, error) &&
               access_check_http(settings, culprit, error);
    }
    if (text_equal(section->title, "mqtt")) {
        config->mqtt = settings_copy(settings);
        config->has_mqtt = true;
        return settings_check(settings, mqtt_keys, "", culprit, error) &&
               access_check_mqtt(settings, culprit, error);
    }
    if (text_equal(section->title, "storage")) {
        config->storage = settings_copy(settings);
        return settings_check(settings, storage_keys, "", culprit, error);
    }
    return refuse_section(section->title, error);
}

static void resolve(Config *config, const char *path) {
    const char *database = settings_text(&config->gateway, &database_key),
               *slash = strrchr(path, '/');
    int folder = database[0] != '/' && slash ? (int)(slash - path) + 1 : 0;
    config->database = format_text("%.*s%s", folder, path, database);
    if (settings_has(&config->gateway, &gateway_name_key))
        text_copy(config->name, NAME_SIZE, settings_text(&config->gateway, &gateway_name_key));
    else
        host_name(config->name);
    config->devices = device_list_copy(&config->declared);
}

Config *config_from_ini(const IniFile *file, const char *path, Error *error) {
    Config *config = allocate(1, sizeof *config);
    for (size_t i = 0; i < file->count; i++) {
        const Setting *culprit = NULL;
        if (take_section(config, &file->sections[i], &culprit, error))
            continue;
        error->kind = ERROR_INPUT;
        if (culprit && text_has_comment(culprit->value))
            error_prefix(error, "a comment needs a line of its own");
        error_prefix(error, "%s:%d", path, culprit ? culprit->line : file->sections[i].line);
        config_free(config);
        return NULL;
    }
    resolve(config, path);
    return config;
}

Config *config_load(const char *path, Error *error) {
    IniFile file = {0};
    Config *config = ini_file_read(path, &file, error) ? config_from_ini(&file, path, error) : NULL;
    ini_file_free(&file);
    if (!config || !access_read_files(config, path, error)) {
        config_free(config);
        return NULL;
    }
    managed_apply(config);
    return config;
}

Config *config_default(const char *database) {
    Config *config = allocate(1, sizeof *config);
    settings_set(&config->gateway, database_key.key, database);
    resolve(config, "");
    managed_apply(config);
    return config;
}

Config *config_copy(const Config *config) {
    Config *copy = allocate(1, sizeof *copy);
    *copy = (Config){.database = copy_text(config->database),
                     .gateway = settings_copy(&config->gateway),
                     .http = settings_copy(&config->http),
                     .mqtt = settings_copy(&config->mqtt),
                     .storage = settings_copy(&config->storage),
                     .has_mqtt = config->has_mqtt,
                     .cameras = camera_list_copy(&config->cameras),
                     .declared = device_list_copy(&config->declared),
                     .devices = device_list_copy(&config->devices)};
    text_copy(copy->name, NAME_SIZE, config->name);
    return copy;
}

void config_free(Config *config) {
    if (!config)
        return;
    free(config->database);
    settings_free(&config->gateway);
    settings_free(&config->http);
    settings_free(&config->mqtt);
    settings_free(&config->storage);
    device_list_free(&config->declared);
    device_list_free(&config->devices);
    camera_list_free(&config->cameras);
    free(config);
}
