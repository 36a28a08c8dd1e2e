#include <stdarg.h>

#include "base/json.h"
#include "cli/doctor/doctor.h"

void doctor_find(Doctor *doctor, Verdict verdict, const char *remedy, const char *format, ...) {
    static const char *const verdicts[] = {"ok", "warning", "problem"};
    char finding[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(finding, sizeof finding, format, arguments);
    va_end(arguments);
    json_array_append_new(doctor->findings,
                          json_pack("{ss ss so so}", "check", doctor->check, "verdict",
                                    verdicts[verdict], "finding", json_text(finding), "remedy",
                                    json_text(remedy)));
    doctor->problems += verdict == VERDICT_PROBLEM;
}
