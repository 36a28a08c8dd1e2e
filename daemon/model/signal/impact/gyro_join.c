#include "model/signal/impact/gyro_join.h"

#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "base/memory.h"
#include "model/signal/impact/rotation.h"

static const double MOST_LEAD_S = 10;
/* Subscribers are promised an impact within 300 ms of its onset. This leaves 90 ms for the link and
 * the commit. */
static const double DUE_AFTER_ONSET_S = 0.21;
/* Even an impact that is overdue waits for a gyro packet that is just behind. */
static const double LEAST_WAIT_S = 0.02;
/* Below about 500 Hz, angular acceleration comes out over 5 % too low. */
static const double LEAST_FULL_RATE_HZ = 490;
static const double IMPOSSIBLE_DPS = 1e7; /* larger values are damaged data */
static const double TIME_SLACK_S = 1e-7;
static const double MOST_EDGE_STEPS = 3.5; /* between an end of the window and the gyro's rows */
enum { MOST_GYRO_ROWS = 1 << 17, MOST_WAITING = 128 };

const SettingSpec cfc_setting = {
    .key = "impact_cfc",
    .type = SETTING_INTEGER,
    .fallback = "180",
    .least = 10,
    .most = 1000,
    .help = "the class of the SAE J211 filter for the rotational measures, such as 60 or 180",
};

const SettingSpec gyro_clip_setting = {
    .key = "gyro_clip_dps",
    .type = SETTING_NUMBER,
    .least = 10,
    .most = 1000000,
    .help = "where an axis of the gyro clips, in deg/s, if the device does not say",
};

typedef struct {
    double time, axes[AXES];
} GyroRow;

struct GyroJoin {
    Findings *findings;
    Mounting mounting;
    double cfc, clip_dps, stream_range_dps;

    double gyro_began, gyro_reached;
    GyroRow *rows; /* those from `first_row` to `end_row` are kept */
    size_t first_row, end_row, row_capacity;

    double needed_from; /* by impacts that are not yet waiting */
    LinearImpact waiting[MOST_WAITING];
    size_t waiting_count;
};

GyroJoin *gyro_join_new(const Settings *settings, Findings *findings) {
    GyroJoin *join = allocate(1, sizeof *join);
    join->findings = findings;
    join->mounting = mounting_from(settings);
    join->cfc = (double)settings_integer(settings, &cfc_setting);
    join->clip_dps = settings_number(settings, &gyro_clip_setting);
    join->gyro_began = INFINITY;
    join->gyro_reached = join->needed_from = -INFINITY;
    return join;
}

void gyro_join_free(GyroJoin *join) {
    for (size_t i = 0; i < join->waiting_count; i++) {
        free(join->waiting[i].accel.samples);
        json_decref(join->waiting[i].fields);
    }
    free(join->rows);
    free(join);
}

/* The window's last moment is left out, so that a row at that time shows that all have come. */
static ImpactPulse cut_window(const GyroJoin *join, const LinearImpact *impact) {
    size_t first = join->first_row;
    while (first < join->end_row && join->rows[first].time < impact->from - TIME_SLACK_S)
        first++;
    size_t end = first;
    while (end < join->end_row && join->rows[end].time < impact->to - TIME_SLACK_S)
        end++;
    ImpactPulse pulse = {allocate(end - first + 1, sizeof(ImpactSample)), end - first};
    for (size_t i = 0; i < pulse.count; i++) {
        const GyroRow *row = &join->rows[first + i];
        const double *v = row->axes;
        pulse.samples[i] = (ImpactSample){.time = row->time,
                                          .axes = {v[0], v[1], v[2]},
                                          .resultant = hypot(hypot(v[0], v[1]), v[2])};
    }
    return pulse;
}

static bool covers(ImpactPulse gyro, double rate_hz, double from, double to) {
    if (!(rate_hz > 0))
        return false;
    double slack = MOST_EDGE_STEPS / rate_hz;
    for (size_t i = 1; i < gyro.count; i++)
        if (gyro.samples[i].after_hole && gyro.samples[i].time > from &&
            gyro.samples[i - 1].time < to)
            return false;
    return gyro.samples[0].time <= from + slack && gyro.samples[gyro.count - 1].time >= to - slack;
}

