#include "service/hub/readings.h"

#include "base/host.h"
#include "base/json.h"
#include "base/memory.h"
#include "store/rates.h"
#include "store/source.h"

enum { RATE_LASTS_S = 60, CLIMATE_LASTS_S = 300 };

static const struct {
    const char *name, *unit;
} climate[] = {{"temperature", "°C"}, {"humidity", "%"}, {"pressure", "hPa"}};

/* The span reaches as far into the future, since a corrected time may be slightly ahead of the
 * present. */
static UtcSpan around_now(const json_t *status, int seconds) {
    int64_t now = host_read_wall().utc.us, reach = seconds * (NS_PER_S / NS_PER_US);
    int64_t since = json_get_integer(status, "wearer_since_us");
    return (UtcSpan){{since > now - reach ? since : now - reach}, {now + reach}};
}

static void put(json_t *readings, const char *key, const json_t *value) {
    json_object_set_new(readings, key, json_is_number(value) ? json_deep_copy(value) : json_null());
}

static void put_rate(json_t *readings, const char *key, Store *store, const json_t *status,
                     const char *type) {
    EventFilter filter = {json_get_text(status, "name"), type, around_now(status, RATE_LASTS_S),
                          NULL};
    json_t *events = json_object_get(json_object_get(status, "latest"), type)
                         ? events_newest(store, &filter, 1)
                         : NULL;
    const json_t *newest = json_array_get(events, 0);
    put(readings, key, rate_is_doubtful(newest) ? NULL : json_object_get(newest, "bpm"));
    json_decref(events);
}

static void take_climate(json_t *readings, const Source *source, const double *row) {
    for (size_t channel = 0; channel < source->channel_count; channel++)
        for (size_t i = 0; i < COUNT_OF(climate); i++)
            if (text_equal(source->channels[channel].name, climate[i].name) &&
                text_equal(source->channels[channel].unit, climate[i].unit))
                json_object_set_new(readings, climate[i].name, json_rounded(row[channel], 4));
}

static void put_climate(json_t *readings, Store *store, const json_t *status) {
    for (size_t i = 0; i < COUNT_OF(climate); i++)
        put(readings, climate[i].name, NULL);
    if (!json_object_get(json_object_get(status, "streams"), "environment"))
        return;
    Error unused;
    Source *source = stored_source(store, json_get_text(status, "name"), "environment",
                                   around_now(status, CLIMATE_LASTS_S), &unused);
    Samples samples;
    while (source && source->next(source, &samples, &unused) && samples.count > 0)
        take_climate(readings, source,
                     samples.values + (samples.count - 1) * source->channel_count);
    source_close(source);
}

json_t *readings_of_device(Store *store, const json_t *status) {
    const char *link = json_get_text(status, "state");
    const json_t *info = json_object_get(status, "info");
    json_t *readings =
        json_pack("{ss so}", "link", link, "wearer", json_text(json_get_text(status, "wearer")));
    put_rate(readings, "heart_rate", store, status, "hr");
    put_rate(readings, "breathing_rate", store, status, "breath");
    put_climate(readings, store, status);
    put(readings, "battery_percent", json_object_get(info, "battery_percent"));
    put(readings, "battery_v", json_object_get(info, "battery_v"));
    put(readings, "rssi_dbm", text_equal(link, "up") ? json_object_get(status, "rssi_dbm") : NULL);
    return readings;
}
