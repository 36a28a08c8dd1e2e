#include "service/api/answers/totals.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "base/memory.h"
#include "output/query/hits.h"
#include "store/recordings.h"
#include "store/worn.h"

enum { MOST_TOTALS = 20000 };

/* Of these, a total has the greatest. Each is NAN until a hit has it. */
static const struct {
    const char *key;
    int decimals;
} rotations[] = {{"peak_rad_s", 1}, {"peak_rad_s2", 0}, {"bric", 3}, {"damage", 3}};

/* The wearer's name after a '+' or, for a device that had none, its own after a '-'. */
typedef struct {
    char key[WEARER_SIZE + 1];
} TotalOwner;

typedef struct {
    UtcSpan span;
    const char *recording; /* or NULL */
} TotalSpan;

typedef struct {
    TotalOwner owner;
    TotalSpan period;
    json_t *hit_devices, *worn_devices;
    int64_t impacts, severe, clipped, confirmed, struck_out;
    double peak_g, hic15, sum_peak_g, sum_gsi, rotation[COUNT_OF(rotations)];
    int64_t worn_us;
    UtcTime worn_until;
} Total;

typedef struct {
    UtcSpan span;
    const char *owner, *device; /* held by Totals.texts */
} WornStretch;

typedef struct {
    Store *store;
    EventFilter filter;
    Zone *zone;
    TotalsPeriod by;
    TotalSpan whole; /* the recording or span that is being added */
    json_t *places;  /* of the totals, by owner and period */
    Total *items;
    size_t count, capacity;
    json_t *texts;
    WornStretch *worn;
    size_t worn_count, worn_capacity;
} Totals;

static TotalOwner owner_of(const char *wearer, const char *device) {
    bool named = wearer && wearer[0];
    TotalOwner owner = {{named ? '+' : '-'}};
    text_copy(owner.key + 1, WEARER_SIZE, named ? wearer : device);
    return owner;
}

static TotalSpan period_at(const Totals *self, UtcTime time) {
    if (self->by != BY_DAY && self->by != BY_WEEK)
        return self->whole;
    return (TotalSpan){
        .span = calendar_interval(self->zone, self->by == BY_DAY ? DAY_US : WEEK_US, time)};
}

/* NULL if there is none and `may_add` is false. */
static Total *total_of(Totals *self, const char *owner, TotalSpan period, bool may_add) {
    char *key = format_text("%lld %s %s", (long long)period.span.from.us,
                            period.recording ? period.recording : "", owner);
    size_t place = (size_t)json_get_integer(self->places, key);
    if (!place && may_add) {
        self->items = grow(self->items, &self->capacity, place = ++self->count, sizeof(Total));
        Total *total = &self->items[place - 1];
        *total = (Total){.period = period,
                         .hit_devices = json_array(),
                         .worn_devices = json_array(),
                         .peak_g = NAN,
                         .hic15 = NAN,
                         .worn_until = UTC_EARLIEST};
        text_copy(total->owner.key, sizeof total->owner.key, owner);
        for (size_t i = 0; i < COUNT_OF(rotations); i++)
            total->rotation[i] = NAN;
        json_object_set_new_nocheck(self->places, key, json_integer((json_int_t)place));
    }
    free(key);
    return place ? &self->items[place - 1] : NULL;
}

static void add_hit(Totals *self, const Hit *hit) {
    const json_t *best = hit->best;
    Total *total = total_of(self, owner_of(hit->wearer, json_get_text(best, "device")).key,
                            period_at(self, hit->time), true);
    for (size_t i = 0; i < json_array_size(hit->reports); i++)
        names_add_once(total->hit_devices,
                       json_get_text(json_array_get(hit->reports, i), "device"));
    if (hit->struck_out) {
        total->struck_out++;
        return;
    }
    total->impacts++;
    total->confirmed += hit->confirmed;
    total->severe += hit->severe;
    total->clipped += json_is_true(json_object_get(best, "clipped"));
    total->peak_g = fmax(total->peak_g, hit_greatest(hit, "peak_g"));
    total->hic15 = fmax(total->hic15, hit_greatest(hit, "hic15"));
    total->sum_peak_g += json_number_value(json_object_get(best, "peak_g"));
    total->sum_gsi += json_number_value(json_object_get(best, "gsi"));
    for (size_t i = 0; i < COUNT_OF(rotations); i++)
        total->rotation[i] = fmax(total->rotation[i], hit_greatest(hit, rotations[i].key));
}

static const char *kept_text(Totals *self, const char *text) {
    if (!json_object_get(self->texts, text))
        json_object_set_new_nocheck(self->texts, text, json_text(text));
    return json_get_text(self->texts, text);
}

static void note_worn(void *context, const Worn *worn) {
    Totals *self = context;
    if (self->filter.wearer && !text_equal(self->filter.wearer, worn->wearer))
        return;
    self->worn = grow(self->worn, &self->worn_capacity, self->worn_count + 1, sizeof(WornStretch));
    self->worn[self->worn_count++] =
        (WornStretch){worn->span, kept_text(self, owner_of(worn->wearer, worn->stream->device).key),
                      kept_text(self, worn->stream->device)};
}

static int by_start(const void *a, const void *b) {
    const WornStretch *first = a, *second = b;
    return (first->span.from.us > second->span.from.us) -
           (first->span.from.us < second->span.from.us);
}

