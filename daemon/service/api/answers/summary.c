#include "service/api/answers/summary.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "output/query/hits.h"
#include "output/query/stream_means.h"
#include "service/api/answers/calendar.h"
#include "service/api/answers/json_csv.h"
#include "service/api/events.h"
#include "store/rates.h"

#define FIXED_COLUMNS                                                                              \
    "t_us, time, wearer, device, coverage, hr_bpm, breath_bpm, mi, enmo_mg, impacts, peak_g"

static bool check_every(const char *text, Error *error) {
    return calendar_step_parse(text, &(int64_t){0}, error);
}

static const SettingSpec every_option = {.key = "every",
                                         .placeholder = "INTERVAL",
                                         .fallback = "1min",
                                         .check = check_every,
                                         .help = "such as 10s, 1min, 1h, 1d or 1w"};

const SettingSpec *const summary_options[] = {
    &every_option,     &wearer_option, &device_option,        &from_option, &to_option,
    &recording_option, &zone_option,   &answer_format_option, NULL};

/* Of one wearer and device, in the interval at hand. */
typedef struct {
    char wearer[WEARER_SIZE], device[NAME_SIZE];
    double coverage, hr_bpm, breath_bpm, peak_g;
    int64_t impacts;
    bool feels_hits;
    double *means; /* one for each of the MeansWalk's columns, or NULL */
} SummaryRow;

typedef struct {
    Producer producer;
    Store *store;
    EventFilter filter;
    Zone *zone;
    int64_t step_us;
    MeansWalk *means;
    HitWalk hits;
    const Hit *hit;    /* the next one */
    UtcTime next_rate; /* the time of the next heart or breathing rate */
    UtcTime done_until;
    UtcSpan interval;
    SummaryRow *rows;
    size_t count, capacity;
    json_t *columns;
    Table table;
    bool as_json, begun;
} Summary;

/* They are kept in order of wearer and device, with nobody's last. */
static SummaryRow *row_of(Summary *self, const char *wearer, const char *device) {
    size_t place = 0;
    for (; place < self->count; place++) {
        const SummaryRow *row = &self->rows[place];
        int order = !row->wearer[0] != !wearer[0] ? !row->wearer[0] - !wearer[0]
                                                  : strcmp(row->wearer, wearer);
        order = order ? order : strcmp(row->device, device);
        if (order == 0)
            return &self->rows[place];
        if (order > 0)
            break;
    }
    self->rows = grow(self->rows, &self->capacity, self->count + 1, sizeof(SummaryRow));
    SummaryRow *row = &self->rows[place];
    memmove(row + 1, row, (self->count++ - place) * sizeof *row);
    *row = (SummaryRow){.coverage = NAN, .hr_bpm = NAN, .breath_bpm = NAN, .peak_g = NAN};
    text_copy(row->wearer, sizeof row->wearer, wearer);
    text_copy(row->device, sizeof row->device, device);
    return row;
}

static void take_means(void *context, const Means *means) {
    Summary *self = context;
    SummaryRow *row = row_of(self, means->wearer, means->device);
    size_t count = json_array_size(means_walk_columns(self->means));
    row->coverage =
        (double)means->covered_us / (double)(self->interval.to.us - self->interval.from.us);
    row->feels_hits |= means->has_accel;
    row->means = memcpy(allocate(count, sizeof(double)), means->values, count * sizeof(double));
}

static void take_rate(void *context, const MeanRate *rate) {
    SummaryRow *row = row_of(context, rate->wearer, rate->device);
    *(rate->of_heart ? &row->hr_bpm : &row->breath_bpm) = rate->bpm;
}

static void take_hits(Summary *self) {
    for (; self->hit && self->hit->time.us < self->interval.to.us;
         self->hit = hit_walk_next(&self->hits)) {
        const Hit *hit = self->hit;
        SummaryRow *row =
            row_of(self, hit->wearer ? hit->wearer : "", json_get_text(hit->best, "device"));
        row->feels_hits = true;
        row->impacts += !hit->struck_out;
        row->peak_g = fmax(row->peak_g, hit_greatest(hit, "peak_g"));
    }
}

/* A mean of thousands of samples has more digits than mean anything. */
static double to_six_digits(double value) {
    if (!isfinite(value) || value == 0)
        return value;
    return round_to_decimals(value, (int)fmin(fmax(5 - floor(log10(fabs(value))), 2), 20));
}

