/* Finds three quick strokes on an accelerometer.
 *
 * The samples are high-passed, and the strongest vector of every 10 ms is kept as a jolt. The jolts
 * around each strong one are projected onto its direction. They are taps if three of them stand
 * out, with nothing similar for a while before or after. Footsteps fail that test because they keep
 * coming. Taps are still found among footsteps if they are stronger or sharper, or in another
 * direction. */
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "model/signal/analysis.h"
#include "model/signal/taps.h"

static const double HIGH_PASS_S = 0.008, JOLT_S = 0.01;
static const double RISE_S = 0.04, RING_S = 0.09; /* a stroke's extent about its peak */
static const double CALM_S = 1.2;                 /* longer than a slow stride */
static const double CONTRAST = 1.8;               /* of the weakest stroke over all around it */
static const double ONSET_SHARE = 0.3;
static const double LONGEST_STEP_S = 0.25, LEAST_HZ = 40;
/* A slow sensor usually misses a stroke's peak, so its threshold is lowered, down to this share. */
static const double FULL_HEIGHT_HZ = 200, LEAST_HEIGHT_SHARE = 0.25;
#define REACH_S (2 * TAP_LONGEST_GAP_S + CALM_S)

enum { MOST_JOLTS = 1024 }; /* more than fit in twice the reach */

static const SettingSpec tap_g = {
    .key = "tap_g",
    .type = SETTING_NUMBER,
    .fallback = "0.3",
    .help = "the least jolt, in g, that counts as a stroke of a tap",
    .least = 0.01,
    .most = 1000,
};

typedef struct {
    double time, onset;
    double vector[3];
    double power, onset_power; /* squared lengths */
    double step;               /* between samples, around then */
} Jolt;

typedef struct {
    Findings *findings;
    double least_g;
    double baseline[3], step;
    double began, newest; /* of this unbroken run of samples */
    double reported_until;
    double due;         /* when the next jolt can be judged */
    size_t judged, end; /* jolts are numbered from the start of the run, and kept in a ring */
    Jolt jolts[MOST_JOLTS];
} Taps;

/* The jolts around one of them, seen along its direction. */
typedef struct {
    const Taps *taps;
    const Jolt *anchor;
    double axis[3];
    size_t first, end;
    size_t strokes[TAP_STROKES], stroke_count;
} View;

static const Jolt *jolt_at(const Taps *taps, size_t number) {
    return &taps->jolts[number % MOST_JOLTS];
}

static double time_of(const View *view, size_t number) {
    return jolt_at(view->taps, number)->time;
}

static double height_of(const View *view, size_t number) {
    const double *vector = jolt_at(view->taps, number)->vector;
    return fabs(vector[0] * view->axis[0] + vector[1] * view->axis[1] + vector[2] * view->axis[2]);
}

static void widen(View *view, double seconds) {
    size_t end = view->taps->end, oldest = end > MOST_JOLTS ? end - MOST_JOLTS : 0;
    while (view->first > oldest && time_of(view, view->first - 1) > view->anchor->time - seconds)
        view->first--;
    while (view->end < end && time_of(view, view->end) < view->anchor->time + seconds)
        view->end++;
}

static bool within_a_stroke(const View *view, double time) {
    for (size_t i = 0; i < view->stroke_count; i++) {
        double after = time - time_of(view, view->strokes[i]);
        if (after >= -RISE_S && after <= RING_S)
            return true;
    }
    return false;
}

/* The height of the highest jolt from `from` to `to` that belongs to no stroke yet, or 0. */
static double highest(const View *view, double from, double to, size_t *number) {
    double best = 0;
    for (size_t n = view->first; n < view->end && time_of(view, n) <= to; n++) {
        double time = time_of(view, n), height = time < from ? 0 : height_of(view, n);
        if (height > best && !within_a_stroke(view, time)) {
            best = height;
            *number = n;
        }
    }
    return best;
}

/* Whether more than three strong jolts are near. This cheap test rejects nearly all footsteps and
 * noise. */
static bool is_crowded(const View *view, double height) {
    size_t strokes = 0;
    double ends = -INFINITY;
    for (size_t n = view->first; n < view->end && strokes <= TAP_STROKES; n++)
        if (time_of(view, n) > ends && height_of(view, n) * CONTRAST > height) {
            strokes++;
            ends = time_of(view, n) + RISE_S + RING_S;
        }
    return strokes > TAP_STROKES;
}

