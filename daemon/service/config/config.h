/* The configuration: the file that the user writes, and the devices that were added or changed
 * through REST, which are kept in a second file beside the database. */
#pragma once

#include "service/config/camera_config.h"
#include "service/config/device_list.h"
#include "service/config/ini_file.h"
#include "service/config/keys.h"
#include "service/config/storage_keys.h"

#define DEFAULT_CONFIG_PATH "/etc/framelock/framelock.conf"

typedef struct {
    char name[NAME_SIZE]; /* of the gateway */
    char *database;
    Settings gateway, http, mqtt, storage;
    bool has_mqtt;
    DeviceList declared; /* in the file */
    DeviceList devices;  /* those, as changed, and the added ones */
    CameraList cameras;
} Config;

/* Errors name the file and the line. A relative `database` starts from the file's folder. */
Config *config_load(const char *path, Error *error);
Config *config_from_ini(const IniFile *file, const char *path, Error *error);
/* The configuration of an empty file, with that database unless it is NULL. */
Config *config_default(const char *database);
Config *config_copy(const Config *config);
void config_free(Config *config);
