#include "input/discovery/propose.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/buffer.h"
#include "base/memory.h"
#include "input/import/options.h"
#include "input/import/reading.h"
#include "input/rows/sketch_line.h"

/* What waited in a buffer comes all at once, and says nothing of the pace. */
#define SETTLING_NS (200 * NS_PER_MS)

enum { LEAST_ROWS = 2 };

/* The lines of the commonest form, which are taken to be the data. */
typedef struct {
    const HeardLine **rows;
    size_t count, width;
    const HeardLine *header; /* or NULL */
    Columns *plain;          /* that reads each number of a row as a value */
    double rate_hz;
    const char *time_unit; /* if the first number keeps time with the arrivals */
} DataLines;

static char *placeholder_list(size_t width, const char *time_unit) {
    Buffer list = {0};
    buffer_printf(&list, time_unit ? "time:%s" : "column1", time_unit);
    for (size_t i = 1; i < width; i++)
        buffer_printf(&list, i < MOST_STREAMS ? ", column%zu" : ", -", i + 1);
    return buffer_text(&list);
}

static Columns *plain_columns(size_t width) {
    Error unused;
    char *list = placeholder_list(width, NULL);
    Columns *columns = columns_parse(list, &unused);
    free(list);
    return columns;
}

static void find_rows(const HeardLines *lines, DataLines *data) {
    size_t *widths = allocate(lines->count + 1, sizeof *widths), votes[MOST_COLUMNS + 1] = {0};
    Columns *one = plain_columns(1);
    Row row;
    /* The first line may have lost its beginning. */
    for (size_t i = 1; i < lines->count; i++) {
        if (!lines->items[i].garbled)
            widths[i] = sketch_line_parse(lines->items[i].text, one, &row).numbers;
        /* Later lines count for more, since a board's start-up is talkative. */
        if (widths[i] > 0 && widths[i] <= MOST_COLUMNS &&
            (votes[widths[i]] += i) > votes[data->width])
            data->width = widths[i];
    }
    data->rows = allocate(lines->count + 1, sizeof(const HeardLine *));
    for (size_t i = 1; data->width > 0 && i < lines->count; i++) {
        if (widths[i] != data->width)
            continue;
        const HeardLine *before = &lines->items[i - 1];
        if (data->count == 0 && !before->garbled &&
            sketch_line_parse(before->text, one, &row).numbers == 0)
            data->header = before;
        data->rows[data->count++] = &lines->items[i];
    }
    free(one);
    free(widths);
}

static double first_number(const DataLines *data, size_t index) {
    Row row;
    sketch_line_parse(data->rows[index]->text, data->plain, &row);
    return row.values[0];
}

/* Judged by many pairs of rows, since a busy gateway or a radio holds some of them up. */
static bool keeps_pace(const DataLines *data, size_t first, double counts_per_s) {
    size_t apart = (data->count - first) / 2, pairs = 0, agreeing = 0;
    for (size_t i = first; i + apart < data->count; i++, pairs++) {
        double seconds =
            (double)(data->rows[i + apart]->arrival.ns - data->rows[i]->arrival.ns) / 1e9;
        double counted = (first_number(data, i + apart) - first_number(data, i)) / counts_per_s;
        agreeing += fabs(counted - seconds) < 0.3 * seconds;
    }
    return 3 * agreeing > pairs;
}

static void measure_pace(DataLines *data) {
    static const char *const units[] = {"s", "ms", "us", "ns"};
    size_t first = 0, last = data->count - 1;
    while (first + 1 < last &&
           data->rows[first]->arrival.ns - data->rows[0]->arrival.ns < SETTLING_NS)
        first++;
    double seconds = (double)(data->rows[last]->arrival.ns - data->rows[first]->arrival.ns) / 1e9;
    if (seconds < 0.1)
        return;
    data->rate_hz = (double)(last - first) / seconds;
    for (size_t i = first; i < last; i++)
        if (!(first_number(data, i) <= first_number(data, i + 1)))
            return;
    for (size_t i = 0; i < COUNT_OF(units) && data->width > 1; i++)
        if (keeps_pace(data, first, pow(1000, (double)i)))
            data->time_unit = units[i];
}

static bool discard(Feed *feed, const Record *record) {
    (void)feed, (void)record;
    return true;
}

/* Fills in the report, which has no columns if they could not be told. */
static void ask_importer(const DataLines *data, const Buffer *table, Report *report) {
    Settings options = {0};
    char *rate = format_text("%g", fmin(fmax(data->rate_hz, import_rate.least), import_rate.most));
    settings_set(&options, import_tz.key, "+00:00");
    if (data->time_unit)
        settings_set(&options, import_time_unit.key, data->time_unit);
    else
        settings_set(&options, import_rate.key, rate);
    ImportFile file = {.fd = memfd_create("lines", MFD_CLOEXEC), .name = ""};
    Error unused;
    if (file.fd >= 0 && pwrite(file.fd, table->data, table->size, 0) == (ssize_t)table->size)
        import_read(&file, &options, &(Feed){.put = discard}, report, &unused);
    if (file.fd >= 0)
        close(file.fd);
    settings_free(&options);
    free(rate);
}

