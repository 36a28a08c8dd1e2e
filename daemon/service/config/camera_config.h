/* The sections [camera NAME]. docs/camera.md explains their keys. */
#pragma once

#include "base/settings.h"
#include "base/text.h"

enum { MOST_CAMERAS = 8 };

extern const SettingSpec camera_source_key, camera_format_key, camera_size_key, camera_fps_key,
    camera_delay_key, camera_enabled_key;

typedef struct {
    char name[NAME_SIZE];
    Settings settings;
} CameraConfig;

/* Zeroed is empty. */
typedef struct {
    CameraConfig items[MOST_CAMERAS];
    size_t count;
} CameraList;

/* Checks and copies the settings. */
bool camera_list_add(CameraList *list, const char *name, const Settings *settings,
                     const Setting **culprit, Error *error);
const CameraConfig *camera_list_find(const CameraList *list, const char *name);
CameraList camera_list_copy(const CameraList *list);
void camera_list_free(CameraList *list);

/* Such as /dev/video0. */
const char *camera_path(const Settings *settings);