/* They come by their start, so time on two devices at once is counted once. A device that nobody
 * wore has a total only where it has a hit. */
static void add_worn(Totals *self, const WornStretch *stretch, UtcSpan within) {
    UtcSpan rest = utc_overlap(stretch->span, within);
    while (rest.from.us < rest.to.us && self->count <= MOST_TOTALS) {
        TotalSpan period = period_at(self, rest.from);
        UtcSpan part = utc_overlap(rest, period.span);
        rest.from = period.span.to;
        Total *total = total_of(self, stretch->owner, period, stretch->owner[0] == '+');
        if (!total)
            continue;
        names_add_once(total->worn_devices, stretch->device);
        part = utc_overlap(part, (UtcSpan){total->worn_until, UTC_LATEST});
        if (part.from.us < part.to.us) {
            total->worn_us += part.to.us - part.from.us;
            total->worn_until = part.to;
        }
    }
}

static void add_whole(Totals *self, TotalSpan whole) {
    self->whole = whole;
    EventFilter filter = self->filter;
    filter.span = utc_overlap(filter.span, whole.span);
    if (filter.span.from.us >= filter.span.to.us)
        return;
    HitWalk walk;
    hit_walk_open(&walk, self->store, filter, true);
    for (const Hit *hit; self->count <= MOST_TOTALS && (hit = hit_walk_next(&walk));)
        add_hit(self, hit);
    hit_walk_close(&walk);
    for (size_t i = 0; i < self->worn_count; i++)
        add_worn(self, &self->worn[i], filter.span);
}

static void add_recordings(Totals *self) {
    json_t *recordings = recordings_list(self->store);
    for (size_t i = 0; i < json_array_size(recordings); i++) {
        const json_t *recording = json_array_get(recordings, i),
                     *to = json_object_get(recording, "to_us");
        UtcSpan span = {{json_get_integer(recording, "from_us")},
                        json_is_integer(to) ? (UtcTime){json_integer_value(to)} : UTC_LATEST};
        add_whole(self, (TotalSpan){span, kept_text(self, json_get_text(recording, "name"))});
    }
    json_decref(recordings);
}

static int by_owner_and_period(const void *a, const void *b) {
    const Total *first = a, *second = b;
    int order = strcmp(first->owner.key, second->owner.key);
    if (order == 0 && first->period.span.from.us != second->period.span.from.us)
        return first->period.span.from.us < second->period.span.from.us ? -1 : 1;
    if (order == 0 && first->period.recording)
        return strcmp(first->period.recording, second->period.recording);
    return order;
}

static json_t *describe(const Totals *self, const Total *total) {
    char day[UTC_TEXT_SIZE];
    json_t *row = json_pack(
        "{so so sO sI sI sI so so so so so sI sI}", "wearer",
        json_text(total->owner.key[0] == '+' ? total->owner.key + 1 : NULL), "day",
        json_text(self->by == BY_WHOLE_SPAN
                      ? NULL
                      : calendar_date(self->zone, total->period.span.from, day)),
        "devices",
        json_array_size(total->hit_devices) > 0 ? total->hit_devices : total->worn_devices,
        "impacts", (json_int_t)total->impacts, "severe", (json_int_t)total->severe, "clipped",
        (json_int_t)total->clipped, "peak_g", json_rounded(total->peak_g, 1), "hic15",
        json_rounded(total->hic15, 1), "sum_peak_g", json_rounded(total->sum_peak_g, 1), "sum_gsi",
        json_rounded(total->sum_gsi, 1), "worn_s",
        json_rounded(total->worn_us > 0 ? (double)total->worn_us / 1e6 : NAN, 1), "confirmed",
        (json_int_t)total->confirmed, "struck_out", (json_int_t)total->struck_out);
    for (size_t i = 0; i < COUNT_OF(rotations); i++)
        json_object_set_new(row, rotations[i].key,
                            json_rounded(total->rotation[i], rotations[i].decimals));
    if (total->period.recording)
        json_object_set_new(row, "recording", json_text(total->period.recording));
    return row;
}

json_t *totals_list(Store *store, EventFilter filter, Zone *zone, TotalsPeriod period,
                    Error *error) {
    Totals self = {store, filter, zone, period, .places = json_object(), .texts = json_object()};
    worn_visit(store, (WornFilter){filter.device, "accel", filter.span, .exactly = true}, note_worn,
               &self);
    if (self.worn_count > 1)
        qsort(self.worn, self.worn_count, sizeof(WornStretch), by_start);
    if (period == BY_RECORDING)
        add_recordings(&self);
    else
        add_whole(&self, (TotalSpan){.span = UTC_ALWAYS});
    if (self.count > 1)
        qsort(self.items, self.count, sizeof(Total), by_owner_and_period);
    json_t *rows = json_array();
    for (Total *total = self.items; total && total < self.items + self.count; total++) {
        json_array_append_new(rows, describe(&self, total));
        json_decref(total->hit_devices);
        json_decref(total->worn_devices);
    }
    free(self.items);
    free(self.worn);
    json_decref(self.places);
    json_decref(self.texts);
    if (store_ok(store, error) &&
        (self.count <= MOST_TOTALS ||
         FAIL(error, ERROR_TOO_LARGE,
              "there are more than %d totals: choose a wearer or a shorter span", MOST_TOTALS)))
        return rows;
    json_decref(rows);
    return NULL;
}