static bool driver_can_read(const DataLines *data, const char *list) {
    Error unused;
    Columns *columns = columns_parse(list, &unused);
    size_t read = 0;
    Row row;
    for (size_t i = 0;
         columns && !columns->has_arrival && !columns->has_fraction && i < data->count; i++)
        read += !sketch_line_parse(data->rows[i]->text, columns, &row).fault;
    free(columns);
    return 2 * read > data->count;
}

/* To the importer a label may be a column to skip, where the driver passes over it. */
static char *without_skipped(const char *list) {
    Buffer kept = {0};
    for (char item[4 * NAME_SIZE]; text_list_next(&list, item, sizeof item);)
        if (!text_equal(item, "-"))
            buffer_printf(&kept, "%s%s", kept.size ? ", " : "", item);
    return buffer_text(&kept);
}

/* What follows a semicolon is advice on import's options. Those on time are about files. */
static void pass_on_notices(const Report *report, json_t *notices) {
    for (size_t i = 0; i < json_array_size(report->notices); i++) {
        const char *notice = json_string_value(json_array_get(report->notices, i));
        if (strstr(notice, "accel") || strstr(notice, "gyro"))
            json_array_append_new(notices, json_stringn(notice, strcspn(notice, ";")));
    }
}

static char *guess_from(const DataLines *data, Buffer table, json_t *notices) {
    Report report = report_new();
    ask_importer(data, &table, &report);
    const char *guess = json_string_value(report.columns);
    char *list = !guess                         ? NULL
                 : driver_can_read(data, guess) ? copy_text(guess)
                                                : without_skipped(guess);
    bool keeps_time = list && (!data->time_unit || strstr(list, "time:"));
    if (keeps_time && driver_can_read(data, list)) {
        pass_on_notices(&report, notices);
    } else {
        free(list);
        list = NULL;
    }
    report_free(&report);
    buffer_free(&table);
    return list;
}

static Buffer as_printed(const DataLines *data, const HeardLine *header) {
    Buffer table = {0};
    if (header)
        buffer_printf(&table, "%s\n", header->text);
    for (size_t i = 0; i < data->count; i++)
        buffer_printf(&table, "%s\n", data->rows[i]->text);
    return table;
}

static Buffer as_bare_numbers(const DataLines *data) {
    Buffer table = {0};
    Row row;
    for (size_t i = 0; i < data->count; i++) {
        sketch_line_parse(data->rows[i]->text, data->plain, &row);
        for (size_t k = 0; k < data->plain->value_count; k++)
            buffer_printf(&table, "%s%.15g", k ? "," : "", row.values[k]);
        buffer_add_text(&table, "\n");
    }
    return table;
}

static char *guess_list(const DataLines *data, json_t *notices) {
    /* What stands above the rows may be a greeting, and no header. */
    char *list = data->header ? guess_from(data, as_printed(data, data->header), notices) : NULL;
    if (!list)
        list = guess_from(data, as_printed(data, NULL), notices);
    if (!list)
        list = guess_from(data, as_bare_numbers(data), notices);
    if (!list)
        list = placeholder_list(data->width, data->time_unit);
    if (!driver_can_read(data, list)) {
        free(list);
        return NULL;
    }
    if (strstr(list, "column"))
        json_array_append_new(notices,
                              json_string("the lines do not say what every number is, so rename "
                                          "each numbered column, as ppg or accel.x:g/16384"));
    return list;
}

static const char *explain_failure(const HeardLines *lines, const DataLines *data) {
    size_t garbled = 0;
    for (size_t i = 0; i < lines->count; i++)
        garbled += lines->items[i].garbled;
    if (lines->bytes == 0)
        return "nothing arrived; a board with Framelock's own firmware or library waits to be "
               "asked, and takes the driver framelock";
    if (2 * garbled >= lines->count)
        return "what arrives is not text, so set baud to the rate in the sketch's Serial.begin(), "
               "or choose another driver";
    return data->count < LEAST_ROWS ? "too few lines of numbers arrived"
                                    : "the lines could not be understood, so name the columns";
}

json_t *propose_columns(const HeardLines *lines) {
    DataLines data = {0};
    json_t *notices = json_array();
    char *list = NULL;
    find_rows(lines, &data);
    if (data.count >= LEAST_ROWS) {
        data.plain = plain_columns(data.width);
        measure_pace(&data);
        list = guess_list(&data, notices);
    }
    if (!list)
        json_array_append_new(notices, json_string(explain_failure(lines, &data)));
    json_t *proposal = json_pack("{ss? so so}", "columns", list, "rate_hz",
                                 list && data.rate_hz > 0 ? json_real(data.rate_hz) : json_null(),
                                 "notices", notices);
    free(list);
    free(data.plain);
    free(data.rows);
    return proposal;
}
