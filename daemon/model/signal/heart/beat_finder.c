#include "model/signal/heart/beat_finder.h"

#include <stdlib.h>

#include "base/memory.h"
#include "model/dsp/ring.h"
#include "model/dsp/sensor_watch.h"
#include "model/dsp/statistics.h"

enum { KEPT_S = 10, LOOKS_PER_STEP = 5 };
/* A beat is reported when it is between these ages, in seconds. */
static const double SETTLED_S = 1, TOO_LATE_S = 1.8;
static const double FIRST_LOOK_S = 3.5;
/* A peak this close to the last beat is the same beat, found again in a later search. */
static const double SAME_BEAT_S = 0.2;
static const double LONGEST_PAUSE_S = 3;
/* The evidence for a heartbeat is the beats' likeness less their disorder, and noise hardly ever
 * reaches this much. Once it is reached the channel is trusted for TRUST_S, which carries it
 * through ectopic beats or brief noise. */
static const double EVIDENCE_TO_TRUST = 0.7, TRUST_S = 20;
/* The seconds of trust that are lost each time the window is found to be mostly noise. */
static const double DOUBT_S = 1;
/* Long noise reaches that evidence now and then by chance, so its running mean must reach it too,
 * unless the evidence is above CLEAN_RECORD. The mean starts at CLEAN_RECORD, and never falls below
 * WORST_RECORD, so that it recovers quickly. */
static const double CLEAN_RECORD = 0.9, WORST_RECORD = 0.55;
/* Hum that is aliased to just above the band of the beats has less than this share of its amplitude
 * in the band. */
static const double LEAST_SHARE_IN_BAND = 0.15;
/* How much clearer another channel must be to take over. */
static const double SWITCH_MARGIN = 0.1;

typedef struct {
    SensorWatch watch;
    BeatFilters filters;
    Ring wave, strength;
    Beats beats;
    double quality, trusted_until;
    double record, examined; /* the running mean of the evidence, and its time */
    bool sound;
    bool throughout; /* no part of the window is noise */
} BeatChannel;

struct BeatFinder {
    const BeatMethod *method;
    BeatListener *listener;
    Resampler *resampler;
    BeatChannel *channels;
    size_t channel_count, chosen;
    int64_t rows; /* since the last gap */
    double now, last_beat;
    bool unbroken; /* no beat can have been missed since the last */
};

static int64_t rows_in(const BeatFinder *finder, double seconds) {
    return llround(seconds * finder->method->grid_hz);
}

static double count_median_crossings(const double *values, size_t count) {
    double median = median_of(values, count), crossings = 0;
    for (size_t i = 1; i < count; i++)
        crossings += (values[i] > median) != (values[i - 1] > median);
    return crossings;
}

static bool is_sound(const BeatMethod *method, const SensorWatch *watch, const BeatWindow *window) {
    double whole = deviation_of(window->wave, window->count);
    double in_band = deviation_of(window->strength, window->count);
    double fewest_beats = (double)window->count / method->grid_hz * LEAST_HEART_BPM / 60;
    return sensor_watch_is_sound(watch, in_band) && in_band > LEAST_SHARE_IN_BAND * whole &&
           whole > method->least_counts * sensor_watch_resolution(watch) &&
           count_median_crossings(window->strength, window->count) >
               fewest_beats; /* rules out a drift */
}

static void weigh_evidence(BeatChannel *channel, double evidence, double now) {
    double weight = fmin((now - channel->examined) / TRUST_S, 1);
    channel->record =
        channel->sound && isfinite(channel->examined)
            ? fmax(channel->record + weight * (evidence - channel->record), WORST_RECORD)
            : CLEAN_RECORD;
    channel->examined = now;
    if (evidence > CLEAN_RECORD || fmin(evidence, channel->record) > EVIDENCE_TO_TRUST)
        channel->trusted_until = now + TRUST_S;
}

