#include "output/query/hits.h"

#include <math.h>

#include "base/json.h"
#include "base/text.h"
#include "store/import_wearers.h"

enum { SAME_MOMENT_US = 150000 };

static double measure_of(const json_t *report, const char *key) {
    const json_t *value = json_object_get(report, key);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

static bool agree_on(const json_t *a, const json_t *b, const char *key) {
    const json_t *first = json_object_get(a, key), *second = json_object_get(b, key);
    return first == second || json_equal(first, second);
}

static bool has_verdict(const json_t *report, const char *verdict) {
    const char *given = json_get_text(report, "verdict");
    return given && text_equal(given, verdict);
}

static bool have_one_reporter(const json_t *a, const json_t *b) {
    return agree_on(a, b, "device") && agree_on(a, b, "source") && agree_on(a, b, "imported");
}

static bool is_copy(const json_t *a, const json_t *b) {
    double gsi = measure_of(a, "gsi");
    return agree_on(a, b, "device") && !agree_on(a, b, "imported") &&
           fabs(measure_of(a, "peak_g") - measure_of(b, "peak_g")) <= 0.1 &&
           !(fabs(gsi - measure_of(b, "gsi")) > 0.1 + 0.05 * gsi);
}

static bool may_share_wearer(const HitWalk *walk, const json_t *a, const json_t *b) {
    bool both_named = json_get_text(a, "wearer") && json_get_text(b, "wearer");
    if (agree_on(a, b, "device"))
        return !both_named || agree_on(a, b, "wearer");
    return walk->across_devices && both_named && agree_on(a, b, "wearer");
}

static int64_t start_of(const json_t *reports) {
    return json_get_integer(json_array_get(reports, 0), "t_us");
}

static bool belongs_to(const HitWalk *walk, const json_t *reports, const json_t *report) {
    int64_t later_us = json_get_integer(report, "t_us") - start_of(reports);
    bool related = false;
    for (size_t i = 0; i < json_array_size(reports); i++) {
        const json_t *other = json_array_get(reports, i);
        if (have_one_reporter(other, report))
            return false;
        related |= may_share_wearer(walk, other, report) &&
                   (later_us <= SAME_MOMENT_US ||
                    (later_us <= CARD_CLOCK_ERROR_US && is_copy(other, report)));
    }
    return related;
}

static void take_report(HitWalk *walk, const json_t *report) {
    size_t place = json_array_size(walk->waiting);
    while (place > 0 && !belongs_to(walk, json_array_get(walk->waiting, place - 1), report))
        place--;
    if (place > 0)
        json_array_append(json_array_get(walk->waiting, place - 1), (json_t *)report);
    else
        json_array_append_new(walk->waiting, json_pack("[O]", report));
}

bool hit_report_counts(const Hit *hit, const json_t *report) {
    bool struck_out = false;
    for (size_t i = 0; i < json_array_size(hit->reports); i++) {
        const json_t *other = json_array_get(hit->reports, i);
        if (!agree_on(other, report, "device"))
            continue;
        if (has_verdict(other, "confirmed"))
            return true;
        struck_out |= has_verdict(other, "false");
    }
    return !struck_out;
}

double hit_greatest(const Hit *hit, const char *key) {
    double greatest = NAN;
    for (size_t i = 0; i < json_array_size(hit->reports); i++)
        if (hit_report_counts(hit, json_array_get(hit->reports, i)))
            greatest = fmax(greatest, measure_of(json_array_get(hit->reports, i), key));
    return greatest;
}

static void judge(Hit *hit) {
    hit->struck_out = true;
    for (size_t i = 0; i < json_array_size(hit->reports); i++)
        hit->struck_out &= !hit_report_counts(hit, json_array_get(hit->reports, i));
    for (size_t i = 0; i < json_array_size(hit->reports); i++) {
        const json_t *report = json_array_get(hit->reports, i);
        hit->wearer = hit->wearer ? hit->wearer : json_get_text(report, "wearer");
        if (!hit->struck_out && !hit_report_counts(hit, report))
            continue;
        hit->confirmed |= has_verdict(report, "confirmed");
        hit->severe |= json_is_true(json_object_get(report, "severe"));
        if (!hit->best || measure_of(report, "peak_g") > fmax(measure_of(hit->best, "peak_g"), 0))
            hit->best = report;
    }
}

void hit_walk_open(HitWalk *walk, Store *store, EventFilter filter, bool across_devices) {
    *walk = (HitWalk){
        .across_devices = across_devices, .waiting = json_array(), .read_to = UTC_EARLIEST};
    filter.type = "impact";
    event_walk_open(&walk->events, store, &filter);
}

void hit_walk_close(HitWalk *walk) {
    event_walk_close(&walk->events);
    json_decref(walk->waiting);
    json_decref(walk->hit.reports);
}

const Hit *hit_walk_next(HitWalk *walk) {
    while (walk->read_to.us < UTC_LATEST.us &&
           (json_array_size(walk->waiting) == 0 ||
            walk->read_to.us - start_of(json_array_get(walk->waiting, 0)) <= CARD_CLOCK_ERROR_US)) {
        const json_t *report = event_walk_next(&walk->events);
        walk->read_to = report ? (UtcTime){json_get_integer(report, "t_us")} : UTC_LATEST;
        if (report)
            take_report(walk, report);
    }
    json_decref(walk->hit.reports);
    json_t *reports = json_incref(json_array_get(walk->waiting, 0));
    walk->hit = (Hit){.reports = reports, .time = {start_of(reports)}};
    if (!reports)
        return NULL;
    json_array_remove(walk->waiting, 0);
    judge(&walk->hit);
    return &walk->hit;
}