static void add_rotation(const GyroJoin *join, const LinearImpact *impact) {
    ImpactPulse gyro = cut_window(join, impact), accel = impact->accel;
    double rate_hz = gyro.count ? pulse_prepare(gyro) : 0;
    double range_dps = join->clip_dps > 0 ? join->clip_dps : join->stream_range_dps;
    bool clipped = gyro.count && pulse_is_clipped(gyro, range_dps);
    bool whole = covers(gyro, rate_hz, accel.samples[0].time, accel.samples[accel.count - 1].time);
    /* Rows that miss the hit itself would only show a head at rest. */
    double peak_time = accel.samples[pulse_peak(accel)].time;
    if (!covers(gyro, rate_hz, peak_time, peak_time))
        gyro.count = 0;
    Rotation rotation =
        rotation_measure(gyro, rate_hz, accel, impact->accel_hz, &join->mounting, join->cfc);
    free(gyro.samples);

    json_t *fields = impact->fields;
    json_object_set_new(fields, "peak_rad_s", json_rounded(rotation.peak_rad_s, 3));
    json_object_set_new(fields, "peak_rad_s2", json_rounded(rotation.peak_rad_s2, 1));
    json_object_set_new(fields, "bric", json_rounded(rotation.bric, 4));
    json_object_set_new(fields, "damage", json_rounded(rotation.damage, 4));
    json_object_set_new(fields, "head_peak_g", json_rounded(rotation.head_peak_g, 3));
    json_object_set_new(fields, "cfc",
                        isnan(rotation.cfc) ? json_null() : json_integer(llround(rotation.cfc)));
    json_object_set_new(fields, "gyro_rate_hz", json_rounded(rotation.rate_hz, 1));
    json_object_set_new(fields, "gyro_clipped", json_boolean(clipped));
    json_object_set_new(fields, "gyro_slow", json_boolean(rotation.rate_hz < LEAST_FULL_RATE_HZ));
    json_object_set_new(fields, "gyro_incomplete", json_boolean(!whole));
}

static void wait_at_most(GyroJoin *join, double seconds) {
    if (join->findings->wait_at_most)
        join->findings->wait_at_most(join->findings, seconds);
}

static void report_oldest(GyroJoin *join) {
    LinearImpact impact = join->waiting[0];
    memmove(join->waiting, join->waiting + 1, --join->waiting_count * sizeof impact);
    if (join->gyro_began <= impact.to + TIME_SLACK_S)
        add_rotation(join, &impact);
    free(impact.accel.samples);
    join->findings->event(join->findings, "impact", impact.onset, impact.fields, true);
    if (join->waiting_count == 0)
        wait_at_most(join, INFINITY);
}

static void report_up_to(GyroJoin *join, double time) {
    while (join->waiting_count > 0 && join->waiting[0].to <= time + TIME_SLACK_S)
        report_oldest(join);
}

void gyro_join_add_impact(GyroJoin *join, LinearImpact impact) {
    if (join->waiting_count == MOST_WAITING)
        report_oldest(join);
    join->waiting[join->waiting_count++] = impact;
    report_up_to(join, join->gyro_reached);
    /* A device that has shown no gyro may have one among the rows that came with these. */
    double left = fmax(DUE_AFTER_ONSET_S - (impact.to - impact.onset), LEAST_WAIT_S);
    if (join->waiting_count > 0)
        wait_at_most(join, isfinite(join->gyro_began) ? left : 0);
}

static void keep_row(GyroJoin *join, GyroRow row) {
    double needed_from = join->waiting_count ? join->waiting[0].from : join->needed_from;
    needed_from = fmax(needed_from - TIME_SLACK_S, row.time - 2 * MOST_LEAD_S);
    while (join->first_row < join->end_row && (join->rows[join->first_row].time < needed_from ||
                                               join->end_row - join->first_row >= MOST_GYRO_ROWS))
        join->first_row++;
    if (join->first_row > join->end_row / 2) {
        join->end_row -= join->first_row;
        memmove(join->rows, join->rows + join->first_row, join->end_row * sizeof row);
        join->first_row = 0;
    }
    join->rows = grow(join->rows, &join->row_capacity, join->end_row + 1, sizeof row);
    join->rows[join->end_row++] = row;
}

void gyro_join_push_gyro(GyroJoin *join, const SignalRows *rows) {
    const StreamSpec *stream = rows->stream;
    if (rows->count == 0 || stream->channel_count < AXES)
        return;
    AxisChannels channel = axis_channels(stream);
    size_t x = channel.of[0], y = channel.of[1], z = channel.of[2];
    join->stream_range_dps = stream->range;
    join->gyro_began = fmin(join->gyro_began, rows->times[0]);
    for (size_t i = 0; i < rows->count; i++) {
        const double *v = rows->values + i * stream->channel_count;
        if (fabs(v[x]) + fabs(v[y]) + fabs(v[z]) < IMPOSSIBLE_DPS)
            keep_row(join, (GyroRow){rows->times[i], {v[x], v[y], v[z]}});
        report_up_to(join, join->gyro_reached = rows->times[i]);
    }
}

void gyro_join_advance(GyroJoin *join, double now, double earliest) {
    join->needed_from = earliest;
    report_up_to(join, now - MOST_LEAD_S);
}

void gyro_join_stop_waiting(GyroJoin *join) {
    report_up_to(join, INFINITY);
}
