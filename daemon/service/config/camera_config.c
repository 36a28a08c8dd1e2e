#include "service/config/camera_config.h"

#include <string.h>

#define SCHEME "v4l2:"

static bool check_source(const char *source, Error *error) {
    return text_starts_with(source, SCHEME "/") ||
           FAIL(error, ERROR_USAGE, "write it as v4l2:/dev/video0; `framelock scan` lists cameras");
}

static bool is_length(const char *text, char end) {
    size_t digits = strspn(text, "0123456789");
    return digits >= 2 && digits <= 4 && text[0] != '0' && text[digits] == end;
}

static bool check_size(const char *size, Error *error) {
    const char *cross = strchr(size, 'x');
    return (cross && is_length(size, 'x') && is_length(cross + 1, '\0')) ||
           FAIL(error, ERROR_USAGE, "write it as 1280x720");
}

const SettingSpec camera_source_key = {.key = "source", .required = true, .check = check_source};
const SettingSpec camera_format_key = {
    .key = "format", .type = SETTING_CHOICE, .choices = "h264, mjpeg, raw"};
const SettingSpec camera_size_key = {.key = "size", .check = check_size};
const SettingSpec camera_fps_key = {.key = "fps", .type = SETTING_NUMBER, .least = 1, .most = 240};
const SettingSpec camera_delay_key = {
    .key = "delay_ms", .type = SETTING_NUMBER, .least = -1000, .most = 5000};
const SettingSpec camera_enabled_key = {.key = "enabled", .type = SETTING_FLAG, .fallback = "yes"};

static const SettingSpec *const keys[] = {&camera_source_key,
                                          &camera_format_key,
                                          &camera_size_key,
                                          &camera_fps_key,
                                          &camera_delay_key,
                                          &camera_enabled_key,
                                          NULL};

const char *camera_path(const Settings *settings) {
    return settings_text(settings, &camera_source_key) + strlen(SCHEME);
}

bool camera_list_add(CameraList *list, const char *name, const Settings *settings,
                     const Setting **culprit, Error *error) {
    if (!name_check(name, error) || !settings_check(settings, keys, "", culprit, error))
        return false;
    if (list->count == MOST_CAMERAS)
        return FAIL(error, ERROR_TOO_LARGE, "a gateway has at most %d cameras", MOST_CAMERAS);
    for (const CameraConfig *other = list->items; other < list->items + list->count; other++)
        if (settings_flag(settings, &camera_enabled_key) &&
            settings_flag(&other->settings, &camera_enabled_key) &&
            text_equal(camera_path(settings), camera_path(&other->settings)))
            return FAIL(error, ERROR_CONFLICT, "%s is already the source of \"%s\"",
                        camera_path(settings), other->name);
    CameraConfig *camera = &list->items[list->count++];
    text_copy(camera->name, NAME_SIZE, name);
    camera->settings = settings_copy(settings);
    return true;
}

const CameraConfig *camera_list_find(const CameraList *list, const char *name) {
    for (size_t i = 0; i < list->count; i++)
        if (text_equal(list->items[i].name, name))
            return &list->items[i];
    return NULL;
}

CameraList camera_list_copy(const CameraList *list) {
    CameraList copy = *list;
    for (size_t i = 0; i < list->count; i++)
        copy.items[i].settings = settings_copy(&list->items[i].settings);
    return copy;
}

void camera_list_free(CameraList *list) {
    for (size_t i = 0; i < list->count; i++)
        settings_free(&list->items[i].settings);
    list->count = 0;
}
