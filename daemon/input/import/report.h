/* What was understood of a file, and what was left out. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    const char *format; /* such as "table" */
    json_t *columns;    /* the list in the columns language, or NULL */
    json_t *notices;    /* sentences */
    int64_t rows, skipped;
    json_t *first_skipped;  /* {"line", "reason"} */
    int64_t zone_offset_us; /* that was taken off the first time, which had no zone */
    bool time_is_guessed;   /* nothing in the file or the options says when it was recorded */
} Report;

Report report_new(void);
void report_free(Report *report);

/* Each sentence is kept once, and only the first few are. */
void report_notice(Report *report, const char *format, ...) __attribute__((format(printf, 2, 3)));
void report_skip(Report *report, int64_t line, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* Before the rows are read again. */
void report_forget_rows(Report *report);
json_t *report_json(const Report *report);
