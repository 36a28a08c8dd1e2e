#include "output/query/rate_events.h"

#include <math.h>
#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "store/event_walk.h"
#include "store/rates.h"

enum { CHANNELS = 2, PACING_EVENTS = 32 };

static const Channel channels[CHANNELS] = {{"bpm", "bpm"}, {"doubtful_bpm", "bpm"}};

typedef struct {
    Source source;
    char device[NAME_SIZE];
    Store *store;
    EventWalk walk;
    UtcTime time;
    double values[CHANNELS];
} RateSource;

static int64_t time_at(const json_t *events, size_t index) {
    return json_get_integer(json_array_get(events, index), "t_us");
}

static int compare_steps(const void *a, const void *b) {
    int64_t first = *(const int64_t *)a, second = *(const int64_t *)b;
    return (first > second) - (first < second);
}

/* By the median step, which a pause does not move. 0 if there is none. */
static double usual_rate_hz(const json_t *events) {
    int64_t steps[PACING_EVENTS] = {0};
    size_t count = 0;
    for (; count + 1 < json_array_size(events); count++)
        steps[count] = time_at(events, count + 1) - time_at(events, count);
    qsort(steps, count, sizeof *steps, compare_steps);
    int64_t median_us = steps[count / 2];
    return median_us > 0 ? 1e6 / (double)median_us : 0;
}

bool rate_events_outline(Store *store, const char *device, const char *type, Outline *outline) {
    EventFilter filter = {.device = device, .type = type, .span = UTC_ALWAYS};
    json_t *first = events_by_time(store, &filter, NULL, PACING_EVENTS),
           *last = events_newest(store, &filter, 1);
    bool found = json_array_size(first) > 0 && json_array_size(last) > 0;
    *outline = (Outline){.held = {{time_at(first, 0)}, {time_at(last, 0) + 1}},
                         .rate_hz = usual_rate_hz(first)};
    json_decref(first);
    json_decref(last);
    return found;
}

static bool next(Source *source, Samples *samples, Error *error) {
    RateSource *self = CONTAINER_OF(source, RateSource, source);
    const json_t *event = event_walk_next(&self->walk), *bpm = json_object_get(event, "bpm");
    double rate = json_is_number(bpm) ? json_number_value(bpm) : NAN;
    bool doubtful = rate_is_doubtful(event);
    self->time.us = json_get_integer(event, "t_us");
    self->values[0] = doubtful ? NAN : rate;
    self->values[1] = doubtful ? rate : NAN;
    *samples = (Samples){.count = event != NULL, .times = &self->time, .values = self->values};
    return event || store_ok(self->store, error);
}

static void close_source(Source *source) {
    RateSource *self = CONTAINER_OF(source, RateSource, source);
    event_walk_close(&self->walk);
    free(self);
}

Source *rate_events_open(Store *store, const char *device, const char *type, UtcSpan span) {
    Outline outline;
    rate_events_outline(store, device, type, &outline);
    RateSource *self = allocate(1, sizeof *self);
    *self = (RateSource){.source = {.device = self->device,
                                    .stream = type,
                                    .channels = channels,
                                    .channel_count = CHANNELS,
                                    .rate_hz = outline.rate_hz,
                                    .next = next,
                                    .close = close_source},
                         .store = store};
    text_copy(self->device, sizeof self->device, device);
    event_walk_open(&self->walk, store,
                    &(EventFilter){.device = self->device, .type = type, .span = span});
    return &self->source;
}
