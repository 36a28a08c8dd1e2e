#include "service/api/import_naming.h"

#include <stdlib.h>

#include "base/text.h"
#include "base/utc_text.h"
#include "store/wearers.h"

static bool names_are_only(const json_t *names, const char *wearer) {
    const char *first = json_string_value(json_array_get(names, 0));
    return json_array_size(names) == 1 && text_equal(first ? first : "", wearer);
}

/* A card's clock that is a little out can carry a hit over a handover, or past the live data. */
static void warn_of_disputed_hit(Store *store, int64_t import, Report *report) {
    UtcTime time;
    char text[UTC_TEXT_SIZE];
    if (import_find_disputed_hit(store, import, &time))
        report_notice(
            report,
            "its impact at %s looks like one that was recorded live with another wearer, and counts for both; `framelock wearers assign` corrects that",
            utc_format(time, text));
}

/* A device that has never had a wearer needs no reminder. */
static json_t *follow_spans(Store *store, int64_t import, Report *report) {
    warn_of_disputed_hit(store, import, report);
    json_t *names = import_wearers(store, import);
    for (size_t i = 0; i < json_array_size(names); i++)
        if (json_is_null(json_array_get(names, i)) && import_device_has_spans(store, import))
            report_notice(report,
                          "no span says who wore the device for %s of it; `framelock "
                          "wearers assign` names the wearer",
                          json_array_size(names) > 1 ? "some" : "any");
    return names;
}

static void warn_of_lookalike(Store *store, const char *wearer, Report *report) {
    char *other = wearer_lookalike(store, wearer);
    if (other)
        report_notice(report,
                      "\"%s\" and \"%s\" are two wearers; `framelock wearers rename` merges them",
                      wearer, other);
    free(other);
}

json_t *name_import(Store *store, int64_t import, const char *wearer,
                    const ReplacedImport *replaced, size_t replaced_count, Report *report) {
    RunMoment known = {.time = UTC_EARLIEST};
    for (size_t i = 0; i < replaced_count; i++) {
        RunMoment last = import_inherit(store, import, replaced[i].id, replaced[i].rows);
        known = last.run && last.time.us > known.time.us ? last : known;
    }
    if (!wearer)
        return follow_spans(store, import, report);
    warn_of_lookalike(store, wearer, report);
    import_name_rows(store, import, wearer, known);
    /* A time that was guessed says nothing of what else went on then. */
    bool yielded = !report->time_is_guessed && import_yield_to_live(store, import, wearer);
    warn_of_disputed_hit(store, import, report);
    json_t *names = import_wearers(store, import);
    char time[UTC_TEXT_SIZE];
    if (yielded)
        report_notice(report, "part of it was also recorded live with another wearer, and stays "
                              "theirs; `framelock wearers assign` corrects both");
    else if (known.run && !names_are_only(names, wearer))
        report_notice(report,
                      "its rows up to %s were there before, and keep their wearer; `framelock "
                      "wearers assign` corrects that",
                      utc_format(known.time, time));
    return names;
}

json_t *name_duplicate(Store *store, int64_t holder, const char *device, const char *wearer,
                       Report *report) {
    json_t *names = import_wearers(store, holder);
    UtcSpan extent = import_extent(store, holder);
    char from[UTC_TEXT_SIZE], to[UTC_TEXT_SIZE];
    if (extent.from.us >= extent.to.us)
        report_notice(report, "its rows were deleted with their wearer, and are not brought back");
    else if (wearer && !names_are_only(names, wearer))
        report_notice(report,
                      "it adds no rows, so its wearer was not changed. To correct that: framelock "
                      "wearers assign --wearer NAME --device %s --from %s --to %s",
                      device, utc_format(extent.from, from), utc_format(extent.to, to));
    return names;
}
