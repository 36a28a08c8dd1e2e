/* Cuts a window around each hit out of `accel`, and measures it. docs/impacts.md has the method. */
#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "model/signal/analysis.h"
#include "model/signal/impact/gyro_join.h"
#include "model/signal/impact/impact.h"
#include "model/signal/impact/mounting.h"
#include "model/signal/impact/pulse.h"

#define BEFORE_S 0.05
#define QUIET_S 0.12      /* under the threshold for this long, a hit and its rebounds are over */
#define SUSTAINED_S 1.0   /* a longer load is no single hit */
#define IMPOSSIBLE_G 1e6  /* larger values are damaged data */
#define TIME_SLACK_S 1e-7 /* so that rounding does not decide which samples are in a window */
enum { RECENT_ROWS = 2048, MOST_WINDOW_ROWS = 65536 };

static const SettingSpec threshold_setting = {
    .key = "impact_threshold_g",
    .type = SETTING_NUMBER,
    .fallback = "10",
    .least = 1.1,
    .most = 10000,
    .help = "the resultant acceleration, gravity included, from which a hit is an impact",
};

static const SettingSpec severe_setting = {
    .key = "impact_severe_g",
    .type = SETTING_NUMBER,
    .fallback = "60",
    .least = 1.1,
    .most = 10000,
    .help = "the peak from which an impact is marked severe",
};

const SettingSpec clip_setting = {
    .key = "clip_g",
    .type = SETTING_NUMBER,
    .least = 0.5,
    .most = 100000,
    .help = "where an axis of the accelerometer clips, if the device does not say",
};

typedef struct {
    double time, axes[AXES];
} AccelRow;

typedef struct {
    GyroJoin *join; /* which reports the impacts */
    double threshold_g, severe_g, clip_g, stream_range_g;
    double trigger_g; /* the threshold, or more while a sustained load lasts */
    double last_over_threshold;

    AccelRow recent[RECENT_ROWS]; /* a ring of the rows since the last window */
    size_t recent_next, recent_count;

    ImpactPulse window; /* empty between hits */
    size_t window_capacity, onset;
    double last_over_trigger, peak_g, peak_time;
} Impacts;

static bool is_reading(double value) {
    return fabs(value) < IMPOSSIBLE_G;
}

/* False if the row has no value at all. */
static bool sample_from(const AccelRow *row, ImpactSample *sample) {
    *sample = (ImpactSample){.time = row->time};
    double square = 0;
    size_t present = 0;
    for (size_t axis = 0; axis < AXES; axis++) {
        if (is_reading(row->axes[axis])) {
            sample->axes[axis] = row->axes[axis];
            square += row->axes[axis] * row->axes[axis];
            present++;
        }
    }
    sample->resultant = sqrt(square);
    sample->partial = present < AXES;
    return present > 0;
}

static void append(Impacts *self, const ImpactSample *sample) {
    ImpactPulse *window = &self->window;
    window->samples =
        grow(window->samples, &self->window_capacity, window->count + 1, sizeof *sample);
    window->samples[window->count++] = *sample;
}

static json_t *rounded(double value) {
    return json_rounded(value, 3);
}

static void report(Impacts *self, bool sustained) {
    ImpactPulse pulse = self->window;
    /* The window's ends are taken before the times are evened out, so that a query finds the same
     * samples. */
    double onset = pulse.samples[self->onset].time;
    double from = pulse.samples[0].time, to = pulse.samples[pulse.count - 1].time;
    double rate_hz = pulse_prepare(pulse);
    double range_g = self->clip_g > 0 ? self->clip_g : self->stream_range_g;

    json_t *fields = json_object();
    json_object_set_new(fields, "peak_g", rounded(self->peak_g));
    json_object_set_new(fields, "duration_ms",
                        rounded(1000 * pulse_seconds_above(pulse, self->trigger_g)));
    json_object_set_new(fields, "hic15", rounded(pulse_hic(pulse, 0.015)));
    json_object_set_new(fields, "hic36", rounded(pulse_hic(pulse, 0.036)));
    json_object_set_new(fields, "gsi", rounded(pulse_gsi(pulse)));
    json_object_set_new(fields, "severe", json_boolean(self->peak_g >= self->severe_g));
    json_object_set_new(fields, "clipped", json_boolean(pulse_is_clipped(pulse, range_g)));
    json_object_set_new(fields, "incomplete",
                        json_boolean(pulse_is_incomplete(pulse, self->trigger_g)));
    json_object_set_new(fields, "sustained", json_boolean(sustained));
    json_object_set_new(fields, "rate_hz", json_rounded(rate_hz > 0 ? rate_hz : NAN, 1));
    json_object_set_new(fields, "peak_us", findings_offset(onset, self->peak_time));
    json_object_set_new(fields, "from_us", findings_offset(onset, from));
    json_object_set_new(fields, "to_us", findings_offset(onset, to));
    self->window = (ImpactPulse){0};
    self->window_capacity = 0;
    gyro_join_add_impact(self->join, (LinearImpact){onset, from, to, pulse, rate_hz, fields});
}

/* A load that goes on, or a stuck sensor, is reported once. A hit on top of it still counts. */
static void report_sustained(Impacts *self) {
    const ImpactSample *first = self->window.samples, *last = first + self->window.count - 1;
    double load_g = 0;
    for (const ImpactSample *sample = first; sample <= last; sample++)
        if (last->time - sample->time < QUIET_S)
            load_g = fmax(load_g, sample->resultant);
    report(self, true);
    self->trigger_g = load_g + self->threshold_g;
}

