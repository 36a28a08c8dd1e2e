#include "output/query/stream_means.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "base/memory.h"
#include "output/query/catalog.h"

/* A mean says nothing of a waveform. Others are slow by their rate, or else by their nature. */
#define WAVEFORMS "accel, gyro, mag, ppg, ecg, ir, emg, beats"
#define SLOW_BY_NATURE "temperature, temp, humidity, pressure, environment, light, battery"
enum { FASTEST_SLOW_HZ = 10, MOST_COLUMNS = 500 };

/* A wearer's place among MeansWalk.wearers. */
typedef size_t WearerPlace;
#define NOBODY ((WearerPlace)0)

typedef struct {
    UtcSpan span;
    WearerPlace wearer;
} OwnedSpan;

/* Stored samples, or the Movement Index, on their way into means. */
typedef struct {
    Source *source; /* NULL once it has ended */
    Samples samples;
    size_t used;
    enum { AS_MI, AS_ENMO, AS_THEY_ARE } use;
    size_t *columns; /* of each channel, for AS_THEY_ARE */
} MeansInput;

typedef struct {
    char device[NAME_SIZE], name[NAME_SIZE];
    bool is_slow, is_accel_in_g;
    OwnedSpan *spans; /* by their start */
    size_t span_count, span_capacity, first_open_span;
    MeansInput inputs[2];
} MeansStream;

/* Of one wearer on the device at hand. */
typedef struct {
    WearerPlace wearer;
    int64_t accel_us, fullest_us, stream_us;
    UtcTime stream_until;
    double *sums, *counts;
} MeansTally;

struct MeansWalk {
    Store *store;
    const char *only_wearer;
    json_t *wearers, *columns, *units;
    MeansStream *streams; /* those of a device together */
    size_t stream_count, stream_capacity;
    MeansTally *tallies;
    size_t tally_count, tally_capacity;
};

static WearerPlace place_of_wearer(MeansWalk *walk, const char *name) {
    WearerPlace place = 0;
    while (place < json_array_size(walk->wearers) &&
           !text_equal(json_string_value(json_array_get(walk->wearers, place)), name))
        place++;
    if (place == json_array_size(walk->wearers))
        json_array_append_new(walk->wearers, json_text(name));
    return place;
}

static bool is_wanted(const MeansWalk *walk, WearerPlace wearer) {
    return !walk->only_wearer ||
           text_equal(walk->only_wearer, json_string_value(json_array_get(walk->wearers, wearer)));
}

static bool is_accel_in_g(const StreamInfo *stream) {
    return text_equal(stream->name, "accel") && stream->channel_count >= 3 &&
           text_equal(stream->channels[0].unit, "g");
}

static void note_span(void *context, const Worn *worn) {
    MeansWalk *walk = context;
    const StreamInfo *info = worn->stream;
    MeansStream *stream = walk->stream_count > 0 ? &walk->streams[walk->stream_count - 1] : NULL;
    if (!stream || !text_equal(stream->device, info->device) ||
        !text_equal(stream->name, info->name)) {
        walk->streams =
            grow(walk->streams, &walk->stream_capacity, walk->stream_count + 1, sizeof *stream);
        stream = &walk->streams[walk->stream_count++];
        *stream = (MeansStream){.is_slow = !text_list_has(WAVEFORMS, info->name) &&
                                           (info->rate_hz < FASTEST_SLOW_HZ * 1.05 ||
                                            text_list_has(SLOW_BY_NATURE, info->name)),
                                .is_accel_in_g = is_accel_in_g(info)};
        text_copy(stream->device, NAME_SIZE, info->device);
        text_copy(stream->name, NAME_SIZE, info->name);
    }
    stream->spans =
        grow(stream->spans, &stream->span_capacity, stream->span_count + 1, sizeof(OwnedSpan));
    stream->spans[stream->span_count++] =
        (OwnedSpan){worn->span, place_of_wearer(walk, worn->wearer)};
}

static int by_start(const void *a, const void *b) {
    const OwnedSpan *first = a, *second = b;
    return (first->span.from.us > second->span.from.us) -
           (first->span.from.us < second->span.from.us);
}

/* Devices share a column if they agree on its unit. */
static size_t column_for(MeansWalk *walk, const Source *source, const Channel *channel) {
    Buffer name = {0};
    if (text_equal(source->stream, "environment"))
        buffer_add_text(&name, channel->name);
    else if (source->channel_count == 1)
        buffer_add_text(&name, source->stream);
    else
        buffer_printf(&name, "%s.%s", source->stream, channel->name);
    size_t column = MEAN_OF_ENMO + 1;
    for (; column < json_array_size(walk->columns); column++) {
        if (!text_equal(json_string_value(json_array_get(walk->columns, column)),
                        buffer_text(&name)))
            continue;
        if (text_equal(json_string_value(json_array_get(walk->units, column)), channel->unit))
            break;
        buffer_printf(&name, "_%s", channel->unit[0] ? channel->unit : "raw");
    }
    if (column == json_array_size(walk->columns)) {
        json_array_append_new(walk->columns, json_text(buffer_text(&name)));
        json_array_append_new(walk->units, json_text(channel->unit));
    }
    buffer_free(&name);
    return column;
}

