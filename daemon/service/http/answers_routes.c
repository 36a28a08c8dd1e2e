#include "service/api/answers/exposure.h"
#include "service/api/answers/report.h"
#include "service/api/answers/summary.h"
#include "service/http/route.h"

const Route answers_routes[] = {
    {"GET", "exposure", .options = exposure_options, .access = STORE_READ, .run = list_exposure},
    {"GET", "summary", .options = summary_options, .access = STORE_READ, .run = write_summary},
    {"GET", "report", .options = report_options, .access = STORE_READ, .run = write_report},
    {0},
};
