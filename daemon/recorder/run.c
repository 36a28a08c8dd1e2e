#include "recorder/run.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "store/journal.h"
#include "store/sql.h"
#include "store/timeline.h"

/* A young fit changes quickly. An older one is rewritten less often, to spare the memory card. */
enum { YOUNG_S = 120, REFIT_EVERY_S = 5, OBSERVATIONS_BETWEEN_TAKES = 256, EVENT_BYTES = 1024 };

static double nominal_ns(const Run *run) {
    return run->spec.tick_hz > 0 ? 1e9 / run->spec.tick_hz : 0;
}

static Run *create(const ClockSpec *spec) {
    Run *run = allocate(1, sizeof *run);
    *run = (Run){
        .spec = *spec, .settled.count = INT64_MIN, .events = json_array(), .status.segments = 1};
    return run;
}

static void place(Run *run, int64_t us, double ns_per_tick) {
    int64_t ns;
    if (__builtin_mul_overflow(us, NS_PER_US, &ns))
        ns = us < 0 ? -INT64_MAX : INT64_MAX;
    buffer_add(&run->knots, &(Knot){.ns = ns, .ns_per_count = ns_per_tick}, sizeof(Knot));
    run->status.state = FIT_LOCKED;
    run->status.ns_per_count = ns_per_tick;
}

Run *run_new(const ClockSpec *spec, double delay_ms) {
    Run *run = create(spec);
    run->config = (FitConfig){.kind = spec->counts_samples || spec->tick_hz <= 0 ? FIT_SAMPLE_COUNT
                                                                                 : FIT_DEVICE_CLOCK,
                              .nominal_hz = spec->tick_hz,
                              .count_step = spec->resolution,
                              .delay_known = !isnan(delay_ms),
                              .delay_ns = isnan(delay_ms) ? 0 : round_bounded(delay_ms * 1e6)};
    if (spec->kind == CLOCK_FITTED) {
        run->fit = fit_new(&run->config);
    } else if (spec->kind == CLOCK_PLACED) {
        place(run, spec->placed_at.us, nominal_ns(run) / (1 + spec->skew_ppm * 1e-6));
    } else {
        run->spec.tick_hz = 1e6;
        place(run, subtract_bounded(spec->origin.count, run->config.delay_ns / NS_PER_US), 1000);
    }
    return run;
}

Run *run_new_paced(Run *parent, SampleIndex origin, double rate_hz) {
    Run *run =
        create(&(ClockSpec){.kind = CLOCK_FITTED, .tick_hz = rate_hz, .origin = {origin.index}});
    run->parent = parent;
    run->config = (FitConfig){.kind = FIT_SENSOR_PACE,
                              .nominal_hz = rate_hz,
                              .reference_step = round_bounded(nominal_ns(parent))};
    run->fit = fit_new(&run->config);
    return run;
}

void run_correct_tick_rate(Run *run, double tick_hz) {
    run->spec.tick_hz = run->config.nominal_hz = tick_hz;
    fit_free(run->fit);
    run->fit = fit_new(&run->config);
    run->knots.size = 0;
    run->settled.count = INT64_MIN;
    run->first_saved = run->fit_saved;
}

void run_free(Run *run) {
    if (run->fit)
        fit_free(run->fit);
    buffer_free(&run->knots);
    buffer_free(&run->observations);
    buffer_free(&run->stored_fit.knots);
    json_decref(run->events);
    free(run);
}

int64_t run_ticks(const Run *run, int64_t reading) {
    return subtract_bounded(reading, run->spec.origin.count);
}

static void take_from_fit(Run *run) {
    for (Knot knot; fit_take_settled(run->fit, &knot);)
        buffer_add(&run->knots, &knot, sizeof knot);
    for (Observation observation; fit_take_observation(run->fit, &observation);)
        buffer_add(&run->observations, &observation, sizeof observation);
    run->observations_untaken = 0;
}

void run_use(Run *run, int64_t ticks) {
    run->used = true;
    if (ticks > run->newest_ticks)
        run->newest_ticks = ticks;
    if (run->parent)
        run->parent->used = true;
}

void run_observe(Run *run, int64_t ticks, int64_t ns, bool sent) {
    if (!run->fit)
        return;
    (sent ? fit_sent : fit_heard)(run->fit, ticks, ns);
    run_use(run, ticks);
    run->refitted = true;
    run->status_ns = ns;
    if (++run->observations_untaken == OBSERVATIONS_BETWEEN_TAKES)
        take_from_fit(run);
}

void run_add_event(Run *run, const char *type, double ticks, json_t *fields, bool derived) {
    run->used = true;
    json_array_append_new(run->events, json_pack("{ss sf so sb}", "type", type, "ticks", ticks,
                                                 "fields", fields, "derived", derived));
}