static void examine(BeatFinder *finder, BeatChannel *channel) {
    size_t count = channel->wave.count;
    BeatWindow window = {ring_last(&channel->wave, count), ring_last(&channel->strength, count),
                         count};
    channel->sound = is_sound(finder->method, &channel->watch, &window);
    Likeness likeness = {0};
    if (channel->sound)
        likeness = finder->method->find(&channel->filters, &window, &channel->beats);
    weigh_evidence(channel, fmax(likeness.usual - beats_disorder(&channel->beats), 0), finder->now);
    if (likeness.usual < finder->method->least_likeness)
        channel->trusted_until -= DOUBT_S;
    bool trusted =
        finder->now < channel->trusted_until && likeness.usual > finder->method->least_likeness;
    channel->quality = trusted ? likeness.usual : 0;
    channel->throughout = likeness.poor > finder->method->least_likeness;
}

/* The time of a beat that the last search found in the chosen channel. */
static double beat_time(const BeatFinder *finder, size_t beat) {
    const BeatChannel *channel = &finder->channels[finder->chosen];
    double age = (double)channel->wave.count - 1 - channel->beats.at[beat];
    return finder->now - age / finder->method->grid_hz - finder->method->delay_s;
}

static void give_beats(BeatFinder *finder, double least_age) {
    const BeatChannel *channel = &finder->channels[finder->chosen];
    for (size_t i = 0; channel->quality > 0 && i < channel->beats.count; i++) {
        double time = beat_time(finder, i), age = finder->now - time;
        if (time < finder->last_beat + SAME_BEAT_S || age < least_age || age > TOO_LATE_S)
            continue;
        bool follows = finder->unbroken && i > 0 && time - finder->last_beat < LONGEST_PAUSE_S &&
                       fabs(beat_time(finder, i - 1) - finder->last_beat) < 0.01;
        finder->listener->beat(finder->listener, time, follows);
        finder->last_beat = time;
        finder->unbroken = true;
    }
}

/* How many beats an interval stands for. In a steady rhythm, one of twice the usual length contains
 * a beat that gave no pulse. */
static double beats_in(const BeatFinder *finder, double interval) {
    const Beats *beats = &finder->channels[finder->chosen].beats;
    double usuals = interval * finder->method->grid_hz / beats_usual_interval(beats);
    bool hides =
        finder->method->may_miss_beats && usuals > 1.5 && beats_irregularity(beats, 1) < 0.1;
    return hides ? round(usuals) : 1;
}

static Rate count_rate(const BeatFinder *finder) {
    const BeatChannel *channel = &finder->channels[finder->chosen];
    Rate rate = {.from = finder->now - HEART_WINDOW_S, .to = finder->now};
    double first = 0, last = rate.from, pause = 0, count = 0;
    for (size_t i = 0; channel->quality > 0 && i < channel->beats.count; i++) {
        double time = beat_time(finder, i);
        if (time < rate.from)
            continue;
        first = count == 0 ? time : first;
        count += count == 0 ? 1 : beats_in(finder, time - last);
        pause = fmax(pause, time - last);
        last = time;
    }
    if (count < 3 || !channel->throughout || fmax(pause, rate.to - last) > LONGEST_PAUSE_S)
        return rate;
    rate.bpm = 60 * (count - 1) / (last - first);
    rate.quality = channel->quality;
    return rate_limited(rate, LEAST_HEART_BPM, MOST_HEART_BPM);
}

/* Returns the sound channels. */
static uint32_t choose_channel(BeatFinder *finder) {
    uint32_t sound = 0;
    const BeatChannel *current = &finder->channels[finder->chosen];
    double to_beat = current->quality > 0 ? current->quality + SWITCH_MARGIN : 0;
    for (size_t c = 0; c < finder->channel_count; c++) {
        BeatChannel *channel = &finder->channels[c];
        if (channel != current)
            examine(finder, channel);
        if (channel->quality > to_beat) {
            to_beat = channel->quality;
            finder->chosen = c;
            finder->unbroken = false;
        }
        sound |= (uint32_t)channel->sound << c;
    }
    return sound;
}