static void open_window(Impacts *self, double onset) {
    for (size_t age = self->recent_count; age > 0; age--) {
        const AccelRow *row = &self->recent[(self->recent_next - age) % RECENT_ROWS];
        ImpactSample sample;
        if (onset - row->time <= BEFORE_S + TIME_SLACK_S && sample_from(row, &sample))
            append(self, &sample);
    }
    self->recent_count = 0;
    self->onset = self->window.count;
    self->peak_g = 0;
}

static void extend_window(Impacts *self, const ImpactSample *sample) {
    append(self, sample);
    if (sample->resultant >= self->trigger_g)
        self->last_over_trigger = sample->time;
    if (sample->resultant > self->peak_g) {
        self->peak_g = sample->resultant;
        self->peak_time = sample->time;
    }
    double age = sample->time - self->window.samples[self->onset].time;
    bool past_peak = sample->time - self->peak_time >= QUIET_S;
    if (sample->time - self->last_over_trigger >= QUIET_S - TIME_SLACK_S)
        report(self, false);
    else if ((age >= SUSTAINED_S && past_peak && sample->resultant >= self->trigger_g) ||
             age >= 2 * SUSTAINED_S || self->window.count == MOST_WINDOW_ROWS)
        report_sustained(self);
}

static void remember(Impacts *self, const AccelRow *row) {
    self->recent[self->recent_next++ % RECENT_ROWS] = *row;
    self->recent_count += self->recent_count < RECENT_ROWS;
}

static void take(Impacts *self, const AccelRow *row) {
    if (self->window.count && row->time - self->last_over_trigger > QUIET_S + TIME_SLACK_S)
        report(self, false);
    ImpactSample sample;
    if (!sample_from(row, &sample))
        return;
    if (!self->window.count && row->time - self->last_over_threshold >= QUIET_S)
        self->trigger_g = self->threshold_g;
    if (sample.resultant >= self->threshold_g)
        self->last_over_threshold = row->time;
    if (!self->window.count) {
        if (sample.resultant < self->trigger_g) {
            remember(self, row);
            return;
        }
        open_window(self, row->time);
    }
    extend_window(self, &sample);
}

static void push_accel(Impacts *self, const SignalRows *rows) {
    size_t channels = rows->stream->channel_count;
    double quiet_square = self->threshold_g * self->threshold_g * (1 - 1e-9);
    self->stream_range_g = rows->stream->range;
    AxisChannels channel = axis_channels(rows->stream);
    for (size_t i = 0; i < rows->count; i++) {
        const double *v = rows->values + i * channels;
        AccelRow row = {rows->times[i],
                        {v[channel.of[0]], channels > 1 ? v[channel.of[1]] : NAN,
                         channels > 2 ? v[channel.of[2]] : NAN}};
        double square =
            row.axes[0] * row.axes[0] + row.axes[1] * row.axes[1] + row.axes[2] * row.axes[2];
        if (square < quiet_square && !self->window.count)
            remember(self, &row);
        else
            take(self, &row);
    }
    double now = rows->times[rows->count - 1];
    gyro_join_advance(self->join, now,
                      self->window.count ? self->window.samples[0].time : now - 2 * BEFORE_S);
}

static void push(void *analysis, const SignalRows *rows) {
    Impacts *self = analysis;
    if (text_equal(rows->stream->name, "gyro"))
        gyro_join_push_gyro(self->join, rows);
    else if (rows->count > 0)
        push_accel(self, rows);
}

static void stop_waiting(void *analysis) {
    Impacts *self = analysis;
    gyro_join_stop_waiting(self->join);
}

static void flush(void *analysis) {
    Impacts *self = analysis;
    if (self->window.count) {
        report(self, false);
        /* If the rest of this pulse arrives later, it gives a new event only if its peak is higher.
         */
        self->trigger_g = nextafter(self->peak_g, INFINITY);
    }
    gyro_join_stop_waiting(self->join);
}

static void *create(const Settings *settings, Findings *findings) {
    Impacts *self = allocate(1, sizeof *self);
    self->join = gyro_join_new(settings, findings);
    self->threshold_g = self->trigger_g = settings_number(settings, &threshold_setting);
    self->severe_g = settings_number(settings, &severe_setting);
    self->clip_g = settings_number(settings, &clip_setting);
    self->last_over_threshold = -INFINITY;
    return self;
}

static void destroy(void *analysis) {
    Impacts *self = analysis;
    gyro_join_free(self->join);
    free(self->window.samples);
    free(self);
}

const Analysis impact_analysis = {
    .name = "impact",
    .streams = "accel",
    .helpers = "gyro",
    .helpers_start_it = true,
    .results = "impact",
    .settings = (const SettingSpec *const[]){&threshold_setting, &severe_setting, &clip_setting,
                                             &cfc_setting, &gyro_clip_setting, &head_axes_setting,
                                             &sensor_offset_setting, NULL},
    .create = create,
    .push = push,
    .flush = flush,
    .stop_waiting = stop_waiting,
    .destroy = destroy,
};

double impact_threshold_g(const Settings *settings) {
    return analysis_is_chosen(&impact_analysis, settings)
               ? settings_number(settings, &threshold_setting)
               : NAN;
}
