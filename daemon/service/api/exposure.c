#include "service/api/exposure.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/utc_text.h"
#include "input/import/zone.h"
#include "service/api/wearers.h"
#include "store/wearer_events.h"

enum { SAME_HIT_US = 150000, MOST_TOTALS = 20000 };

static const SettingSpec day_zone_option = {.key = "tz",
                                            .placeholder = "ZONE",
                                            .check = zone_check,
                                            .help =
                                                "the time zone of the days, if not the gateway's"};

const SettingSpec *const exposure_options[] = {
    &wearer_option,    &device_option,   &from_option, &to_option,
    &recording_option, &day_zone_option, NULL};

/* A measure is NAN where a device reported a hit without it. */
typedef struct {
    int64_t impacts, severe, clipped;
    double peak_g, hic15, sum_peak_g, sum_gsi;
} Load;

typedef struct {
    Zone *zone;
    json_t *totals;
    char *owner; /* the wearer, or else the device, of the last total */
    Load day, hit;
    UtcTime hit_time;
    int64_t hit_reporter;
} Totals;

static const Load no_load = {.peak_g = NAN, .hic15 = NAN};

static Load load_of(const json_t *fields) {
    const json_t *peak = json_object_get(fields, "peak_g"), *hic = json_object_get(fields, "hic15");
    return (Load){.impacts = 1,
                  .severe = json_is_true(json_object_get(fields, "severe")),
                  .clipped = json_is_true(json_object_get(fields, "clipped")),
                  .peak_g = json_is_number(peak) ? json_number_value(peak) : NAN,
                  .hic15 = json_is_number(hic) ? json_number_value(hic) : NAN,
                  .sum_peak_g = json_number_value(peak),
                  .sum_gsi = json_number_value(json_object_get(fields, "gsi"))};
}

static void count_hit(Totals *self) {
    Load *day = &self->day, hit = self->hit;
    *day = (Load){day->impacts + hit.impacts,  day->severe + hit.severe,
                  day->clipped + hit.clipped,  fmax(day->peak_g, hit.peak_g),
                  fmax(day->hic15, hit.hic15), day->sum_peak_g + hit.sum_peak_g,
                  day->sum_gsi + hit.sum_gsi};
    self->hit = no_load;
}

static json_t *last_total(const Totals *self) {
    return json_array_get(self->totals, json_array_size(self->totals) - 1);
}

static void end_day(Totals *self) {
    count_hit(self);
    const Load *day = &self->day;
    json_object_update_new(
        last_total(self),
        json_pack("{sI sI sI so so so so}", "impacts", (json_int_t)day->impacts, "severe",
                  (json_int_t)day->severe, "clipped", (json_int_t)day->clipped, "peak_g",
                  json_rounded(day->peak_g, 1), "hic15", json_rounded(day->hic15, 1), "sum_peak_g",
                  json_rounded(day->sum_peak_g, 1), "sum_gsi", json_rounded(day->sum_gsi, 1)));
    self->day = no_load;
}

static void enter_day(Totals *self, const WornImpact *impact) {
    UtcTime time = impact->time;
    char day[UTC_TEXT_SIZE];
    utc_format((UtcTime){time.us + zone_offset_us(self->zone, time)}, day);
    day[strcspn(day, "T")] = '\0';
    if (self->owner && text_equal(self->owner, impact->owner) &&
        text_equal(day, json_get_text(last_total(self), "day")))
        return;
    if (self->owner)
        end_day(self);
    free(self->owner);
    self->owner = copy_text(impact->owner);
    json_t *wearer = impact->wearer ? json_text(impact->wearer) : json_null();
    json_array_append_new(self->totals,
                          json_pack("{so ss s[]}", "wearer", wearer, "day", day, "devices"));
}

static void name_device(json_t *devices, const char *device) {
    for (size_t i = 0; i < json_array_size(devices); i++)
        if (text_equal(json_string_value(json_array_get(devices, i)), device))
            return;
    json_array_append_new(devices, json_text(device));
}

/* Two of a wearer's sensors, or a device and the analysis, may report one hit. The larger counts.
 */
static bool add_impact(void *context, const WornImpact *impact) {
    Totals *self = context;
    Load load = load_of(impact->fields);
    enter_day(self, impact);
    name_device(json_object_get(last_total(self), "devices"), impact->device);
    if (self->hit.impacts && impact->time.us - self->hit_time.us <= SAME_HIT_US &&
        impact->reporter != self->hit_reporter) {
        bool severe = self->hit.severe || load.severe;
        if (load.sum_peak_g > self->hit.sum_peak_g)
            self->hit = load;
        self->hit.severe = severe;
    } else {
        count_hit(self);
        self->hit = load;
        self->hit_time = impact->time;
        self->hit_reporter = impact->reporter;
    }
    return json_array_size(self->totals) <= MOST_TOTALS;
}

bool list_exposure(const Call *call, Reply *reply, Error *error) {
    UtcSpan span;
    Totals self = {.day = no_load, .hit = no_load};
    if (!call_span(call, &span, error) ||
        !(self.zone = zone_open(settings_text(call->options, &day_zone_option), error)))
        return false;
    self.totals = json_array();
    impacts_by_wearer(call->store, settings_text(call->options, &device_option),
                      settings_text(call->options, &wearer_option), span, add_impact, &self);
    if (self.owner)
        end_day(&self);
    json_t *body =
        json_pack("{so so}", "exposure", self.totals, "tz", json_text(zone_name(self.zone)));
    free(self.owner);
    zone_free(self.zone);
    return reply_json(call, reply, body, error) &&
           (json_array_size(self.totals) <= MOST_TOTALS ||
            FAIL(error, ERROR_TOO_LARGE,
                 "there are more than %d totals: choose a wearer or a shorter span", MOST_TOTALS));
}
