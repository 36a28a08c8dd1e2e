/* The status in Prometheus's text format. A value that is not known has no line. */
#include <string.h>

#include "base/json.h"
#include "base/memory.h"
#include "service/http/route.h"
#include "service/hub/readings.h"
#include "service/hub/status.h"

typedef struct {
    const char *name; /* a counter's ends in _total */
    const char *help;
    /* Members of the status, as a comma list. "*LABEL" is each member, with its key as a label. */
    const char *path;
    const char *equals; /* if set, the value is whether the member is this text */
    double scale;       /* to base units; 0 for 1 */
} Metric;

static const Metric metrics[] = {
    {"uptime_seconds", "Time since the daemon started.", .path = "uptime_s"},
    {"time_trusted", "Whether the gateway's date is vouched for.", .path = "time_trusted"},
    {"store_ok", "Whether data is being written.", "store, state", .equals = "ok"},
    {"store_bytes", "Size of the database.", .path = "store, bytes"},
    {"store_free_bytes", "Room on the database's disk.", .path = "store, free_bytes"},
    {"mqtt_connected", "Whether the broker is connected.", "mqtt, state", .equals = "connected"},
    {"device_up", "Whether its link is up and gives samples.", "devices, *device, state",
     .equals = "up"},
    {"device_connections_total", "Connections made.", .path = "devices, *device, connections"},
    {"device_received_bytes_total", "Bytes received.", .path = "devices, *device, bytes"},
    {"device_rejected_total", "Input that was skipped.",
     .path = "devices, *device, rejected, *reason"},
    {"samples_total", "Samples recorded.", .path = "devices, *device, streams, *stream, samples"},
    {"samples_lost_total", "Samples known to be lost.",
     .path = "devices, *device, streams, *stream, lost"},
    {"clock_locked", "Whether its clock is being followed.", "devices, *device, clock, state",
     .equals = "locked"},
    {"clock_skew_ratio", "How much its clock runs fast.", "devices, *device, clock, skew_ppm",
     .scale = 1e-6},
    {"clock_error_seconds", "Bound on the error of corrected time.",
     "devices, *device, clock, error_us", .scale = 1e-6},
    {"signal_dbm", "Strength of its radio signal.", .path = "devices, *device, now, rssi_dbm"},
    {"battery_volts", "Battery voltage.", .path = "devices, *device, now, battery_v"},
    {"battery_ratio", "Battery charge.", "devices, *device, now, battery_percent", .scale = 0.01},
    {"heart_rate_bpm", "Heart rate.", .path = "devices, *device, now, heart_rate"},
    {"breathing_rate_bpm", "Breathing rate.", .path = "devices, *device, now, breathing_rate"},
    {"temperature_celsius", "Air temperature.", .path = "devices, *device, now, temperature"},
    {"humidity_ratio", "Relative humidity.", "devices, *device, now, humidity", .scale = 0.01},
    {"pressure_pascals", "Air pressure.", "devices, *device, now, pressure", .scale = 100},
};

static void add_label(Buffer *labels, const char *key, const char *value) {
    buffer_printf(labels, "%s%s=\"", labels->size ? "," : "", key);
    for (const char *c = value; c && *c; c++) {
        if (strchr("\\\"\n", *c))
            buffer_add_text(labels, "\\");
        buffer_add(labels, *c == '\n' ? "n" : c, 1);
    }
    buffer_add_text(labels, "\"");
}

static void add_line(Buffer *out, const char *name, Buffer *labels, double value) {
    buffer_printf(out, labels->size ? "framelock_%s{%s} %.15g\n" : "framelock_%s%s %.15g\n", name,
                  buffer_text(labels), value);
}

static void add_heading(Buffer *out, const char *name, const char *help) {
    buffer_printf(out, "# HELP framelock_%s %s\n# TYPE framelock_%s %s\n", name, help, name,
                  text_ends_with(name, "_total") ? "counter" : "gauge");
}

static void add_value(Buffer *out, const Metric *metric, const json_t *value, Buffer *labels) {
    if (json_is_string(value) && metric->equals)
        add_line(out, metric->name, labels, text_equal(json_string_value(value), metric->equals));
    else if (json_is_boolean(value))
        add_line(out, metric->name, labels, json_is_true(value));
    else if (json_is_number(value))
        add_line(out, metric->name, labels,
                 json_number_value(value) * (metric->scale > 0 ? metric->scale : 1));
}

static void add_values(Buffer *out, const Metric *metric, json_t *node, const char *path,
                       Buffer *labels) {
    char step[NAME_SIZE];
    if (!text_list_next(&path, step, sizeof step)) {
        add_value(out, metric, node, labels);
        return;
    }
    if (step[0] != '*') {
        add_values(out, metric, json_object_get(node, step), path, labels);
        return;
    }
    size_t outer = labels->size;
    const char *key;
    json_t *member;
    json_object_foreach(node, key, member) {
        add_label(labels, step + 1, key);
        add_values(out, metric, member, path, labels);
        labels->size = outer;
    }
}

/* `keys` is a comma list of the members that become labels. */
static void add_facts(Buffer *out, const char *name, const json_t *facts, const char *keys) {
    Buffer labels = {0};
    for (char key[NAME_SIZE]; text_list_next(&keys, key, sizeof key);)
        add_label(&labels, text_equal(key, "name") ? "device" : key, json_get_text(facts, key));
    add_line(out, name, &labels, 1);
    buffer_free(&labels);
}

static bool show_metrics(const Call *call, Reply *reply, Error *error) {
    (void)error; /* a failed query only omits a value; store_ok is still reported */
    Buffer out = {0}, labels = {0};
    json_t *status = status_of_gateway(call->hub, call->config), *devices = json_object();
    json_object_set_new(status, "devices", devices);
    add_heading(&out, "info", "The gateway's name and version.");
    add_facts(&out, "info", status, "gateway, version");
    add_heading(&out, "device_info", "Each enabled device's driver and link.");
    for (size_t i = 0; i < call->config->devices.count; i++) {
        const DeviceConfig *config = &call->config->devices.items[i];
        if (!settings_flag(&config->settings, &enabled_key))
            continue;
        json_t *device = status_of_device(call->hub, call->store, config);
        json_object_set_new(device, "now", readings_of_device(call->store, device));
        add_facts(&out, "device_info", device, "name, driver, link");
        json_object_set_new(devices, config->name, device);
    }
    for (size_t i = 0; i < COUNT_OF(metrics); i++) {
        add_heading(&out, metrics[i].name, metrics[i].help);
        add_values(&out, &metrics[i], status, metrics[i].path, &labels);
    }
    json_decref(status);
    buffer_free(&labels);
    reply->producer = buffer_producer(out, "text/plain; version=0.0.4; charset=utf-8");
    return true;
}

const Route metrics_routes[] = {
    {"GET", "/metrics", .access = STORE_READ, .run = show_metrics},
    {0},
};
