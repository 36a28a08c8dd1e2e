#include "store/clock_report.h"

#include <math.h>

#include "base/host.h"
#include "base/json.h"
#include "base/numbers.h"
#include "store/boots.h"
#include "store/devices.h"
#include "store/journal.h"
#include "store/sql.h"
#include "store/streams.h"
#include "store/timeline.h"

enum { HISTORY_POINTS = 240, STALE_AFTER_S = 15 };

#define HALF_FRAME_NS (1e9 / 60) /* at 30 frames a second */

typedef struct {
    int64_t id, segments, state_ns, boot;
    char kind[16], state[16], boot_id[BOOT_ID_SIZE];
    double tick_hz, ns_per_tick, rate_error_ppm, error_ns, least_error_ns;
    bool two_way, delay_known, copied, trusted;
    UtcQuality utc;
} RunState;

#define SELECT_RUN(segments)                                                                       \
    "SELECT r.id, " segments                                                                       \
    ", r.state_ns, r.kind, r.state, b.boot_id, r.tick_hz, r.ns_per_tick, "                         \
    "r.rate_error_ppm, r.error_ns, r.two_way, r.delay_ns IS NOT NULL, r.copied, "                  \
    "coalesce(b.trusted, 1), r.boot, r.least_error_ns FROM visible_runs r LEFT JOIN boots b ON b.id = r.boot "

static bool read_run(Store *store, Statement *row, RunState *run) {
    if (!row)
        return false;
    *run = (RunState){.id = row_integer(row, 0),
                      .segments = row_integer(row, 1),
                      .state_ns = row_integer(row, 2),
                      .tick_hz = row_real(row, 6),
                      .ns_per_tick = row_real(row, 7),
                      .rate_error_ppm = row_real(row, 8),
                      .error_ns = row_real(row, 9),
                      .two_way = row_integer(row, 10),
                      .delay_known = row_integer(row, 11),
                      .copied = row_integer(row, 12),
                      .trusted = row_integer(row, 13),
                      .boot = row_integer(row, 14),
                      .least_error_ns = row_real(row, 15)};
    text_copy(run->kind, sizeof run->kind, row_text(row, 3));
    text_copy(run->state, sizeof run->state, row_text(row, 4));
    text_copy(run->boot_id, sizeof run->boot_id, row_text(row, 5));
    row_done(row);
    /* The fit measures a rate against the gateway's crystal, which has a skew of its own. */
    run->utc = boot_quality(store, run->boot, (MonoTime){run->state_ns});
    if (text_equal(run->kind, "fitted"))
        run->ns_per_tick *= run->utc.crystal.rate;
    return true;
}

/* The stored state is of the last observation. A live clock has been running on by itself since. */
static void bring_up_to_now(Store *store, RunState *run) {
    ClockNote note;
    if (journal_clock(store, run->id, &note) && note.heard.ns > run->state_ns) {
        run->state_ns = note.heard.ns;
        run->error_ns = (double)note.error_ns;
    }
    char boot_id[BOOT_ID_SIZE];
    host_boot_id(boot_id);
    double age_ns =
        text_equal(boot_id, run->boot_id) ? (double)(mono_now().ns - run->state_ns) : INFINITY;
    if (age_ns < STALE_AFTER_S * 1e9 + (double)store_commit_every_ns(store))
        return;
    if (text_equal(run->state, "locked"))
        text_copy(run->state, sizeof run->state, "holdover");
    if (isfinite(age_ns))
        run->error_ns += age_ns * run->rate_error_ppm * 1e-6;
}

static double skew_ppm(double tick_hz, double ns_per_tick) {
    return tick_hz > 0 && ns_per_tick > 0 ? (1e9 / tick_hz / ns_per_tick - 1) * 1e6 : NAN;
}

static json_t *summarise(const RunState *run) {
    bool fitted = text_equal(run->kind, "fitted"), measured = fitted && !run->copied;
    double skew = skew_ppm(run->tick_hz, run->ns_per_tick);
    if (measured ? text_equal(run->state, "acquiring") : run->copied || fabs(skew) < 1e-6)
        skew = NAN;
    double margin_ns = fmax(HALF_FRAME_NS - run->error_ns, 0);
    const char *method = !fitted        ? run->kind
                         : run->copied  ? "copied"
                         : run->two_way ? "two-way"
                                        : "one-way";
    return json_pack(
        "{ss ss so so so sI sb so so so sb so}", "state", run->state, "method", method, "skew_ppm",
        json_rounded(skew, 3), "skew_s_per_day", json_rounded(skew * 86400e-6, 4), "error_us",
        json_rounded(measured ? run->error_ns / 1e3 : NAN, 1), "segments",
        (json_int_t)run->segments, "delay_unknown",
        !text_equal(run->kind, "placed") && !run->two_way && !run->delay_known, "tick_hz",
        json_rounded(1e9 / run->ns_per_tick, 4), "half_frame_s",
        json_rounded(measured ? margin_ns / 1e3 / run->rate_error_ppm : NAN, 0),
        "half_frame_uncorrected_s", json_rounded(HALF_FRAME_NS / 1e3 / fabs(skew), 0),
        "time_trusted", run->trusted, "utc_error_us", json_rounded(run->utc.error_ns / 1e3, 0));
}

