#include "service/api/answers/report.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "base/memory.h"
#include "output/report/page.h"
#include "output/video/event_frames.h"
#include "output/video/still.h"
#include "service/api/answers/totals.h"
#include "service/api/event_detail.h"
#include "service/api/events.h"
#include "service/hub/hub.h"
#include "store/devices.h"
#include "store/worn.h"

/* A picture takes a Pi some seconds, so only the hardest hits on video get one. */
enum { MOST_HITS = 2000, MOST_STILLS = 24 };

const SettingSpec *const report_options[] = {&required_wearer_option, &from_option, &to_option,
                                             &recording_option,       &zone_option, NULL};

typedef struct {
    Producer producer;
    Store *store;
    Progress progress;
    Zone *zone;
    Buffer head;
    HitWalk hits;
    size_t hits_written;
    double least_pictured_g;
} WearerReport;

/* Such as "2026-01-31 14:00:05". */
static char *readable_time(Zone *zone, UtcTime time, char text[UTC_TEXT_SIZE]) {
    char *clock = strchr(calendar_time(zone, time, text), 'T');
    clock[0] = ' ';
    clock[strlen(" 14:00:05")] = '\0';
    return text;
}

static void describe_span(Buffer *out, Zone *zone, UtcSpan span, const char *recording) {
    char time[UTC_TEXT_SIZE];
    bool has_start = span.from.us > UTC_EARLIEST.us, has_end = span.to.us < UTC_LATEST.us;
    if (recording)
        buffer_printf(out, "The recording %s", recording);
    else
        buffer_add_text(out, "All that is stored");
    if (has_start)
        buffer_printf(out, ", from %s", readable_time(zone, span.from, time));
    if (has_end)
        buffer_printf(out, "%s %s", has_start ? " to" : ", up to",
                      readable_time(zone, span.to, time));
}

typedef struct {
    const char *wearer;
    json_t *sensors;
} SensorSearch;

static void keep_least(json_t *sensor, const char *key, double value) {
    const json_t *so_far = json_object_get(sensor, key);
    if (value > 0 && (!so_far || value < json_number_value(so_far)))
        json_object_set_new(sensor, key, json_real(value));
}

static void note_sensor(void *context, const Worn *worn) {
    SensorSearch *search = context;
    if (!text_equal(worn->wearer, search->wearer))
        return;
    json_object_update_missing_new(search->sensors, json_pack("{s{}}", worn->stream->device));
    json_t *sensor = json_object_get(search->sensors, worn->stream->device);
    keep_least(sensor, "rate_hz",
               worn->track->rate_hz > 0 ? worn->track->rate_hz : worn->stream->rate_hz);
    keep_least(sensor, "range_g", worn->track->range);
}

static void write_head(WearerReport *self, const Call *call, const EventFilter *filter,
                       const json_t *whole, const json_t *days) {
    Buffer span = {0};
    char gateway[NAME_SIZE], made[UTC_TEXT_SIZE];
    SensorSearch search = {filter->wearer, json_object()};
    worn_visit(self->store, (WornFilter){.stream = "accel", .span = filter->span}, note_sensor,
               &search);
    describe_span(&span, self->zone, filter->span, settings_text(call->options, &recording_option));
    store_gateway_name(self->store, gateway);
    page_add_head(&self->head,
                  &(PageHead){filter->wearer, buffer_text(&span), zone_name(self->zone), gateway,
                              readable_time(self->zone, utc_now(), made), whole, days,
                              search.sensors});
    json_decref(search.sensors);
    buffer_free(&span);
}

static bool prepare_head(WearerReport *self, const Call *call, const EventFilter *filter,
                         Error *error) {
    json_t *days = totals_list(self->store, *filter, self->zone, BY_DAY, error),
           *all = days ? totals_list(self->store, *filter, self->zone, BY_WHOLE_SPAN, error) : NULL;
    const json_t *whole = json_array_get(all, 0);
    bool fits =
        all &&
        (json_get_integer(whole, "impacts") + json_get_integer(whole, "struck_out") <= MOST_HITS ||
         FAIL(error, ERROR_TOO_LARGE, "there are more than %d impacts: choose a shorter span",
              MOST_HITS));
    if (fits)
        write_head(self, call, filter, whole, days);
    json_decref(days);
    json_decref(all);
    return fits;
}

