/* Any sketch that prints a line of numbers for each sample (docs/lines.md).
 *
 *   1200,0.02,-0.01,0.98        x:0.02 y:-0.01 z:0.98        512
 *
 * Text can hold numbers too, and the first line may be the end of one, so rows are on trial until
 * three in a row have the same labels. */
#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "input/driver/common/time_advice.h"
#include "input/driver/driver.h"
#include "input/rows/date.h"
#include "input/rows/line_splitter.h"
#include "input/rows/number.h"
#include "input/rows/row_feeder.h"
#include "input/rows/sketch_reader.h"

enum { TRIAL_ROWS = 3, FAULTS_FOR_TROUBLE = 20 };

#define TRIAL_PATIENCE_NS (500 * NS_PER_MS)

static const SettingSpec columns_setting = {
    .key = "columns",
    .required = true,
    .check = columns_check,
    .placeholder = "LIST",
    .help = "what each number of a line is, such as time:ms, accel.x:g, accel.y:g, accel.z:g"};
static const SettingSpec rate_setting = {
    .key = "rate",
    .type = SETTING_NUMBER,
    .least = 1e-4,
    .most = 1e5,
    .help = "lines a second, roughly; measured if it is not given"};
static const SettingSpec steady_setting = {
    .key = "steady",
    .type = SETTING_FLAG,
    .fallback = "yes",
    .help = "no if lines come at no steady rate; without a time column each is then stamped as it "
            "arrives"};

typedef struct {
    Row rows[TRIAL_ROWS];
    size_t count;
    uint32_t labels;
    bool first, joined; /* as the Line of rows[0] */
} TrialRows;

typedef struct {
    DriverHost *host;
    Columns *columns;
    RowFeeder *feeder;
    SketchReader *reader;
    LineSplitter splitter;
    DayCounter days;
    TrialRows trial;
    uint32_t labels;                /* of the lines that are known to be data */
    size_t good_size, good_strange; /* of the last such line; 0 before the first */
    size_t lost_if_failed;          /* samples that the rows on trial may have been */
    unsigned faults_in_a_row;
    TimeAdvice advice; /* shown whenever the lines are readable */
} LinesDriver;

static void reject_false_stamp(void *context, const Row *row) {
    (void)row;
    LinesDriver *lines = context;
    lines->host->reject(lines->host, "false_time");
}

static void reject_undated(void *context, const Row *row) {
    (void)row;
    LinesDriver *lines = context;
    lines->host->reject(lines->host, "undated");
}

static void show_advice(LinesDriver *lines) {
    const TimeAdvice *advice = &lines->advice;
    bool any = advice->cause[0] != '\0';
    lines->host->trouble(lines->host, any ? advice->cause : NULL, any ? advice->remedy : NULL);
}

static void advise_on_pace(void *context, double ratio, bool corrected) {
    LinesDriver *lines = context;
    lines->advice = time_advice_on_pace(lines->columns, ratio, corrected);
    show_advice(lines);
}

static void *create(const Settings *settings, DriverHost *host) {
    LinesDriver *lines = allocate(1, sizeof *lines);
    Error error;
    lines->host = host;
    lines->columns = columns_parse(settings_text(settings, &columns_setting), &error);
    bool steady = settings_flag(settings, &steady_setting);
    for (size_t i = 0; i < lines->columns->stream_count; i++)
        lines->columns->streams[i].irregular = !steady;
    RowFeederConfig config = {.timing =
                                  steady || lines->columns->has_time ? ROWS_LIVE : ROWS_ARRIVAL,
                              .rate_hz = settings_number(settings, &rate_setting),
                              .context = lines,
                              .false_stamp = reject_false_stamp,
                              .undated = reject_undated,
                              .wrong_pace = advise_on_pace};
    lines->advice = time_advice_on_columns(lines->columns);
    lines->reader = sketch_reader_new(lines->columns);
    lines->feeder = row_feeder_new(lines->columns, &config, host->feed);
    return lines;
}

/* A stamp that has lost its first digits lies too far before the next. */
static bool first_was_cut(const LinesDriver *lines) {
    const TrialRows *trial = &lines->trial;
    const Column *column = &lines->columns->items[0];
    if (!trial->first || column->role != COLUMN_TIME || trial->count < TRIAL_ROWS)
        return trial->joined;
    int64_t step = trial->rows[1].time_us - trial->rows[0].time_us;
    int64_t next_step = trial->rows[2].time_us - trial->rows[1].time_us;
    int64_t heard_us = (trial->rows[1].arrival.ns - trial->rows[0].arrival.ns) / NS_PER_US;
    return step > 2 * (next_step > heard_us ? next_step : heard_us) + 1000;
}