/* Bounds the error from one knot until another. A knot after a break does not reach back. */
static double error_between(Store *store, const RunState *run, int64_t from, int64_t to) {
    int64_t ns = store_integer(
        store,
        "SELECT max(error_ns) FROM knots WHERE run = ?1 AND ticks BETWEEN ?2 "
        "AND coalesce((SELECT min(ticks) FROM knots WHERE run = ?1 AND ticks >= ?3), ?3) "
        "AND (ticks < ?3 OR ticks = ?2 OR NOT after_break)",
        sql_integer(run->id), sql_integer(from), sql_integer(to));
    return fmax((double)ns, run->least_error_ns);
}

static json_t *history(Store *store, const RunState *run) {
    json_t *points = json_array();
    int64_t first =
        store_integer(store, "SELECT min(ticks) FROM knots WHERE run = ?", sql_integer(run->id));
    int64_t last =
        store_integer(store, "SELECT max(ticks) FROM knots WHERE run = ?", sql_integer(run->id));
    int64_t stride = round_bounded(((double)last - (double)first) / HISTORY_POINTS) + 1;
    double nominal_ns = run->tick_hz > 0 ? 1e9 / run->tick_hz : run->ns_per_tick;
    Timeline *timeline = timeline_open(store, run->id);
    UtcTime start = timeline_utc(timeline, (double)first);
    Statement *row;
    for (int64_t wanted = first;
         (row = store_first(store,
                            "SELECT ticks, ns_per_tick FROM knots WHERE run = ? AND "
                            "ticks >= ? ORDER BY ticks LIMIT 1",
                            sql_integer(run->id), sql_integer(wanted)));) {
        int64_t ticks = row_integer(row, 0);
        wanted = add_bounded(ticks, stride) < last ? ticks + stride : last;
        UtcTime time = timeline_utc(timeline, (double)ticks);
        double ahead_ms =
            ((double)ticks - (double)first) * nominal_ns / 1e6 - (double)(time.us - start.us) / 1e3;
        json_array_append_new(
            points,
            json_pack("{sI so so so}", "t_us", (json_int_t)time.us, "ahead_ms",
                      json_rounded(ahead_ms, 3), "skew_ppm",
                      json_rounded(
                          skew_ppm(1e9 / nominal_ns, row_real(row, 1) * run->utc.crystal.rate), 3),
                      "error_us", json_rounded(error_between(store, run, ticks, wanted) / 1e3, 1)));
        row_done(row);
        if (ticks >= last)
            break;
    }
    timeline_close(timeline);
    return points;
}

static json_t *true_rates(Store *store, const char *device) {
    json_t *rates = json_object(), *streams = streams_list(store, device);
    for (size_t i = 0; i < json_array_size(streams); i++) {
        const json_t *stream = json_array_get(streams, i);
        json_object_set(rates, json_get_text(stream, "stream"), json_object_get(stream, "rate_hz"));
    }
    json_decref(streams);
    return rates;
}

#define NEWEST_RUN(which)                                                                                           \
    "SELECT id FROM visible_runs WHERE device = (SELECT id FROM devices WHERE name = ?1) AND parent IS NULL " which \
    " ORDER BY id DESC LIMIT 1"

json_t *clock_report(Store *store, const char *device, bool detailed) {
    RunState run;
    Statement *newest = store_first(
        store,
        SELECT_RUN("(SELECT segments FROM segment_counts WHERE device = r.device AND kind = r.kind)") "WHERE r.id = coalesce((" NEWEST_RUN(
            "AND kind = 'fitted'") "), (" NEWEST_RUN("") "))",
        sql_text(device));
    if (!read_run(store, newest, &run))
        return json_null();
    if (run.boot_id[0] && text_equal(run.kind, "fitted"))
        bring_up_to_now(store, &run);
    json_t *report = summarise(&run);
    if (detailed) {
        json_object_set_new(report, "rates_hz", true_rates(store, device));
        json_object_set_new(report, "history", history(store, &run));
    }
    return report;
}

json_t *clock_report_of_run(Store *store, int64_t run) {
    RunState state;
    Statement *row = store_first(
        store,
        SELECT_RUN(
            "r.segments") "WHERE r.id = (SELECT coalesce(parent, id) FROM runs WHERE id = ?)",
        sql_integer(run));
    return read_run(store, row, &state) ? summarise(&state) : json_null();
}
