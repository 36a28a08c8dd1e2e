#include "service/api/answers/exposure.h"

#include <stdio.h>

#include "base/json.h"
#include "service/api/answers/json_csv.h"
#include "service/api/answers/totals.h"
#include "service/api/events.h"

static const SettingSpec by_option = {.key = "by",
                                      .type = SETTING_CHOICE,
                                      .choices = "day, week, recording",
                                      .fallback = "day",
                                      .help = "a row for each wearer and"};

const SettingSpec *const exposure_options[] = {&wearer_option, &device_option,        &from_option,
                                               &to_option,     &recording_option,     &zone_option,
                                               &by_option,     &answer_format_option, NULL};

static Producer *as_csv(const json_t *rows, TotalsPeriod period) {
    json_t *columns = json_columns(
        "wearer, day, devices, impacts, severe, clipped, peak_g, hic15, sum_peak_g, sum_gsi, worn_s, "
        "confirmed, struck_out, peak_rad_s, peak_rad_s2, bric, damage");
    if (period == BY_RECORDING)
        json_array_append_new(columns, json_string("recording"));
    Buffer text = {0};
    Table table = {.out = &text};
    table_begin_csv(&table, columns);
    for (size_t i = 0; i < json_array_size(rows); i++)
        table_add_object(&table, columns, json_array_get(rows, i));
    table_free(&table);
    json_decref(columns);
    Producer *producer = buffer_producer(text, CSV_CONTENT_TYPE);
    snprintf(producer->file_name, sizeof producer->file_name, "exposure.csv");
    return producer;
}

bool list_exposure(const Call *call, Reply *reply, Error *error) {
    EventFilter filter;
    Zone *zone;
    if (!call_event_filter(call, &filter, error) ||
        !(zone = zone_open(settings_text(call->options, &zone_option), error)))
        return false;
    const char *by = settings_text(call->options, &by_option);
    TotalsPeriod period = text_equal(by, "day")    ? BY_DAY
                          : text_equal(by, "week") ? BY_WEEK
                                                   : BY_RECORDING;
    json_t *rows = totals_list(call->store, filter, zone, period, error);
    if (rows && call_wants_csv(call)) {
        reply->producer = as_csv(rows, period);
    } else if (rows) {
        reply->json =
            json_pack("{sO so ss}", "exposure", rows, "tz", json_text(zone_name(zone)), "by", by);
        add_filter_hint(call, reply->json);
    }
    json_decref(rows);
    zone_free(zone);
    return reply->json || reply->producer;
}
