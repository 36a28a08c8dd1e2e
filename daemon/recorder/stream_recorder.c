#include "recorder/stream_recorder.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "model/signal/analyser.h"
#include "model/signal/impact/impact.h"

enum { CHUNK_ROWS = 512 };

struct StreamRecorder {
    const ClockSlot *clocks;
    const Settings *settings;
    Unsaved *unsaved;
    StreamSpec spec; /* no channels until it is described */
    bool analysed;
    Track *track;
    LossReport loss; /* since the last sample */

    Run *paced;           /* of a counted stream */
    bool has_placed;      /* whether the two below are set */
    int64_t placed_index; /* the last row given to the analyses, */
    double placed_ns;     /* and when it was taken to be, on the device's clock */
    double newest_ticks;

    int64_t samples, lost;
    double latest[MOST_CHANNELS];
    MonoTime fed_at;
    int64_t patience_ns; /* 0 while paused */
};

StreamRecorder *stream_recorder_new(const ClockSlot *clocks, const Settings *settings,
                                    Unsaved *unsaved) {
    StreamRecorder *stream = allocate(1, sizeof *stream);
    *stream = (StreamRecorder){
        .clocks = clocks, .settings = settings, .unsaved = unsaved, .newest_ticks = -INFINITY};
    return stream;
}

void stream_recorder_free(StreamRecorder *stream) {
    free(stream);
}

static const ClockSlot *clock_of(const StreamRecorder *stream) {
    return &stream->clocks[stream->spec.clock];
}

static void end_track(StreamRecorder *stream) {
    if (stream->track) {
        track_end_after(stream->track, &stream->loss);
        stream->loss = (LossReport){.disconnected = stream->loss.disconnected};
        stream->lost += track_take_lost(stream->track);
    }
    if (stream->paced)
        run_end(stream->paced);
    stream->track = NULL;
    stream->paced = NULL;
    stream->has_placed = false;
}

void stream_recorder_leave_run(StreamRecorder *stream, unsigned clock) {
    if (stream->spec.clock != clock)
        return;
    end_track(stream);
    stream->newest_ticks = -INFINITY;
}

void stream_recorder_settings_changed(StreamRecorder *stream) {
    stream->analysed =
        stream->spec.channel_count > 0 && analyser_wants(stream->settings, stream->spec.name);
}

static bool same_channels(const StreamSpec *a, const StreamSpec *b, bool same_scales) {
    bool same = text_equal(a->name, b->name) && a->clock == b->clock &&
                a->channel_count == b->channel_count;
    for (size_t i = 0; same && i < a->channel_count; i++)
        same = text_equal(a->channels[i].name, b->channels[i].name) &&
               text_equal(a->channels[i].unit, b->channels[i].unit) &&
               (!same_scales || a->channels[i].scale == b->channels[i].scale);
    return same;
}

static bool make_usable(StreamSpec *spec) {
    Error unused;
    if (!name_check(spec->name, &unused) || spec->clock >= MOST_CLOCKS ||
        spec->channel_count == 0 || spec->channel_count > MOST_CHANNELS ||
        !isfinite(spec->rate_hz + spec->range) || (spec->counted && spec->rate_hz <= 0))
        return false;
    for (ChannelSpec *channel = spec->channels; channel < spec->channels + spec->channel_count;
         channel++) {
        if (!name_check(channel->name, &unused) || !isfinite(channel->scale))
            return false;
        channel->scale = channel->scale != 0 ? channel->scale : 1;
    }
    return true;
}

static bool describe(StreamRecorder *stream, StreamSpec spec) {
    const StreamSpec *old = &stream->spec;
    bool usable = make_usable(&spec);
    if (!usable)
        spec = (StreamSpec){0};
    if (spec.counted || old->counted || !same_channels(&spec, old, true) ||
        spec.rate_hz != old->rate_hz || spec.range != old->range ||
        spec.irregular != old->irregular)
        end_track(stream);
    if (!same_channels(&spec, old, false)) {
        if (stream->analysed && clock_of(stream)->analyser)
            run_analyser_forget(clock_of(stream)->analyser, old);
        stream->newest_ticks = -INFINITY;
        stream->samples = stream->lost = 0;
    }
    stream->spec = spec;
    stream_recorder_settings_changed(stream);
    return usable;
}

static void add_row(StreamRecorder *stream, Run *run, int64_t ticks, const double *values) {
    if (!stream->track || !track_add(stream->track, ticks, values, &stream->loss)) {
        if (stream->track)
            end_track(stream);
        stream->track = unsaved_add_track(
            stream->unsaved, track_new(&stream->spec, run->spec.tick_hz, 1, false), run);
        track_add(stream->track, ticks, values, &stream->loss);
    }
    stream->loss = (LossReport){0};
}

void stream_recorder_disconnected(StreamRecorder *stream) {
    stream->loss.disconnected = stream->samples > 0;
}

static void analyse(StreamRecorder *stream, double *ticks, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        ticks[i] = stream->newest_ticks =
            ticks[i] > stream->newest_ticks ? ticks[i] : stream->newest_ticks;
    if (stream->analysed)
        run_analyser_push(clock_of(stream)->analyser, &stream->spec, ticks, values, count);
}

static void add_stamped(StreamRecorder *stream, const Ticks *stamps, const double *values,
                        size_t count) {
    Run *run = clock_of(stream)->run;
    double ticks[CHUNK_ROWS];
    for (size_t i = 0; i < count; i++) {
        int64_t own = run_ticks(run, stamps[i].count);
        add_row(stream, run, own, values + i * stream->spec.channel_count);
        ticks[i] = (double)own;
    }
    run_use(run, run_ticks(run, stamps[count - 1].count));
    analyse(stream, ticks, values, count);
}