/* From the first to the last of the samples that are wanted. */
static UtcSpan wanted_span(const MeansWalk *walk, const MeansStream *stream) {
    UtcSpan all = {UTC_LATEST, UTC_EARLIEST};
    for (const OwnedSpan *own = stream->spans; own < stream->spans + stream->span_count; own++)
        if (is_wanted(walk, own->wearer)) {
            all.from = own->span.from.us < all.from.us ? own->span.from : all.from;
            all.to = own->span.to.us > all.to.us ? own->span.to : all.to;
        }
    return all;
}

static bool open_inputs(MeansWalk *walk, MeansStream *stream, Error *error) {
    qsort(stream->spans, stream->span_count, sizeof(OwnedSpan), by_start);
    UtcSpan span = wanted_span(walk, stream);
    if (span.from.us >= span.to.us) {
        stream->span_count = 0;
        return true;
    }
    if (!stream->is_slow && !stream->is_accel_in_g)
        return true;
    MeansInput *input = stream->inputs;
    if (!(input->source = stored_source(walk->store, stream->device, stream->name, span, error)))
        return false;
    if (stream->is_accel_in_g) {
        input[0].use = AS_ENMO;
        input[1].use = AS_MI;
        input[1].source = catalog_open(walk->store, stream->device, "mi", span, 0, error);
        return input[1].source || error->kind == ERROR_INPUT;
    }
    input->use = AS_THEY_ARE;
    input->columns = allocate(input->source->channel_count, sizeof(size_t));
    for (size_t i = 0; i < input->source->channel_count; i++)
        input->columns[i] = column_for(walk, input->source, &input->source->channels[i]);
    return json_array_size(walk->columns) <= MOST_COLUMNS ||
           FAIL(error, ERROR_TOO_LARGE, "there are more than %d slow channels: choose a device",
                MOST_COLUMNS);
}

MeansWalk *means_walk_open(Store *store, const char *device, const char *wearer, UtcSpan span,
                           Error *error) {
    MeansWalk *walk = allocate(1, sizeof *walk);
    *walk = (MeansWalk){.store = store,
                        .only_wearer = wearer,
                        .wearers = json_pack("[s]", ""),
                        .columns = json_pack("[ss]", "mi", "enmo_mg"),
                        .units = json_pack("[ss]", "g", "mg")};
    worn_visit(store, (WornFilter){.device = device, .span = span, .exactly = true}, note_span,
               walk);
    bool opened = store_ok(store, error);
    for (size_t i = 0; opened && i < walk->stream_count; i++)
        opened = open_inputs(walk, &walk->streams[i], error);
    if (opened)
        return walk;
    means_walk_close(walk);
    return NULL;
}

static void drop_tallies(MeansWalk *walk) {
    while (walk->tally_count > 0)
        free(walk->tallies[--walk->tally_count].sums);
}

void means_walk_close(MeansWalk *walk) {
    for (size_t i = 0; i < walk->stream_count; i++) {
        MeansStream *stream = &walk->streams[i];
        for (size_t j = 0; j < COUNT_OF(stream->inputs); j++) {
            source_close(stream->inputs[j].source);
            free(stream->inputs[j].columns);
        }
        free(stream->spans);
    }
    drop_tallies(walk);
    free(walk->tallies);
    free(walk->streams);
    json_decref(walk->wearers);
    json_decref(walk->columns);
    json_decref(walk->units);
    free(walk);
}

const json_t *means_walk_columns(const MeansWalk *walk) {
    return walk->columns;
}

UtcTime means_walk_next_time(const MeansWalk *walk) {
    UtcTime next = UTC_LATEST;
    for (size_t i = 0; i < walk->stream_count; i++) {
        const MeansStream *stream = &walk->streams[i];
        if (stream->first_open_span < stream->span_count &&
            stream->spans[stream->first_open_span].span.from.us < next.us)
            next = stream->spans[stream->first_open_span].span.from;
    }
    return next;
}

static MeansTally *tally_of(MeansWalk *walk, WearerPlace wearer) {
    for (size_t i = 0; i < walk->tally_count; i++)
        if (walk->tallies[i].wearer == wearer)
            return &walk->tallies[i];
    size_t columns = json_array_size(walk->columns);
    double *sums = allocate(2 * columns, sizeof(double));
    walk->tallies =
        grow(walk->tallies, &walk->tally_capacity, walk->tally_count + 1, sizeof(MeansTally));
    walk->tallies[walk->tally_count] = (MeansTally){
        .wearer = wearer, .stream_until = UTC_EARLIEST, .sums = sums, .counts = sums + columns};
    return &walk->tallies[walk->tally_count++];
}