static double peak_of(const Hit *hit) {
    return json_number_value(json_object_get(hit->best, "peak_g"));
}

static int hardest_first(const void *a, const void *b) {
    double first = *(const double *)a, second = *(const double *)b;
    return (first < second) - (first > second);
}

static bool choose_stills(WearerReport *self, const EventFilter *filter, Error *error) {
    json_t *reports = json_array();
    HitWalk walk;
    hit_walk_open(&walk, self->store, *filter, true);
    for (const Hit *hit; (hit = hit_walk_next(&walk));)
        json_array_append(reports, (json_t *)hit->best);
    hit_walk_close(&walk);
    bool found = events_add_frames(self->store, reports, error);
    double *peaks = allocate(json_array_size(reports) + 1, sizeof *peaks);
    size_t count = 0;
    for (size_t i = 0; i < json_array_size(reports); i++)
        if (json_object_get(json_array_get(reports, i), "frames"))
            peaks[count++] =
                json_number_value(json_object_get(json_array_get(reports, i), "peak_g"));
    qsort(peaks, count, sizeof *peaks, hardest_first);
    self->least_pictured_g = count > MOST_STILLS ? nextafter(peaks[MOST_STILLS], INFINITY) : 0;
    free(peaks);
    json_decref(reports);
    return found;
}

static bool write_hit(WearerReport *self, const Hit *hit, Buffer *out, Error *error) {
    json_t *detail = json_copy((json_t *)hit->best);
    bool described = event_add_detail(self->store, detail, error);
    const json_t *frame = json_array_get(json_object_get(detail, "frames"), 0);
    Buffer still = {0};
    Error unused; /* without its picture, the page still gives the frame's number */
    if (frame && peak_of(hit) >= self->least_pictured_g &&
        !video_still(self->store, json_get_text(frame, "video"),
                     (size_t)json_get_integer(frame, "frame"), self->progress, &still, &unused))
        buffer_free(&still);
    char time[UTC_TEXT_SIZE];
    page_add_hit(out, &(PageHit){++self->hits_written, readable_time(self->zone, hit->time, time),
                                 hit, detail, &still});
    buffer_free(&still);
    json_decref(detail);
    return described;
}

static bool produce(Producer *producer, Buffer *out, bool *done, Error *error) {
    WearerReport *self = CONTAINER_OF(producer, WearerReport, producer);
    if (self->head.size > 0) {
        buffer_add(out, self->head.data, self->head.size);
        buffer_free(&self->head);
        return true;
    }
    const Hit *hit = hit_walk_next(&self->hits);
    if (hit)
        return write_hit(self, hit, out, error);
    page_add_foot(out);
    *done = true;
    return store_ok(self->store, error);
}

static void close_report(Producer *producer) {
    WearerReport *self = CONTAINER_OF(producer, WearerReport, producer);
    hit_walk_close(&self->hits);
    buffer_free(&self->head);
    zone_free(self->zone);
    free(self);
}

bool write_report(const Call *call, Reply *reply, Error *error) {
    EventFilter filter;
    Zone *zone;
    if (!call_event_filter(call, &filter, error) || !filter_is_known(call, error) ||
        !(zone = zone_open(settings_text(call->options, &zone_option), error)))
        return false;
    WearerReport *self = allocate(1, sizeof *self);
    *self = (WearerReport){.producer = {"text/html; charset=utf-8", "", produce, close_report},
                           .store = call->store,
                           .progress = hub_progress(call->hub),
                           .zone = zone};
    reply->producer = &self->producer;
    reply->is_standalone = true;
    hit_walk_open(&self->hits, call->store, filter, true);
    return prepare_head(self, call, &filter, error) && choose_stills(self, &filter, error);
}