/* An index that goes back has been restarted. */
static Run *paced_run(StreamRecorder *stream, SampleIndex index) {
    if (stream->paced && stream->has_placed &&
        run_ticks(stream->paced, index.index) <= stream->placed_index)
        end_track(stream);
    if (!stream->paced)
        stream->paced = unsaved_add_run(
            stream->unsaved, run_new_paced(clock_of(stream)->run, index, stream->spec.rate_hz));
    return stream->paced;
}

static void add_stamp(StreamRecorder *stream, const Record *record) {
    Run *parent = clock_of(stream)->run;
    /* A stamp may be of a row that has been given, so by itself it shows no restart. */
    Run *run = stream->paced ? stream->paced : paced_run(stream, record->index);
    int64_t ticks = run_ticks(parent, record->ticks.count);
    run_use(parent, ticks);
    run_observe(run, run_ticks(run, record->index.index),
                round_bounded((double)ticks * 1e9 / parent->spec.tick_hz), false);
}

/* Rows are spread from the last one placed to the newest estimate, so that their times never jump.
 */
static void add_counted(StreamRecorder *stream, SampleIndex index, const double *values,
                        size_t count) {
    Run *run = paced_run(stream, index);
    int64_t first = run_ticks(run, index.index), last = add_bounded(first, (int64_t)count - 1);
    Knot line = {.ns_per_count = 1e9 / stream->spec.rate_hz};
    fit_live(run->fit, &line);
    double last_ns = (double)line.ns + ((double)last - (double)line.count) * line.ns_per_count,
           slope = line.ns_per_count;
    if (stream->has_placed && first - 1 == stream->placed_index)
        slope = fmax((last_ns - stream->placed_ns) / (double)count, slope / 2);
    double ticks[CHUNK_ROWS];
    for (size_t i = 0; i < count; i++) {
        add_row(stream, run, add_bounded(first, (int64_t)i),
                values + i * stream->spec.channel_count);
        ticks[i] = (last_ns - (double)(count - 1 - i) * slope) * run->parent->spec.tick_hz / 1e9;
    }
    run_use(run, last);
    stream->has_placed = true;
    stream->placed_index = last;
    stream->placed_ns = last_ns;
    analyse(stream, ticks, values, count);
}

static bool add_rows(StreamRecorder *stream, const Record *record, MonoTime now) {
    size_t channels = stream->spec.channel_count;
    const double *values = record->data;
    if (record->size != record->count * channels * sizeof *values)
        return false;
    for (size_t done = 0; done < record->count; done += CHUNK_ROWS) {
        size_t rows = record->count - done < CHUNK_ROWS ? record->count - done : CHUNK_ROWS;
        if (stream->spec.counted)
            add_counted(stream, (SampleIndex){add_bounded(record->index.index, (int64_t)done)},
                        values + done * channels, rows);
        else
            add_stamped(stream, record->stamps + done, values + done * channels, rows);
    }
    stream->samples += (int64_t)record->count;
    memcpy(stream->latest, values + (record->count - 1) * channels, channels * sizeof *values);
    /* A stream that comes in rare bursts has not paused between them. */
    stream->patience_ns = now.ns - stream->fed_at.ns < NS_PER_S / 4 ? NS_PER_S : 10 * NS_PER_S;
    stream->fed_at = now;
    return true;
}

bool stream_recorder_put(StreamRecorder *stream, const Record *record, MonoTime now) {
    if (record->kind == RECORD_STREAM)
        return describe(stream, *(const StreamSpec *)record->data);
    if (record->kind == RECORD_LOSS) {
        loss_report_add(&stream->loss, record->count, record->reason);
        return true;
    }
    const Run *run = clock_of(stream)->run;
    if (stream->spec.channel_count == 0 || !run ||
        stream->spec.counted != (record->kind != RECORD_SAMPLES) ||
        (stream->spec.counted && run->spec.tick_hz <= 0))
        return false;
    if (record->kind != RECORD_STAMP)
        return add_rows(stream, record, now);
    add_stamp(stream, record);
    return true;
}

MonoTime stream_recorder_pause_due(const StreamRecorder *stream) {
    return stream->analysed && stream->patience_ns ? mono_after(stream->fed_at, stream->patience_ns)
                                                   : (MonoTime){INT64_MAX};
}

void stream_recorder_pause(StreamRecorder *stream) {
    stream->patience_ns = 0;
    if (clock_of(stream)->analyser)
        run_analyser_pause(clock_of(stream)->analyser, stream->spec.name);
}

/* NAN if unknown. */
static double range_of(const StreamRecorder *stream) {
    if (text_equal(stream->spec.name, "accel") && settings_has(stream->settings, &clip_setting))
        return settings_number(stream->settings, &clip_setting);
    return stream->spec.range > 0 ? stream->spec.range : NAN;
}

void stream_recorder_report(StreamRecorder *stream, json_t *streams) {
    if (stream->samples == 0)
        return;
    if (stream->track)
        stream->lost += track_take_lost(stream->track);
    json_t *latest = json_object();
    for (size_t i = 0; i < stream->spec.channel_count; i++)
        json_object_set_new(latest, stream->spec.channels[i].name,
                            json_rounded(stream->latest[i] * stream->spec.channels[i].scale, 6));
    const json_t *same_name = json_object_get(streams, stream->spec.name);
    json_int_t samples = stream->samples + json_get_integer(same_name, "samples");
    json_int_t lost = stream->lost + json_get_integer(same_name, "lost");
    json_object_set_new(streams, stream->spec.name,
                        json_pack("{sI sI so so}", "samples", samples, "lost", lost, "latest",
                                  latest, "range", json_rounded(range_of(stream), 6)));
}