static void look(BeatFinder *finder) {
    examine(finder, &finder->channels[finder->chosen]);
    bool step = finder->rows % rows_in(finder, HEART_STEP_S) == 0;
    uint32_t sound = step ? choose_channel(finder) : 0;
    give_beats(finder, SETTLED_S);
    if (step && finder->rows >= rows_in(finder, HEART_WINDOW_S))
        finder->listener->window(finder->listener, count_rate(finder), sound);
}

void beat_finder_flush(BeatFinder *finder) {
    if (finder->rows < rows_in(finder, FIRST_LOOK_S))
        return;
    BeatChannel *channel = &finder->channels[finder->chosen];
    BeatChannel before = *channel; /* a pause must not change what is found later */
    examine(finder, channel);
    give_beats(finder, SAME_BEAT_S);
    *channel = before;
}

static void restart(BeatFinder *finder) {
    beat_finder_flush(finder);
    finder->rows = 0;
    finder->unbroken = false;
    for (size_t c = 0; c < finder->channel_count; c++) {
        finder->channels[c].filters = finder->method->filters();
        finder->channels[c].trusted_until = finder->channels[c].examined = -INFINITY;
        ring_clear(&finder->channels[c].wave);
        ring_clear(&finder->channels[c].strength);
    }
}

static void take_row(void *context, const GridRow *row) {
    BeatFinder *finder = context;
    if (row->first)
        restart(finder);
    else
        finder->rows++;
    finder->now = row->time;
    for (size_t c = 0; c < finder->channel_count; c++) {
        BeatChannel *channel = &finder->channels[c];
        double wave, strength;
        finder->method->step(&channel->filters, row->values[c], &wave, &strength);
        ring_push(&channel->wave, wave);
        ring_push(&channel->strength, strength);
    }
    if (finder->listener->row)
        finder->listener->row(finder->listener, row);
    if (finder->rows >= rows_in(finder, FIRST_LOOK_S) &&
        finder->rows % (rows_in(finder, HEART_STEP_S) / LOOKS_PER_STEP) == 0)
        look(finder);
}

void beat_finder_push(BeatFinder *finder, const SignalRows *rows) {
    size_t width = rows->stream->channel_count;
    for (size_t i = 0; i < rows->count; i++) {
        const double *values = rows->values + i * width;
        for (size_t c = 0; c < finder->channel_count && c < width; c++)
            sensor_watch_add(&finder->channels[c].watch, rows->times[i], values[c]);
        resampler_add(finder->resampler, rows->times[i], values, width);
    }
}

BeatFinder *beat_finder_new(const BeatMethod *method, size_t channels, BeatListener *listener) {
    BeatFinder *finder = allocate(1, sizeof *finder);
    *finder = (BeatFinder){
        .method = method,
        .listener = listener,
        .resampler = resampler_new(
            (ResamplerSpec){method->grid_hz, channels, method->longest_step, take_row, finder}),
        .channels = allocate(channels, sizeof(BeatChannel)),
        .channel_count = channels,
        .last_beat = -INFINITY,
    };
    for (size_t c = 0; c < channels; c++) {
        finder->channels[c].watch.window_s = HEART_WINDOW_S;
        finder->channels[c].wave = ring_new((size_t)rows_in(finder, KEPT_S));
        finder->channels[c].strength = ring_new((size_t)rows_in(finder, KEPT_S));
    }
    return finder;
}

void beat_finder_free(BeatFinder *finder) {
    if (!finder)
        return;
    for (size_t c = 0; c < finder->channel_count; c++) {
        ring_free(&finder->channels[c].wave);
        ring_free(&finder->channels[c].strength);
    }
    resampler_free(finder->resampler);
    free(finder->channels);
    free(finder);
}
