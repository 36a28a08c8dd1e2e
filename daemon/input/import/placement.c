#include "input/import/placement.h"

#include <inttypes.h>
#include <math.h>

#include "base/memory.h"
#include "base/utc_text.h"
#include "input/import/bursts.h"
#include "input/import/clock_correction.h"
#include "input/import/first_fit.h"
#include "input/import/hub/hub_blocks.h"
#include "input/import/options.h"
#include "input/import/sorter.h"

enum { MOST_RUNS = 2000, MOST_ROWS_AT_ONE_TIME = 10 };

/* A run's stamps plus its shift are the logger's time, to which the correction applies. */
typedef struct {
    RowSink sink;
    const ImportContext *reading;
    RowPlan *plan;
    RowFeeder *feeder;
    const bool *enough; /* in a rehearsal, whether it has shown what was wanted; else NULL */
    Error failure;

    ClockCorrection correction;
    bool has_start; /* the first row is at `start` */
    UtcTime start;
    int64_t shift_us, absolute_shift_us, arrival_shift_ns;
    bool absolute, met_absolute; /* this run is; one has been */
    unsigned runs;

    int64_t rows, first_us, last_us, step_us;
    int64_t set_at_us; /* the first absolute time, less the time that the rows before it took */
} Placement;

static bool is_absolute(const Placement *placement, int64_t time_us) {
    return placement->plan->dated || time_us >= EARLIEST_UNIX_US;
}

static void stop(Placement *placement, int64_t line, const char *cause) {
    if (!placement->sink.satisfied)
        error_set(&placement->failure, ERROR_INPUT, "line %" PRId64 ": %s", line, cause);
    placement->sink.satisfied = true;
}

static void place_first_run(Placement *placement, int64_t time_us) {
    placement->first_us = time_us;
    if (placement->plan->follows)
        placement->shift_us = placement->plan->shift_us;
    else if (placement->has_start)
        placement->shift_us = placement->start.us - time_us;
    else if (placement->plan->has_zero && !placement->absolute && !placement->correction.anchored)
        placement->shift_us =
            placement->plan->zero.us - (placement->plan->zero_is_first_row ? time_us : 0);
    placement->plan->shift_us = placement->shift_us;
    if (!placement->correction.anchored)
        placement->correction.logger_us = placement->correction.truth.us =
            time_us + placement->shift_us;
}

static void place_later_run(Placement *placement, const Row *first, Ticks previous,
                            bool was_absolute) {
    Report *report = placement->reading->report;
    int64_t follow_on = previous.count + placement->shift_us + placement->step_us - first->time_us;
    if (placement->absolute && !placement->met_absolute) {
        placement->set_at_us = placement->first_us - follow_on;
        placement->shift_us = placement->has_start ? follow_on : 0;
        report_notice(report, "line %" PRId64 ": the clock was set; the rows before lead up to it",
                      first->line);
    } else if (placement->absolute) {
        placement->shift_us = placement->absolute_shift_us;
        if (first->time_us < previous.count)
            report_notice(report,
                          "line %" PRId64 ": the clock goes back by %.3f s; times are as written",
                          first->line, (double)(previous.count - first->time_us) / 1e6);
    } else if (was_absolute || first->time_us < previous.count) {
        placement->shift_us = follow_on;
        report_notice(report,
                      "line %" PRId64 ": the clock starts again; how long the device was off is "
                      "unknown, so its rows follow straight on",
                      first->line);
    }
}

static void place(void *context, const Row *first, const Ticks *previous, ClockSpec *clock) {
    Placement *placement = context;
    bool was_absolute = placement->absolute;
    placement->absolute = is_absolute(placement, first->time_us);
    if (previous)
        place_later_run(placement, first, *previous, was_absolute);
    else
        place_first_run(placement, first->time_us);
    if (placement->absolute && !placement->met_absolute) {
        placement->absolute_shift_us = placement->shift_us;
        placement->met_absolute = true;
    }
    clock->skew_ppm = placement->correction.skew_ppm;
    clock->placed_at =
        clock_correction_apply(&placement->correction, clock->origin.count + placement->shift_us);
    if (!time_is_in_range(clock->placed_at.us)) {
        stop(placement, first->line, "its time comes out before 1967 or after 2103");
        clock->placed_at.us = placement->shift_us = 0;
    }
    if (++placement->runs > MOST_RUNS)
        stop(placement, first->line,
             "the time has jumped 2000 times: sort the rows by time, or name the right time "
             "column with --columns");
}

static void skip_false_stamp(void *context, const Row *row) {
    Report *report = ((Placement *)context)->reading->report;
    report->rows--;
    report_skip(report, row->line, "its time does not fit the rows around it");
}

static void skip_undated(void *context, const Row *row) {
    Report *report = ((Placement *)context)->reading->report;
    report->rows--;
    report_skip(report, row->line, "it may lie on either side of a hole, and has no time");
}

static void push_shifted(Placement *placement, const Row *row) {
    Row shifted;

    row_copy(&shifted, row, placement->plan->columns);
    shifted.arrival.ns += placement->arrival_shift_ns;
    row_feeder_push(placement->feeder, &shifted);
}

static void push(RowSink *sink, const Row *row) {
    Placement *placement = CONTAINER_OF(sink, Placement, sink);
    if (sink->satisfied)
        return;
    if (placement->step_us == 0 && placement->rows > 0 && row->time_us > placement->last_us)
        placement->step_us = row->time_us - placement->last_us;
    placement->last_us = row->time_us;
    placement->reading->report->rows++;
    if (placement->arrival_shift_ns != 0)
        push_shifted(placement, row);
    else
        row_feeder_push(placement->feeder, row);
    placement->rows++;
    if (placement->plan->taken)
        placement->plan->taken(placement->plan, row, placement->feeder);
    sink->satisfied |= placement->enough && *placement->enough;
}

