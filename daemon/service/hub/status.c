#include "service/hub/status.h"

#include <sys/stat.h>

#include "base/disk.h"
#include "base/host.h"
#include "base/json.h"
#include "base/utc_text.h"
#include "recorder/device_recorder.h"
#include "store/clock_report.h"
#include "store/side_files.h"
#include "store/wearers.h"

static json_t *posted_status(Hub *hub, const DeviceConfig *device) {
    const Settings *settings = &device->settings;
    bool enabled = settings_flag(settings, &enabled_key);
    json_t *status = json_pack(
        "{ss ss so sn ss sn sn sn si si sn s{} s{} s{} s{}}", "name", device->name, "driver",
        device_driver(settings)->name, "link", json_text(settings_text(settings, &link_key)),
        "wearer", "state", enabled ? "connecting" : "disabled", "cause", "remedy", "id",
        "connections", 0, "bytes", 0, "rssi_dbm", "rejected", "info", "streams", "latest");
    json_object_update_new(status, json_pack("{sb sn}", "receiving", false, "impact_threshold_g"));
    if (enabled)
        json_object_update_new(status, hub_device(hub, device->name));
    return status;
}

/* The latest values stay with the wearer from whom they came. */
static void set_wearer(json_t *status, CurrentWearer current) {
    bool handed_over = current.since.us > UTC_EARLIEST.us;
    json_object_set_new(status, "wearer", json_text(current.name[0] ? current.name : NULL));
    json_object_set_new(status, "wearer_since_us",
                        handed_over ? json_integer(current.since.us) : json_null());
    if (json_get_integer(status, "wearer_id") != current.id && handed_over) {
        const char *name;
        json_t *stream;
        json_object_clear(json_object_get(status, "latest"));
        json_object_foreach(json_object_get(status, "streams"), name, stream) {
            json_object_clear(json_object_get(stream, "latest"));
        }
    }
    json_object_del(status, "wearer_id");
}

json_t *status_of_device(Hub *hub, Store *store, const DeviceConfig *device) {
    json_t *status = posted_status(hub, device), *stream;
    json_int_t lost = 0;
    const char *name;
    json_object_foreach(json_object_get(status, "streams"), name, stream) {
        lost += json_get_integer(stream, "lost");
    }
    json_object_set_new(status, "lost", json_integer(lost));
    set_wearer(status, wearer_of_configured(store, device->name,
                                            settings_text(&device->settings, &wearer_setting)));
    json_object_set_new(status, "clock", clock_report(store, device->name, false));
    return status;
}

json_t *status_of_devices(Hub *hub, Store *store, const Config *config) {
    json_t *devices = json_array();
    for (size_t i = 0; i < config->devices.count; i++)
        json_array_append_new(devices, status_of_device(hub, store, &config->devices.items[i]));
    return devices;
}

static json_t *count_devices(Hub *hub, const Config *config) {
    int up = 0, enabled = 0;
    for (size_t i = 0; i < config->devices.count; i++) {
        json_t *status = posted_status(hub, &config->devices.items[i]);
        up += text_equal(json_get_text(status, "state"), "up");
        enabled += !text_equal(json_get_text(status, "state"), "disabled");
        json_decref(status);
    }
    return json_pack("{si si}", "enabled", enabled, "up", up);
}

static void add_sizes(json_t *store, const char *database) {
    struct stat file;
    Disk disk;
    json_int_t bytes = stat(database, &file) == 0 ? file.st_size : 0;
    json_int_t free_bytes = disk_measure(database, &disk) ? disk.free_bytes : 0;
    json_object_update_new(store, json_pack("{sI sI so}", "bytes", bytes, "free_bytes", free_bytes,
                                            "set_aside", side_list_set_aside(database)));
}

static json_t *status_of_cameras(Hub *hub, const CameraList *list) {
    json_t *cameras = json_array();
    for (const CameraConfig *camera = list->items; camera < list->items + list->count; camera++) {
        bool enabled = settings_flag(&camera->settings, &camera_enabled_key);
        json_t *status = json_pack("{ss so ss sn s[] sn sn sn sn}", "name", camera->name, "source",
                                   json_text(settings_text(&camera->settings, &camera_source_key)),
                                   "state", enabled ? "starting" : "disabled", "cause",
                                   "recordings", "format", "width", "height", "fps");
        if (enabled)
            json_object_update_new(status, hub_camera(hub, camera->name));
        json_array_append_new(cameras, status);
    }
    return cameras;
}

json_t *status_of_gateway(Hub *hub, const Config *config) {
    WallReading now = host_read_wall();
    char time[UTC_TEXT_SIZE];
    json_int_t uptime_s = (now.mono.ns - hub_started(hub).ns) / NS_PER_S;
    json_t *status =
        json_pack("{ss ss sI ss sb sI so}", "gateway", config->name, "version", FRAMELOCK_VERSION,
                  "t_us", (json_int_t)now.utc.us, "time", utc_format(now.utc, time), "time_trusted",
                  now.synced || settings_flag(&config->gateway, &trust_clock_key), "uptime_s",
                  uptime_s, "devices", count_devices(hub, config));
    json_object_update_new(status, hub_services(hub));
    json_object_set_new(status, "cameras", status_of_cameras(hub, &config->cameras));
    add_sizes(json_object_get(status, "store"), config->database);
    return status;
}