/* Keeps the strokes in order of time. */
static void add_stroke(View *view, size_t number) {
    size_t i = view->stroke_count++;
    for (; i > 0 && view->strokes[i - 1] > number; i--)
        view->strokes[i] = view->strokes[i - 1];
    view->strokes[i] = number;
}

/* Adds the two highest other strokes. Returns the height of the weakest, or 0 if one is missing. */
static double gather_strokes(View *view, double weakest) {
    while (weakest > 0 && view->stroke_count < TAP_STROKES) {
        size_t number = 0;
        double first = time_of(view, view->strokes[0]);
        double last = time_of(view, view->strokes[view->stroke_count - 1]);
        double span = 2 * TAP_LONGEST_GAP_S;
        weakest = fmin(weakest, highest(view, last - span, first + span, &number));
        add_stroke(view, number);
    }
    return weakest;
}

static void look_along(View *view, size_t number) {
    const Jolt *jolt = jolt_at(view->taps, number);
    for (size_t c = 0; c < 3; c++)
        view->axis[c] = jolt->vector[c] / sqrt(jolt->power);
}

/* A footstep that coincides with a stroke changes its direction, so the axis is taken from the
 * stroke that is most like the others. */
static void look_along_the_purest_stroke(View *view) {
    size_t purest = view->strokes[0];
    double best = 0;
    for (size_t i = 0; i < TAP_STROKES; i++) {
        look_along(view, view->strokes[i]);
        double likeness = 0;
        for (size_t k = 0; k < TAP_STROKES; k++)
            likeness += height_of(view, view->strokes[k]) /
                        sqrt(jolt_at(view->taps, view->strokes[k])->power);
        if (likeness > best) {
            best = likeness;
            purest = view->strokes[i];
        }
    }
    look_along(view, purest);
}

static double onset_near(const View *view, double time) {
    size_t peak = view->first;
    double height = highest(view, time - RISE_S, time + RISE_S, &peak);
    size_t first = peak;
    for (size_t n = peak; n-- > view->first && time_of(view, n) >= time_of(view, peak) - RISE_S;)
        if (height_of(view, n) >= ONSET_SHARE * height)
            first = n;
    return jolt_at(view->taps, first)->onset;
}

/* Checks the gaps between the strokes, and that the samples reach far enough on both sides to have
 * shown a fourth stroke. */
static bool has_rhythm(const Taps *taps, const double onsets[TAP_STROKES]) {
    double shorter = fmin(onsets[1] - onsets[0], onsets[2] - onsets[1]);
    double longer = fmax(onsets[1] - onsets[0], onsets[2] - onsets[1]);
    return shorter >= TAP_SHORTEST_GAP_S && longer <= TAP_LONGEST_GAP_S &&
           onsets[0] - taps->began > longer + RING_S && taps->newest - onsets[2] > longer + RING_S;
}

static void report(Taps *taps, View *view) {
    double onsets[TAP_STROKES];
    look_along_the_purest_stroke(view);
    view->stroke_count = 0; /* so that highest() sees them again */
    for (size_t i = 0; i < TAP_STROKES; i++)
        onsets[i] = onset_near(view, time_of(view, view->strokes[i]));
    if (onsets[0] <= taps->reported_until || !has_rhythm(taps, onsets))
        return;
    taps->reported_until = onsets[2] + RING_S;
    json_t *times = json_array();
    for (size_t i = 0; i < TAP_STROKES; i++)
        json_array_append_new(times, findings_offset(onsets[0], onsets[i]));
    json_t *fields = json_pack("{s:o, s:I}", "taps_us", times, "rate_hz",
                               (json_int_t)llround(1 / fmax(view->anchor->step, 1e-6)));
    taps->findings->event(taps->findings, "tap", onsets[0], fields, false);
}

