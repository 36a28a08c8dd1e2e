#include "recorder/gap_finder.h"

#include <assert.h>
#include <math.h>

#include "base/numbers.h"
#include "store/gaps.h"

/* In place of GAP_COUNT_SLACK, for unreadable lines: we count only those that we saw. */
#define UNREADABLE_SLACK 0.001

void loss_report_add(LossReport *report, size_t count, LossReason reason) {
    report->any = true;
    report->uncounted |= count == 0;
    report->count = add_bounded(report->count, count < INT64_MAX ? (int64_t)count : INT64_MAX);
    report->reason = reason;
}

void gap_finder_init(GapFinder *finder, const StreamSpec *spec, double tick_hz) {
    *finder = (GapFinder){.counted = spec->counted, .irregular = spec->irregular};
    cadence_init(&finder->cadence, tick_hz, spec->rate_hz);
}

static const char *reason_of(const LossReport *report, const char *otherwise) {
    static const char *const reasons[] = {[LOSS_DEVICE] = "device",
                                          [LOSS_LINK] = "link",
                                          [LOSS_BAD_DATA] = "bad_data",
                                          [LOSS_GATEWAY] = "gateway"};
    if (report->disconnected)
        return "disconnected";
    return report->any ? reasons[report->reason] : otherwise;
}

static void add_gap(GapFinder *finder, Gap gap) {
    assert(gap.from <= gap.to && gap.lost >= 0);
    buffer_add(&finder->gaps, &gap, sizeof gap);
    finder->lost = add_bounded(finder->lost, gap.lost);
}

static int64_t count_of(const LossReport *report) {
    return report->uncounted ? 0 : report->count;
}

static bool count_explains(const LossReport *report, Spacing spacing, int64_t step) {
    bool exact = report->reason != LOSS_BAD_DATA;
    if (spacing.mean <= 0)
        return exact;
    double lost_ticks = (double)report->count * spacing.mean;
    double excess = (double)step - spacing.mean - lost_ticks,
           jitter = (double)spacing.longest - spacing.mean;
    return exact ? excess <= jitter + GAP_COUNT_SLACK * lost_ticks
                 : fabs(excess) <= jitter + UNREADABLE_SLACK * lost_ticks;
}

/* False if the stamps show that nothing is missing after all. */
static bool add_reported(GapFinder *finder, int64_t ticks, const LossReport *report) {
    int64_t step = subtract_bounded(ticks, finder->last_ticks);
    Spacing spacing = cadence_best_guess(&finder->cadence);
    bool explained = count_of(report) > 0 && count_explains(report, spacing, step);
    bool is_sure = report->any && report->reason != LOSS_BAD_DATA;
    if (!explained && !is_sure && spacing.mean > 0 && step <= spacing.longest)
        return false;
    add_gap(finder, (Gap){finder->last_ticks, ticks, explained ? report->count : 0,
                          reason_of(report, NULL)});
    return true;
}

static void judge_first_steps(GapFinder *finder) {
    Spacing spacing = cadence_best_guess(&finder->cadence);
    for (size_t i = 0; i < finder->first_steps; i++) {
        int64_t from = finder->first_steps_from[i], step = finder->cadence.window[i];
        if (step > spacing.longest)
            add_gap(finder, (Gap){from, add_bounded(from, step), 0, "unknown"});
    }
}

static void add_step(GapFinder *finder, int64_t ticks) {
    int64_t step = subtract_bounded(ticks, finder->last_ticks);
    if (cadence_is_gap(&finder->cadence, step))
        add_gap(finder, (Gap){finder->last_ticks, ticks, 0, "unknown"});
    cadence_learn(&finder->cadence, step);
    if (finder->first_steps == CADENCE_FIRST_STEPS)
        return;
    finder->first_steps_from[finder->first_steps++] = finder->last_ticks;
    if (finder->first_steps == CADENCE_FIRST_STEPS)
        judge_first_steps(finder);
}

void gap_finder_add(GapFinder *finder, int64_t ticks, const LossReport *report) {
    assert(!finder->started || ticks >= finder->last_ticks);
    int64_t last = finder->started ? finder->last_ticks : ticks;
    bool reported = report->any || report->disconnected;
    if (finder->counted && subtract_bounded(ticks, last) > 1) {
        add_gap(finder,
                (Gap){last, ticks, subtract_bounded(ticks, last) - 1, reason_of(report, "link")});
    } else if (!finder->started || finder->irregular || finder->counted) {
        if (reported)
            add_gap(finder, (Gap){last, ticks, count_of(report), reason_of(report, NULL)});
    } else if (!reported || !add_reported(finder, ticks, report)) {
        add_step(finder, ticks);
    }
    finder->started = true;
    finder->last_ticks = ticks;
}

void gap_finder_end(GapFinder *finder, const LossReport *report) {
    if (finder->first_steps < CADENCE_FIRST_STEPS)
        judge_first_steps(finder);
    if (finder->started && report->any)
        add_gap(finder, (Gap){finder->last_ticks, finder->last_ticks, count_of(report),
                              reason_of(report, NULL)});
}
