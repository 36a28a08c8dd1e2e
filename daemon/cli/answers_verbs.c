#include <stdlib.h>

#include <stdio.h>

#include "base/json.h"
#include "base/memory.h"
#include "cli/print.h"
#include "cli/verb.h"
#include "service/api/answers/exposure.h"
#include "service/api/answers/report.h"
#include "service/api/answers/summary.h"
#include "service/api/events.h"

#define TOTALS                                                                                     \
    "devices, impacts, severe, clipped, peak_g, hic15, sum_peak_g, sum_gsi, worn_s, struck_out"

static bool any_has_rotation(const json_t *rows) {
    for (size_t i = 0; i < json_array_size(rows); i++)
        if (json_is_number(json_object_get(json_array_get(rows, i), "peak_rad_s")))
            return true;
    return false;
}

static void print_exposure(const json_t *reply) {
    const json_t *rows = json_object_get(reply, "exposure");
    char *columns =
        format_text("wearer, %s, " TOTALS "%s",
                    text_equal(json_get_text(reply, "by"), "recording") ? "recording" : "day",
                    any_has_rotation(rows) ? ", peak_rad_s, peak_rad_s2, bric, damage" : "");
    print_table(rows, columns);
    free(columns);
}

static bool show_exposure(const Call *call, Reply *reply, Error *error) {
    Error hint;
    if (!filter_is_known(call, &hint))
        print_hint(&hint);
    if (!list_exposure(call, reply, error))
        return false;
    if (reply->json && call_wants_json(call)) {
        print_json(reply->json);
        reply_free(reply);
    }
    return true;
}

const Verb answers_verbs[] = {
    {.name = "exposure",
     .summary = "Total the impacts and the time worn, by wearer and day, week or recording",
     .description = "These figures describe exposure. They cannot show or rule out an injury.",
     .options = exposure_options,
     .access = STORE_READ,
     .run = show_exposure,
     .print = print_exposure},
    {.name = "summary",
     .summary = "Write the means of each minute, hour or day as CSV",
     .description = "There is a row for each interval, wearer and device that has data.",
     .options = summary_options,
     .access = STORE_READ,
     .run = write_summary},
    {.name = "report",
     .summary = "Write a wearer's exposure as one printable HTML page",
     .description = "It has the time worn, the totals, and each impact. It gives no diagnosis.",
     .options = report_options,
     .leaves_out = "json",
     .access = STORE_READ,
     .run = write_report},
    {0},
};
