#include "input/import/report.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/text.h"

enum { MOST_NOTICES = 12, SKIPS_SHOWN = 5, SENTENCE_SIZE = 400 };

Report report_new(void) {
    return (Report){.format = "table", .notices = json_array(), .first_skipped = json_array()};
}

void report_free(Report *report) {
    json_decref(report->columns);
    json_decref(report->notices);
    json_decref(report->first_skipped);
}

__attribute__((format(printf, 1, 0))) static json_t *sentence(const char *format, va_list values) {
    char text[SENTENCE_SIZE];
    vsnprintf(text, sizeof text, format, values);
    text_make_printable(text);
    return json_string(text);
}

void report_notice(Report *report, const char *format, ...) {
    va_list values;
    va_start(values, format);
    json_t *notice = sentence(format, values);
    va_end(values);
    bool wanted = json_array_size(report->notices) < MOST_NOTICES;
    for (size_t i = 0; i < json_array_size(report->notices); i++)
        wanted &= !json_equal(json_array_get(report->notices, i), notice);
    if (wanted)
        json_array_append(report->notices, notice);
    json_decref(notice);
}

void report_skip(Report *report, int64_t line, const char *format, ...) {
    if (report->skipped++ >= SKIPS_SHOWN)
        return;
    va_list values;
    va_start(values, format);
    json_array_append_new(report->first_skipped, json_pack("{sI so}", "line", (json_int_t)line,
                                                           "reason", sentence(format, values)));
    va_end(values);
}

void report_forget_rows(Report *report) {
    report->rows = report->skipped = 0;
    json_array_clear(report->first_skipped);
}

json_t *report_json(const Report *report) {
    return json_pack("{ss sO* sI sI sO sO}", "format", report->format, "columns", report->columns,
                     "rows", (json_int_t)report->rows, "skipped", (json_int_t)report->skipped,
                     "first_skipped", report->first_skipped, "notices", report->notices);
}