double run_seconds_per_tick(Run *run) {
    Knot line;
    if (!run->fit)
        return run->status.ns_per_count / 1e9;
    return (fit_live(run->fit, &line) ? line.ns_per_count : nominal_ns(run)) / 1e9;
}

void run_end(Run *run) {
    run->ended = true;
    if (!run->fit)
        return;
    fit_finish(run->fit);
    take_from_fit(run);
    run->status = fit_status(run->fit, run->status_ns);
    fit_free(run->fit);
    run->fit = NULL;
}

size_t run_unsaved_bytes(const Run *run) {
    return (run->ended ? sizeof *run : 0) + run->knots.size + run->observations.size +
           json_array_size(run->events) * EVENT_BYTES;
}

static bool is_young(const Run *run) {
    return run->fit_saved.ns - run->first_saved.ns < YOUNG_S * NS_PER_S;
}

MonoTime run_refit_due(const Run *run) {
    if (!run->refitted)
        return (MonoTime){INT64_MAX};
    return mono_after(run->fit_saved, is_young(run) ? NS_PER_S / 2 : REFIT_EVERY_S * NS_PER_S);
}

static void insert_run(Run *run, const SaveContext *context) {
    static const char *const kinds[] = {
        [CLOCK_FITTED] = "fitted", [CLOCK_PLACED] = "placed", [CLOCK_ARRIVAL] = "arrival"};
    assert(!run->parent || run->parent->id || store_failed(context->store));
    bool on_gateway_clock = !run->parent && run->spec.kind != CLOCK_PLACED;
    run->id = store_integer(
        context->store,
        "INSERT INTO runs (device, import, boot, parent, kind, tick_hz, origin, delay_ns) "
        "VALUES (?, ?, ?, ?, ?, ?, ?, ?) RETURNING id",
        sql_integer(context->device), sql_id(context->import),
        sql_id(on_gateway_clock ? context->boot : 0), sql_id(run->parent ? run->parent->id : 0),
        sql_text(run->parent ? "pace" : kinds[run->spec.kind]), sql_real(run->spec.tick_hz),
        sql_integer(run->spec.origin.count),
        run->config.delay_known ? sql_integer(run->config.delay_ns) : sql_null());
}

static void insert_knots(Store *store, const Run *run, const Knot *knots, size_t count) {
    for (size_t i = 0; i < count; i++)
        store_run(store, "INSERT OR REPLACE INTO knots VALUES (?, ?, ?, coalesce(?, 0), ?, ?)",
                  sql_integer(run->id), sql_integer(knots[i].count), sql_integer(knots[i].ns),
                  sql_real(knots[i].ns_per_count), sql_integer(knots[i].error_ns),
                  sql_integer(knots[i].after_break));
}

/* Samples that came before any observation are taken to have only just been measured. */
static Knot stopgap_knot(const Run *run, MonoTime now) {
    int64_t ns = run->parent
                     ? round_bounded((double)run->parent->newest_ticks * nominal_ns(run->parent))
                     : now.ns;
    return (Knot){.count = run->newest_ticks,
                  .ns = ns,
                  .ns_per_count = nominal_ns(run),
                  .error_ns = NS_PER_S};
}

static void save_fit(Run *run, const SaveContext *context) {
    static const char *const states[] = {
        [FIT_ACQUIRING] = "acquiring", [FIT_LOCKED] = "locked", [FIT_HOLDOVER] = "holdover"};
    Store *store = context->store;
    size_t drafted = 0;
    if (run->fit) {
        take_from_fit(run);
        run->status = fit_status(run->fit, run->status_ns);
    }
    const Knot *draft = run->fit ? fit_draft(run->fit, &drafted) : NULL;
    store_run(store, "DELETE FROM knots WHERE run = ? AND ticks > ?", sql_integer(run->id),
              sql_integer(run->settled.count));
    insert_knots(store, run, (const void *)run->knots.data, run->knots.size / sizeof(Knot));
    insert_knots(store, run, draft, drafted);
    if (run->settled.count == INT64_MIN && run->knots.size == 0 && drafted == 0)
        insert_knots(store, run, (Knot[]){stopgap_knot(run, context->now)}, 1);

    const Observation *observations = (const void *)run->observations.data;
    for (size_t i = 0; i < run->observations.size / sizeof *observations; i++)
        store_run(store, "INSERT OR IGNORE INTO observations VALUES (?, ?, ?, ?)",
                  sql_integer(run->id), sql_integer(observations[i].count),
                  sql_integer(observations[i].sent), sql_integer(observations[i].ns));
    const FitStatus *status = &run->status;
    store_run(store,
              "UPDATE runs SET state = ?, state_ns = ?, ns_per_tick = coalesce(?, 0), "
              "rate_error_ppm = coalesce(?, 0), "
              "error_ns = ?, two_way = ?, copied = ?, segments = ?, ended = ?, "
              "tick_hz = ?, least_error_ns = ? WHERE id = ?",
              sql_text(states[status->state]), sql_integer(run->status_ns),
              sql_real(status->ns_per_count), sql_real(status->rate_error_ppm),
              sql_integer(status->error_ns), sql_integer(status->two_way),
              sql_integer(status->reference_is_copied), sql_integer(status->segments),
              sql_integer(run->ended), sql_real(run->spec.tick_hz),
              sql_integer(status->least_error_ns), sql_integer(run->id));
}