static void add_coverage(MeansWalk *walk, const MeansStream *stream, UtcSpan interval) {
    for (size_t i = stream->first_open_span;
         i < stream->span_count && stream->spans[i].span.from.us < interval.to.us; i++) {
        UtcSpan part = utc_overlap(stream->spans[i].span, interval);
        if (part.from.us >= part.to.us)
            continue;
        MeansTally *tally = tally_of(walk, stream->spans[i].wearer);
        part = utc_overlap(part, (UtcSpan){tally->stream_until, UTC_LATEST});
        if (part.from.us < part.to.us) {
            tally->stream_us += part.to.us - part.from.us;
            tally->stream_until = part.to;
        }
    }
    for (size_t i = 0; i < walk->tally_count; i++) {
        MeansTally *tally = &walk->tallies[i];
        if (text_equal(stream->name, "accel"))
            tally->accel_us = tally->stream_us;
        tally->fullest_us =
            tally->stream_us > tally->fullest_us ? tally->stream_us : tally->fullest_us;
        tally->stream_us = 0;
        tally->stream_until = UTC_EARLIEST;
    }
}

/* Whose the stream's samples are at `time`, and until when. Where those of two wearers are mixed,
 * they are nobody's. False where there should be none, as when a live clock was refitted. */
static bool find_wearer(const MeansStream *stream, UtcTime time, WearerPlace *wearer,
                        UtcTime *until) {
    bool found = false, mixed = false;
    *wearer = NOBODY;
    for (size_t i = stream->first_open_span;
         i < stream->span_count && stream->spans[i].span.from.us < until->us; i++) {
        const OwnedSpan *own = &stream->spans[i];
        if (own->span.from.us > time.us) {
            *until = own->span.from;
        } else if (own->span.to.us > time.us) {
            *until = own->span.to.us < until->us ? own->span.to : *until;
            mixed |= own->wearer != NOBODY && *wearer != NOBODY && own->wearer != *wearer;
            *wearer = own->wearer != NOBODY ? own->wearer : *wearer;
            found = true;
        }
    }
    *wearer = mixed ? NOBODY : *wearer;
    return found;
}

static void add_value(MeansTally *tally, size_t column, double value) {
    if (!isfinite(value))
        return;
    tally->sums[column] += value;
    tally->counts[column]++;
}

/* ENMO is the Euclidean norm minus one g, with what is below zero taken as zero. */
static void add_row(MeansTally *tally, const MeansInput *input, const double *row) {
    if (input->use == AS_MI) {
        add_value(tally, MEAN_OF_MI, row[0]);
    } else if (input->use == AS_ENMO) {
        double over = sqrt(row[0] * row[0] + row[1] * row[1] + row[2] * row[2]) - 1;
        add_value(tally, MEAN_OF_ENMO, over < 0 ? 0 : over * 1000);
    } else {
        for (size_t i = 0; i < input->source->channel_count; i++)
            add_value(tally, input->columns[i], row[i]);
    }
}

static bool add_samples(MeansWalk *walk, const MeansStream *stream, MeansInput *input,
                        UtcSpan interval, Error *error) {
    while (input->source) {
        Samples *samples = &input->samples;
        if (input->used == samples->count) {
            input->used = 0;
            if (!input->source->next(input->source, samples, error))
                return false;
            if (samples->count == 0) {
                source_close(input->source);
                input->source = NULL;
                break;
            }
        }
        UtcTime time = samples->times[input->used], until = interval.to;
        if (time.us >= interval.to.us)
            break;
        WearerPlace wearer;
        MeansTally *tally = NULL;
        if (time.us < interval.from.us)
            until = interval.from;
        else if (find_wearer(stream, time, &wearer, &until))
            tally = tally_of(walk, wearer);
        for (; input->used < samples->count && samples->times[input->used].us < until.us;
             input->used++)
            if (tally)
                add_row(tally, input, samples->values + input->used * input->source->channel_count);
    }
    return true;
}

static void visit_tallies(MeansWalk *walk, const char *device, MeansVisitor visit, void *context) {
    for (size_t i = 0; i < walk->tally_count; i++) {
        MeansTally *tally = &walk->tallies[i];
        for (size_t column = 0; column < json_array_size(walk->columns); column++)
            tally->sums[column] =
                tally->counts[column] > 0 ? tally->sums[column] / tally->counts[column] : NAN;
        if (is_wanted(walk, tally->wearer))
            visit(
                context,
                &(Means){.device = device,
                         .wearer = json_string_value(json_array_get(walk->wearers, tally->wearer)),
                         .covered_us = tally->accel_us > 0 ? tally->accel_us : tally->fullest_us,
                         .has_accel = tally->accel_us > 0,
                         .values = tally->sums});
    }
    drop_tallies(walk);
}

bool means_walk_read(MeansWalk *walk, UtcSpan interval, MeansVisitor visit, void *context,
                     Error *error) {
    for (size_t i = 0; i < walk->stream_count; i++) {
        MeansStream *stream = &walk->streams[i];
        add_coverage(walk, stream, interval);
        for (size_t j = 0; j < COUNT_OF(stream->inputs); j++)
            if (!add_samples(walk, stream, &stream->inputs[j], interval, error))
                return false;
        while (stream->first_open_span < stream->span_count &&
               stream->spans[stream->first_open_span].span.to.us <= interval.to.us)
            stream->first_open_span++;
        if (i + 1 == walk->stream_count || !text_equal(stream[1].device, stream->device))
            visit_tallies(walk, stream->device, visit, context);
    }
    return true;
}