static void lose(RowSink *sink) {
    row_feeder_lose(CONTAINER_OF(sink, Placement, sink)->feeder, 1);
}

static bool run_pass(Placement *placement, Feed *feed, Error *error) {
    RowPlan *plan = placement->plan;
    const ImportContext *reading = placement->reading;
    bool logged = plan->columns->has_arrival;
    RowFeederConfig config = {.timing = logged ? ROWS_LOGGED : ROWS_PLACED,
                              .rate_hz = plan->rate_hz,
                              .context = placement,
                              .false_stamp = skip_false_stamp,
                              .undated = skip_undated,
                              .place = place};
    report_forget_rows(reading->report);
    placement->sink = (RowSink){.push = push, .lose = lose};
    placement->feeder = row_feeder_new(plan->columns, &config, feed);
    RowSink *first = &placement->sink;
    if (plan->from_ruuvi_hub)
        first = hub_blocks_new(first, plan->rate_hz, reading->report);
    else if (logged && plan->burst_pause_us > 0)
        first = bursts_new(first, plan->columns, plan->burst_pause_us);
    else if (!logged && plan->dejitter_mode != DEJITTER_NEVER)
        first =
            dejitter_new(first, plan->columns, plan->dejitter_mode, plan->rate_hz, reading->report);
    RowSink *sorter = plan->may_sort ? sorter_new(first, plan->columns, reading->report) : NULL;
    bool read = plan->read(plan, sorter ? sorter : first, !placement->enough, error);
    if (sorter)
        sorter->finish(sorter);
    if (first != &placement->sink)
        first->finish(first);
    row_feeder_free(placement->feeder);
    if (read && placement->failure.kind != ERROR_NONE)
        *error = placement->failure;
    return read && placement->failure.kind == ERROR_NONE;
}

typedef struct {
    Feed feed;
    Ticks last;
} LastStamp;

static bool keep_last_stamp(Feed *feed, const Record *record) {
    Ticks *last = &CONTAINER_OF(feed, LastStamp, feed)->last;
    if (record->kind == RECORD_CLOCK)
        *last = ((const ClockSpec *)record->data)->origin;
    if (record->kind == RECORD_SAMPLES && record->stamps[record->count - 1].count > last->count)
        *last = record->stamps[record->count - 1];
    return true;
}

/* A file is written as its last row is, so the start can be known only from the end. */
static bool find_start(Placement *placement, Error *error) {
    Placement rehearsal = *placement;
    LastStamp stamps = {.feed.put = keep_last_stamp};
    UtcTime written = placement->plan->written;
    Report *report = placement->reading->report;
    char text[UTC_TEXT_SIZE];
    rehearsal.enough = &rehearsal.met_absolute;
    if (!run_pass(&rehearsal, &stamps.feed, error))
        return false;
    placement->has_start = rehearsal.rows > 0 && !is_absolute(placement, rehearsal.first_us);
    if (!placement->has_start || rehearsal.met_absolute) {
        placement->start.us = rehearsal.set_at_us;
        return true;
    }
    UtcTime end = written.us ? written : placement->reading->file->modified;
    placement->start.us = end.us - (stamps.last.count + rehearsal.shift_us - rehearsal.first_us);
    report->time_is_guessed = true;
    report_notice(report,
                  "it has only relative times, so its last row was placed at %s, %s; --start "
                  "gives the true time of the first",
                  written.us ? "the newest host time in it" : "its modification time",
                  utc_format(end, text));
    return true;
}

/* The first arrival is late by an unknown delay, so it is the fit that is moved to the start. */
static bool find_arrival_shift(Placement *placement, Error *error) {
    Placement rehearsal = *placement;
    FirstFit first = first_fit_new();
    rehearsal.enough = &first.known;
    bool read = run_pass(&rehearsal, &first.feed, error);
    int64_t first_us = first_fit_finish(&first).ns / NS_PER_US;
    if (time_is_in_range(first_us))
        placement->arrival_shift_ns = (placement->start.us - first_us) * NS_PER_US;
    return read;
}

bool place_rows(const ImportContext *reading, RowPlan *plan, Error *error) {
    Placement placement = {.reading = reading,
                           .plan = plan,
                           .has_start = settings_has(reading->settings, &import_start),
                           .start = settings_time(reading->settings, &import_start, (UtcTime){0})};
    const ClockCorrection *correction = &placement.correction;
    if (!clock_correction_read(reading, &placement.correction, error))
        return false;
    if (plan->columns->has_arrival && (correction->anchored || correction->skew_ppm != 0))
        return FAIL(error, ERROR_USAGE,
                    "its arrival times already correct its clock: leave out --clock-check and "
                    "--skew-ppm, or skip that column with --columns");
    if (plan->follows)
        placement.arrival_shift_ns = plan->arrival_shift_ns;
    else if (plan->columns->has_arrival && placement.has_start &&
             !find_arrival_shift(&placement, error))
        return false;
    plan->arrival_shift_ns = placement.arrival_shift_ns;
    bool placed = placement.has_start || correction->anchored || plan->dated || plan->has_zero ||
                  plan->follows || plan->columns->has_arrival;
    if (!(placed || find_start(&placement, error)) || !run_pass(&placement, reading->feed, error))
        return false;
    return plan->columns->has_arrival || placement.rows <= MOST_ROWS_AT_ONE_TIME ||
           placement.step_us > 0 || placement.runs > 1 ||
           FAIL(error, ERROR_INPUT,
                "all its rows have the same time, perhaps rounded by a spreadsheet: import the "
                "original file, or give --rate");
}
