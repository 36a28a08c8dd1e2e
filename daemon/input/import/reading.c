#include "input/import/reading.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "input/import/hits_reader.h"
#include "input/import/hub/hub_reader.h"
#include "input/import/input/influx_lines.h"
#include "input/import/input/json_lines.h"
#include "input/import/input/labelled_lines.h"
#include "input/import/input/stamped_lines.h"
#include "input/import/input/unwrapped_lines.h"
#include "input/import/native/native.h"
#include "input/import/options.h"
#include "input/import/table/table_reader.h"

static bool read_records(const ImportContext *reading, Lines *lines, const NamedCells *table,
                         const char *stream, Error *error) {
    bool read = table_read(reading, lines, stream, error);
    if (*table->left_out)
        report_notice(reading->report, "\"%s\" is not in its first records, and was left out",
                      table->left_out);
    return read;
}

static bool read_json_table(const ImportContext *reading, Error *error) {
    const char *list =
        reading->file->member ? NULL : settings_text(reading->settings, &import_member);
    JsonLines *json = json_lines_new(reading->input, list ? list : "");
    reading->report->format = "json";
    /* A list's name says what it holds, as a file's does. */
    ImportFile file = *reading->file;
    ImportContext of_list = *reading;
    char name[2 * CELL_SIZE];
    snprintf(name, sizeof name, "%s %.100s", json->list, file.name);
    file.name = name;
    of_list.file = &file;
    bool read = read_records(&of_list, &json->lines, &json->table, json->stream, error);
    if (*json->other_list && !list && read)
        report_notice(reading->report,
                      "only its list \"%s\" was read; --member \"%s\" reads another", json->list,
                      json->other_list);
    else if (*json->other_list && !read)
        error_prefix(error, "its list \"%s\" (--member chooses another, such as \"%s\")",
                     json->list, json->other_list);
    if (read && json->scanner.open > 0)
        report_skip(reading->report, json->scanner.line, "the JSON is cut off");
    json_lines_free(json);
    return read;
}

static bool read_text_table(const ImportContext *reading, Error *error) {
    UnwrappedLines unwrapped;
    Lines *lines = unwrapped_lines(&unwrapped, &reading->input->lines);
    StampedLines *stamped = stamped_lines_new(lines);
    const char *list = settings_text(reading->settings, &import_columns);
    Columns *given = list ? columns_parse(list, error) : NULL;
    lines = stamped ? &stamped->lines : lines;
    Lines *labelled = labelled_lines_new(lines, given);
    bool read = table_read(reading, labelled ? labelled : lines,
                           reading->file->stream ? reading->file->stream : "", error);
    if (labelled && labelled_lines_left_out(labelled) > 0)
        report_notice(reading->report,
                      "lines that are damaged or have other labels were left out: %" PRId64,
                      labelled_lines_left_out(labelled));
    if (labelled)
        labelled_lines_free(labelled);
    free(given);
    stamped_lines_free(stamped);
    return read;
}

static void note_unused_options(const ImportContext *reading) {
    char flag[NAME_SIZE];
    if (layout_option_given(reading->settings, false, flag))
        report_notice(reading->report, "its format leaves nothing open, so %s was not used", flag);
}

static bool read_by_content(const ImportContext *reading, Error *error) {
    bool described = settings_has(reading->settings, &import_columns);
    bool is_json = json_is_ahead(reading->input);
    if (is_json && movesense_recognise(reading->input))
        return native_read(&movesense_format, reading, error);
    if (!described &&
        (is_json ? hub_recognise(reading->input) : hits_recognise(&reading->input->lines))) {
        note_unused_options(reading);
        return is_json ? hub_read(reading, error) : hits_read(reading, error);
    }
    if (is_json)
        return read_json_table(reading, error);
    InfluxLines *influx = described ? NULL : influx_lines_new(&reading->input->lines);
    if (!influx)
        return read_text_table(reading, error);
    reading->report->format = "influx";
    bool read = read_records(reading, &influx->lines, &influx->table, influx->stream, error);
    influx_lines_free(influx);
    return read;
}

/* A file of which most is skipped has been misunderstood. */
static bool check_yield(const Report *report, Error *error) {
    json_t *first = json_array_get(report->first_skipped, 0);
    if (report->rows > 0 && (report->skipped <= report->rows || report->skipped < 20))
        return true;
    if (!first)
        return FAIL(error, ERROR_INPUT, "has no rows of data");
    return FAIL(error, ERROR_INPUT,
                "%" PRId64 " of its %" PRId64 " rows cannot be read; line %" PRId64 ": %s",
                report->skipped, report->skipped + report->rows,
                (int64_t)json_integer_value(json_object_get(first, "line")),
                json_string_value(json_object_get(first, "reason")));
}

static bool read_text(ImportContext *reading, Error *error) {
    reading->input =
        text_input_open(reading->bytes, settings_text(reading->settings, &import_encoding),
                        reading->file->progress, error);
    if (!reading->input)
        return false;
    bool read = read_by_content(reading, error);
    /* Input that ended early is the cause of whatever a reader made of it. */
    read = text_input_check(reading->input, error) && read;
    text_input_close(reading->input);
    return read;
}

bool import_read(const ImportFile *file, const Settings *settings, Feed *feed, Report *report,
                 Error *error) {
    ImportContext reading = {.file = file, .settings = settings, .feed = feed, .report = report};
    const NativeFormat *native = NULL;
    reading.zone = zone_open(settings_text(settings, &import_tz), error);
    if (!reading.zone)
        return false;
    reading.bytes = bytes_open(file->fd, file->member, error);
    bool read = reading.bytes && native_recognise(&reading, &native, error) &&
                (native ? native_read(native, &reading, error) : read_text(&reading, error)) &&
                check_yield(report, error);
    if (reading.bytes)
        bytes_close(reading.bytes);
    zone_free(reading.zone);
    return read;
}