static void judge(Taps *taps, size_t number) {
    const Jolt *anchor = jolt_at(taps, number);
    double share = fmin(1, fmax(LEAST_HEIGHT_SHARE, 1 / (anchor->step * FULL_HEIGHT_HZ)));
    double least = share * taps->least_g, height = sqrt(anchor->power);
    if (height < least || anchor->step * LEAST_HZ > 1 || anchor->time <= taps->reported_until)
        return;
    View view = {.taps = taps, .anchor = anchor, .first = number, .end = number + 1};
    look_along(&view, number);
    size_t other = number;
    widen(&view, RISE_S);
    if (highest(&view, -INFINITY, INFINITY, &other) > height_of(&view, number))
        return;
    widen(&view, CALM_S);
    if (is_crowded(&view, height))
        return;
    widen(&view, REACH_S);
    add_stroke(&view, number);
    double weakest = gather_strokes(&view, height);
    if (weakest < least)
        return;
    double from = time_of(&view, view.strokes[0]), to = time_of(&view, view.strokes[2]);
    if (CONTRAST * highest(&view, from - CALM_S, to + CALM_S, &other) < weakest)
        report(taps, &view);
}

static void judge_what_is_due(Taps *taps) {
    while (taps->newest >= taps->due) {
        judge(taps, taps->judged++);
        taps->due =
            taps->judged < taps->end ? jolt_at(taps, taps->judged)->time + REACH_S : INFINITY;
    }
}

/* Judges the waiting jolts on the samples so far. They are judged again if more samples follow. */
static void flush(void *analysis) {
    Taps *taps = analysis;
    for (size_t number = taps->judged; number < taps->end; number++)
        judge(taps, number);
}

static void begin_run(Taps *taps, double time, const double *values) {
    flush(taps);
    taps->judged = taps->end = 0;
    taps->due = INFINITY;
    taps->began = taps->newest = time;
    memcpy(taps->baseline, values, sizeof taps->baseline);
}

static void keep_jolt(Taps *taps, double time, const double vector[3], double power) {
    Jolt *jolt = &taps->jolts[(taps->end - 1) % MOST_JOLTS];
    if (taps->end == 0 || time - jolt->time >= JOLT_S) {
        jolt = &taps->jolts[taps->end++ % MOST_JOLTS];
        *jolt = (Jolt){.time = time, .step = taps->step};
        taps->due = fmin(taps->due, time + REACH_S);
    }
    if (power <= jolt->power)
        return;
    jolt->power = power;
    memcpy(jolt->vector, vector, sizeof jolt->vector);
    if (power * ONSET_SHARE * ONSET_SHARE > jolt->onset_power) {
        jolt->onset_power = power;
        jolt->onset = (taps->newest + time) / 2; /* it began somewhere since the last sample */
    }
}

static void push(void *analysis, const SignalRows *rows) {
    Taps *taps = analysis;
    size_t channels = rows->stream->channel_count;
    double faintest = taps->least_g * LEAST_HEIGHT_SHARE / CONTRAST;
    for (size_t i = 0; channels >= 3 && i < rows->count; i++) {
        const double *values = rows->values + i * channels;
        double time = rows->times[i], step = time - taps->newest;
        if (!(fabs(values[0]) + fabs(values[1]) + fabs(values[2]) < 1e9))
            continue;
        if (step > LONGEST_STEP_S) {
            begin_run(taps, time, values);
            continue;
        }
        double follow = step < HIGH_PASS_S ? step * (1 / HIGH_PASS_S) : 1, vector[3], power = 0;
        for (size_t c = 0; c < 3; c++) {
            vector[c] = values[c] - taps->baseline[c];
            /* The tiny term keeps a baseline of zero from decaying into slow subnormals. */
            taps->baseline[c] += follow * vector[c] + 1e-30;
            power += vector[c] * vector[c];
        }
        taps->step += (step - taps->step) * 0.0625;
        if (power > faintest * faintest)
            keep_jolt(taps, time, vector, power);
        taps->newest = time;
        if (time >= taps->due)
            judge_what_is_due(taps);
    }
}

static void *create(const Settings *settings, Findings *findings) {
    Taps *taps = allocate(1, sizeof *taps);
    taps->findings = findings;
    taps->least_g = settings_number(settings, &tap_g);
    taps->newest = taps->reported_until = -INFINITY;
    taps->due = INFINITY;
    return taps;
}

const Analysis taps_analysis = {
    .name = "taps",
    .streams = "accel",
    .results = "tap",
    .settings = (const SettingSpec *const[]){&tap_g, NULL},
    .create = create,
    .push = push,
    .flush = flush,
    .destroy = free,
};