static void write_row(Summary *self, const SummaryRow *row, const char *time) {
    Table *table = &self->table;
    size_t count = json_array_size(means_walk_columns(self->means));
    table_add_integer(table, self->interval.from.us);
    table_add_text(table, time);
    if (row->wearer[0])
        table_add_text(table, row->wearer);
    else
        table_add_number(table, NAN);
    table_add_text(table, row->device);
    table_add_number(table, row->means ? to_six_digits(row->coverage) : 0);
    table_add_number(table, round_to_decimals(row->hr_bpm, 2));
    table_add_number(table, round_to_decimals(row->breath_bpm, 2));
    for (size_t i = 0; i < count; i++) {
        table_add_number(table, row->means ? to_six_digits(row->means[i]) : NAN);
        if (i == MEAN_OF_ENMO) {
            table_add_number(table, row->feels_hits ? (double)row->impacts : NAN);
            table_add_number(table, row->peak_g);
        }
    }
    table_end_row(table);
}

static void drop_rows(Summary *self) {
    while (self->count > 0)
        free(self->rows[--self->count].means);
}

static bool write_interval(Summary *self, UtcTime within, Error *error) {
    self->interval = calendar_interval(self->zone, self->step_us, within);
    self->done_until = self->interval.to;
    if (!means_walk_read(self->means, self->interval, take_means, self, error))
        return false;
    take_hits(self);
    EventFilter filter = self->filter;
    if (self->next_rate.us < self->interval.to.us) {
        filter.span = utc_overlap(self->filter.span, self->interval);
        mean_rates_visit(self->store, &filter, take_rate, self);
        self->next_rate =
            next_rate_time(self->store, (UtcSpan){filter.span.to, self->filter.span.to});
    }
    char time[UTC_TEXT_SIZE];
    calendar_time(self->zone, self->interval.from, time);
    for (size_t i = 0; i < self->count; i++)
        write_row(self, &self->rows[i], time);
    drop_rows(self);
    return store_ok(self->store, error);
}

static void write_head(Summary *self) {
    if (!self->as_json) {
        table_begin_csv(&self->table, self->columns);
        return;
    }
    json_t *head =
        json_pack("{so sO}", "tz", json_text(zone_name(self->zone)), "columns", self->columns);
    table_begin_json(&self->table, head, "rows", json_array_size(self->columns));
    json_decref(head);
}

/* An interval in which nothing was recorded is passed over. */
static bool produce(Producer *producer, Buffer *out, bool *done, Error *error) {
    Summary *self = CONTAINER_OF(producer, Summary, producer);
    self->table.out = out;
    if (!self->begun)
        write_head(self);
    self->begun = true;
    UtcTime next = means_walk_next_time(self->means);
    next = self->next_rate.us < next.us ? self->next_rate : next;
    next = self->hit && self->hit->time.us < next.us ? self->hit->time : next;
    next = next.us < self->done_until.us ? self->done_until : next;
    *done = next.us >= self->filter.span.to.us;
    if (*done)
        table_end(&self->table);
    return *done ? store_ok(self->store, error) : write_interval(self, next, error);
}

static void close_summary(Producer *producer) {
    Summary *self = CONTAINER_OF(producer, Summary, producer);
    drop_rows(self);
    free(self->rows);
    means_walk_close(self->means);
    hit_walk_close(&self->hits);
    zone_free(self->zone);
    json_decref(self->columns);
    table_free(&self->table);
    free(self);
}

/* A stream that is named like one of the fixed columns gets a '_' after its name. */
static json_t *name_columns(const json_t *of_means) {
    json_t *columns = json_columns(FIXED_COLUMNS);
    for (size_t i = MEAN_OF_ENMO + 1; i < json_array_size(of_means); i++) {
        const char *name = json_string_value(json_array_get(of_means, i));
        json_array_append_new(
            columns, json_sprintf("%s%s", name, text_list_has(FIXED_COLUMNS, name) ? "_" : ""));
    }
    return columns;
}

bool write_summary(const Call *call, Reply *reply, Error *error) {
    EventFilter filter;
    int64_t step_us;
    Zone *zone;
    if (!call_event_filter(call, &filter, error) || !filter_is_known(call, error) ||
        !calendar_step_parse(settings_text(call->options, &every_option), &step_us, error) ||
        !(zone = zone_open(settings_text(call->options, &zone_option), error)))
        return false;
    MeansWalk *means =
        means_walk_open(call->store, filter.device, filter.wearer, filter.span, error);
    if (!means) {
        zone_free(zone);
        return false;
    }
    Summary *self = allocate(1, sizeof *self);
    *self = (Summary){.producer = {CSV_CONTENT_TYPE, "summary.csv", produce, close_summary},
                      .store = call->store,
                      .filter = filter,
                      .zone = zone,
                      .step_us = step_us,
                      .means = means,
                      .next_rate = next_rate_time(call->store, filter.span),
                      .done_until = UTC_EARLIEST,
                      .columns = name_columns(means_walk_columns(means)),
                      .as_json = call_wants_json(call)};
    if (self->as_json)
        self->producer = (Producer){"application/json", "", produce, close_summary};
    hit_walk_open(&self->hits, call->store, filter, false);
    self->hit = hit_walk_next(&self->hits);
    reply->producer = &self->producer;
    return store_ok(call->store, error);
}