/* If the stored knots still serve, only notes in the journal that they do. */
static bool confirm_fit(Run *run, Buffer *journal) {
    assert(run->fit && run->stored && journal);
    if (is_young(run))
        return false;
    take_from_fit(run);
    FitStatus status = fit_status(run->fit, run->status_ns);
    size_t drafted;
    const Knot *draft = fit_draft(run->fit, &drafted);
    int64_t miss_ns = 0;
    if (!stored_fit_has_status(&run->stored_fit, &status) ||
        !stored_fit_agrees(&run->stored_fit, (const void *)run->knots.data,
                           run->knots.size / sizeof(Knot), &miss_ns) ||
        !stored_fit_agrees(&run->stored_fit, draft, drafted, &miss_ns))
        return false;
    if (!run->parent)
        journal_pack_clock(journal, run->id,
                           (ClockNote){{run->status_ns}, add_bounded(status.error_ns, miss_ns)});
    return true;
}

static void plan_fit(Run *run, const SaveContext *context) {
    bool must = !run->stored || run->ended ||
                (!context->journal && (run->refitted || run->stored_fit.behind));
    bool due = !must && run_refit_due(run).ns <= context->now.ns;
    run->confirming_fit = due && confirm_fit(run, context->journal);
    run->saving_fit = must || (due && !run->confirming_fit);
}

/* Each commit with events writes several pages, so in a long recording the rates of all devices
 * wait for the same one. */
static bool may_hold_events(const Run *run, const SaveContext *context) {
    bool hold = context->holds_rates && run->stored && !run->ended && !is_young(run);
    for (size_t i = 0; hold && i < json_array_size(run->events); i++) {
        const json_t *kept = json_array_get(run->events, i);
        hold = event_is_rate(json_get_text(kept, "type")) &&
               json_is_true(json_object_get(kept, "derived"));
    }
    return hold;
}

static void save_events(const Run *run, const SaveContext *context) {
    Timeline *timeline = timeline_open(context->store, run->id);
    for (size_t i = 0; i < json_array_size(run->events); i++) {
        const json_t *kept = json_array_get(run->events, i);
        double ticks = json_real_value(json_object_get(kept, "ticks"));
        event_add(context->store,
                  &(NewEvent){.type = json_get_text(kept, "type"),
                              .run = run->id,
                              .ticks = ticks,
                              .time = timeline_utc(timeline, ticks),
                              .fields = json_object_get(kept, "fields"),
                              .derived = json_is_true(json_object_get(kept, "derived")),
                              .publish = context->audience});
    }
    timeline_close(timeline);
}

void run_save(Run *run, const SaveContext *context) {
    if (!run->used)
        return;
    if (!run->stored)
        insert_run(run, context);
    plan_fit(run, context);
    if (run->saving_fit)
        save_fit(run, context);
    if (run->saving_fit && run->spec.kind == CLOCK_FITTED && !run->parent)
        events_retime(context->store, run->id, (double)run->settled.count);
    run->saving_events = json_array_size(run->events) > 0 && !may_hold_events(run, context);
    if (run->saving_events)
        save_events(run, context);
}

void run_saved(Run *run, MonoTime now) {
    if (!run->used)
        return;
    if (!run->stored)
        run->first_saved = now;
    run->stored = true;
    if (run->saving_events)
        json_array_clear(run->events);
    if (!run->saving_fit && !run->confirming_fit)
        return;
    run->refitted = false;
    run->fit_saved = now;
    run->stored_fit.behind = true;
    if (run->confirming_fit)
        return;
    if (run->knots.size > 0)
        run->settled = ((const Knot *)(const void *)(run->knots.data + run->knots.size))[-1];
    buffer_free(&run->knots);
    buffer_free(&run->observations);
    size_t drafted = 0;
    const Knot *draft = run->fit ? fit_draft(run->fit, &drafted) : NULL;
    stored_fit_set(&run->stored_fit, run->settled.count == INT64_MIN ? NULL : &run->settled, draft,
                   drafted, &run->status);
}

void run_start_afresh(Run *run) {
    run->stored = false;
    if (run->settled.count == INT64_MIN)
        return;
    Buffer knots = {0};
    buffer_add(&knots, &run->settled, sizeof run->settled);
    buffer_add(&knots, run->knots.data, run->knots.size);
    buffer_free(&run->knots);
    run->knots = knots;
    run->settled.count = INT64_MIN;
}