static void end_trial(LinesDriver *lines, bool passed) {
    TrialRows *trial = &lines->trial;
    for (size_t i = 0; i < trial->count; i++) {
        if (i == 0 && first_was_cut(lines))
            lines->host->reject(lines->host, "cut_off");
        else if (passed)
            row_feeder_push(lines->feeder, &trial->rows[i]);
        else
            lines->host->reject(lines->host, "other_text");
    }
    if (passed && trial->count > 0)
        lines->labels = trial->labels;
    trial->count = 0;
}

static bool trial_is_likely(const LinesDriver *lines) {
    return lines->trial.count > 0 && lines->trial.labels == lines->labels;
}

static size_t count_strange(const Line *line, size_t *digits) {
    size_t strange = 0;
    for (size_t i = 0; i < line->size; i++) {
        char c = line->text[i];
        *digits += is_digit(c);
        strange += !is_digit(c) && c != ' ' && c != '\t' && c != ';' && (c < '+' || c > '.');
    }
    return strange;
}

/* How many samples a line that cannot be read stood for: none if it is text, two if only the
 * line ending between them was lost. */
static size_t samples_in(const LinesDriver *lines, const Line *line, size_t numbers) {
    size_t digits = 0, strange = count_strange(line, &digits), count = lines->columns->count;
    size_t samples = count > 1 && numbers >= 2 * count - 1 ? (numbers + count - 1) / count : 1;
    bool is_data = lines->good_size > 0 && digits > 0 && !line->first &&
                   strange <= samples * lines->good_strange + 1 + lines->good_size / 4;
    return is_data && !sketch_reader_joins_lines(lines->reader) ? samples : 0;
}

static void report_trouble(LinesDriver *lines, const Line *line, const char *fault) {
    char shown[60], cause[200];
    text_copy(shown, sizeof shown, line->text);
    bool garbled = line->fault || !text_is_printable(line->text);
    text_make_printable(shown);
    snprintf(cause, sizeof cause, "lines do not fit the %zu columns (%s), such as \"%s\"",
             lines->columns->count, fault, shown);
    lines->host->trouble(lines->host, cause,
                         garbled ? "set baud to the rate in the sketch's Serial.begin()"
                         : text_equal(fault, "unknown_order")
                             ? "name the streams in columns as the lines' labels do"
                             : "name each number of a line in columns, with - to skip one");
}

static void count_fault(LinesDriver *lines, const Line *line, const char *fault) {
    if (lines->faults_in_a_row < FAULTS_FOR_TROUBLE &&
        ++lines->faults_in_a_row == FAULTS_FOR_TROUBLE)
        report_trouble(lines, line, fault);
}

static void skip_line(LinesDriver *lines, const Line *line, const char *fault, size_t numbers) {
    size_t lost = samples_in(lines, line, numbers);
    if (lost > 0 && trial_is_likely(lines))
        end_trial(lines, true);
    row_feeder_lose(lines->feeder, lost);
    lines->host->reject(lines->host, fault);
    count_fault(lines, line, fault);
}

static void note_good_line(LinesDriver *lines, const Line *line) {
    size_t digits = 0;
    if (lines->faults_in_a_row == FAULTS_FOR_TROUBLE ||
        (!lines->good_size && lines->advice.cause[0]))
        show_advice(lines);
    lines->faults_in_a_row = 0;
    lines->good_size = line->size;
    lines->good_strange = count_strange(line, &digits);
}

static void try_row(LinesDriver *lines, const Line *line, const Row *row, uint32_t labels) {
    TrialRows *trial = &lines->trial;
    if (trial->count == 0) {
        trial->labels = labels;
        trial->first = line->first;
        trial->joined = line->joined;
    }
    row_copy(&trial->rows[trial->count++], row, lines->columns);
    if (trial->count == TRIAL_ROWS)
        end_trial(lines, true);
}

static void take_row(LinesDriver *lines, const Line *line, const Row *row, SketchLine parsed) {
    TrialRows *trial = &lines->trial;
    if (trial->count > 0 && trial->labels != parsed.labels) {
        /* One stray character makes a label, so rows that fail may have been samples. */
        bool likely = trial_is_likely(lines);
        end_trial(lines, likely);
        row_feeder_lose(lines->feeder, likely ? 0 : lines->lost_if_failed);
    }
    if (trial->count == 0)
        lines->lost_if_failed = 0;
    if (trial->count == 0 && parsed.labels == lines->labels && !line->first) {
        row_feeder_push(lines->feeder, row);
    } else {
        lines->lost_if_failed += samples_in(lines, line, parsed.numbers);
        try_row(lines, line, row, parsed.labels);
    }
    if (parsed.labels == lines->labels)
        note_good_line(lines, line);
    else
        count_fault(lines, line, "other_text");
}

static void take_line(LinesDriver *lines, const Line *line) {
    const Columns *columns = lines->columns;
    Row row;
    /* A reset joins the start of one line to the next, which a time in front gives away. */
    bool cut = line->interrupted && columns->items[0].role != COLUMN_TIME;
    SketchReading reading =
        line->fault || cut ? (SketchReading){.line = sketch_line_parse(line->text, columns, &row)}
                           : sketch_reader_take(lines->reader, line->text, line->arrival, &row);
    SketchLine parsed = reading.line;
    const char *fault = line->fault ? line->fault : !parsed.fault && cut ? "cut_off" : parsed.fault;
    if (reading.lost) {
        row_feeder_lose(lines->feeder, 1);
        lines->host->reject(lines->host, "cut_off");
    }
    if (reading.waits)
        return;
    if (fault) {
        skip_line(lines, line, fault, parsed.numbers);
        return;
    }
    if (columns->time_unit == TIME_DATE && !parsed.has_day)
        row.time_us = day_counter_add(&lines->days, row.time_us);
    take_row(lines, line, &row, parsed);
}

static void plan_timer(LinesDriver *lines, MonoTime now) {
    MonoTime deadline;
    if (trial_is_likely(lines))
        lines->host->wake_at(lines->host, mono_after(now, TRIAL_PATIENCE_NS));
    else if (row_feeder_deadline(lines->feeder, &deadline))
        lines->host->wake_at(lines->host, deadline);
}

static void received(void *driver, int endpoint, const uint8_t *bytes, size_t size, MonoTime now) {
    LinesDriver *lines = driver;
    Line line;
    if (endpoint != ENDPOINT_PIPE)
        return;
    line_splitter_give(&lines->splitter, bytes, size, now);
    while (line_splitter_next(&lines->splitter, &line))
        take_line(lines, &line);
    row_feeder_flush(lines->feeder);
    plan_timer(lines, now);
}

static void timer(void *driver, MonoTime now) {
    LinesDriver *lines = driver;
    MonoTime deadline;
    if (trial_is_likely(lines))
        end_trial(lines, true);
    if (row_feeder_deadline(lines->feeder, &deadline) && deadline.ns <= now.ns)
        row_feeder_settle(lines->feeder);
    row_feeder_flush(lines->feeder);
    plan_timer(lines, now);
}

static void connected(void *driver, const LinkFacts *facts, MonoTime now) {
    LinesDriver *lines = driver;
    line_splitter_connect(&lines->splitter, facts, now);
    sketch_reader_restart(lines->reader);
    row_feeder_reconnected(lines->feeder);
}

static void disconnected(void *driver, MonoTime now) {
    (void)now;
    LinesDriver *lines = driver;
    end_trial(lines, trial_is_likely(lines));
    if (line_splitter_is_midway(&lines->splitter))
        lines->host->reject(lines->host, "cut_off");
    row_feeder_settle(lines->feeder);
}

static void destroy(void *driver) {
    LinesDriver *lines = driver;
    end_trial(lines, trial_is_likely(lines));
    row_feeder_free(lines->feeder);
    sketch_reader_free(lines->reader);
    free(lines->columns);
    free(lines);
}

static bool check(const Settings *settings, Error *error) {
    Columns *columns = columns_parse(settings_text(settings, &columns_setting), error);
    bool usable = columns && (!columns->has_arrival ||
                              FAIL(error, ERROR_USAGE,
                                   "columns: arrival is for files; on a link the gateway notes "
                                   "arrivals itself, so write - for that column"));
    if (usable && columns->has_fraction)
        usable =
            FAIL(error, ERROR_USAGE, "columns: +time is for files; print the time as one number");
    free(columns);
    return usable;
}

const Driver lines_driver = {
    .name = "lines",
    .summary = "any sketch that prints a line of numbers for each sample",
    .settings =
        (const SettingSpec *const[]){&columns_setting, &rate_setting, &steady_setting, NULL},
    .create = create,
    .destroy = destroy,
    .received = received,
    .connected = connected,
    .disconnected = disconnected,
    .timer = timer,
    .check = check,
};
