#include "input/import/hub/hub_reader.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "input/import/hub/hub_blocks.h"
#include "input/import/input/json_scanner.h"
#include "input/import/placement.h"
#include "input/rows/number.h"

enum { TOKENS_TO_RECOGNISE = 2000, AXES = 3, HOST_CLOCK = 1, RATE_CODE_400_HZ = 201 };

/* The streams that the host stamped. Their slots follow that of the tag's own samples. */
static const struct {
    const char *key, *stream, *unit;
} readings[] = {{"acc_x", "advert_accel", "g"},
                {"temperature", "temperature", "°C"},
                {"humidity", "humidity", "%"},
                {"pressure", "pressure", "hPa"},
                {"voltage", "battery", "V"}};

typedef struct {
    int64_t line;
    enum { KIND_HOST, KIND_LOGGED, KIND_STREAMED } kind;
    size_t reading;
    double values[AXES];
    char time[JSON_TEXT_SIZE];
    bool has_value;
} HubRecord;

typedef struct {
    RowPlan plan;
    const ImportContext *reading;
    JsonScanner scanner;
    double rate_hz, divider;
    int64_t samples, heartbeats;
    bool host_clock_runs;
    int64_t newest_us[COUNT_OF(readings)]; /* 0 until the stream is declared */
} HubReader;

bool hub_recognise(TextInput *input) {
    JsonScanner scanner;
    json_scanner_start(&scanner, input, false);
    for (int i = 0; i < TOKENS_TO_RECOGNISE && json_scanner_next(&scanner); i++)
        if (text_equal(scanner.key, "recorded_time"))
            return true;
    return false;
}

static double number_of(const char *text) {
    double value;
    const char *end = number_scan(text + strspn(text, " "), '.', &value);
    return end && end[strspn(end, " ")] == '\0' ? value : NAN;
}

static void take_value(HubReader *reader, HubRecord *record) {
    const char *key = reader->scanner.key, *text = text_trim(reader->scanner.text);
    if (text_starts_with(key, "acc_") && key[4] >= 'x' && key[4] <= 'z' && key[5] == '\0') {
        record->values[key[4] - 'x'] = number_of(text);
        record->has_value = true;
    } else if (text_equal(key, "recorded_time")) {
        text_copy(record->time, sizeof record->time, text);
    } else if (text_equal(key, "gathering_type")) {
        record->kind = strncasecmp(text, "log", 3) == 0      ? KIND_LOGGED
                       : strncasecmp(text, "stream", 6) == 0 ? KIND_STREAMED
                                                             : KIND_HOST;
    } else if (text_equal(key, "samplerate")) {
        reader->rate_hz = number_of(text) == RATE_CODE_400_HZ ? 400 : number_of(text);
    } else if (text_equal(key, "divider")) {
        reader->divider = number_of(text);
    }
    for (size_t i = 1; i < COUNT_OF(readings); i++) {
        if (text_equal(key, readings[i].key)) {
            record->reading = i;
            record->values[0] = number_of(text);
            record->has_value = true;
        }
    }
}

static bool next_record(HubReader *reader, HubRecord *record) {
    const JsonScanner *scanner = &reader->scanner;
    *record = (HubRecord){0};
    while (json_scanner_next(&reader->scanner)) {
        if (scanner->kind == TOKEN_VALUE)
            take_value(reader, record);
        else if (scanner->kind == TOKEN_OPEN && !scanner->is_array)
            *record = (HubRecord){.line = scanner->line, .values = {NAN, NAN, NAN}};
        else if (!scanner->is_array && record->has_value)
            return true;
    }
    return false;
}

static bool record_time(const HubRecord *record, int64_t *us) {
    bool in_seconds = record->kind == KIND_HOST;
    const char *end = stamp_scan(record->time, '.', in_seconds ? 6 : 3, us);
    if (in_seconds && (!end || !time_is_in_range(*us)))
        end = stamp_scan(record->time, '.', 3, us);
    return end && *end == '\0' && time_is_in_range(*us) && (!in_seconds || *us >= EARLIEST_UNIX_US);
}

static void declare_reading(const HubReader *reader, size_t reading) {
    StreamSpec spec = {.clock = HOST_CLOCK, .irregular = true, .channel_count = 1};
    text_copy(spec.name, NAME_SIZE, readings[reading].stream);
    text_copy(spec.channels[0].name, NAME_SIZE, spec.name);
    text_copy(spec.channels[0].unit, UNIT_SIZE, readings[reading].unit);
    if (reading == 0) {
        spec.channel_count = AXES;
        for (int axis = 0; axis < AXES; axis++)
            spec.channels[axis] = (ChannelSpec){{(char)('x' + axis)}, "g", 1e-3};
        if (reader->samples == 0)
            text_copy(spec.name, NAME_SIZE, "accel");
    }
    feed_stream(reader->reading->feed, (unsigned)reading + 1, &spec);
}

static void feed_reading(HubReader *reader, const HubRecord *record, Ticks stamp) {
    Feed *feed = reader->reading->feed;
    int64_t *newest = &reader->newest_us[record->reading];
    if (!reader->host_clock_runs || stamp.count < *newest) {
        ClockSpec clock = {CLOCK_PLACED, 1e6, stamp, .placed_at = {stamp.count}};
        feed_clock(feed, HOST_CLOCK, &clock);
        reader->host_clock_runs = true;
    }
    if (*newest == 0)
        declare_reading(reader, record->reading);
    *newest = stamp.count;
    feed_samples(feed, (unsigned)record->reading + 1, &stamp, record->values, 1,
                 record->reading == 0 ? AXES : 1);
    reader->reading->report->rows++;
}

static bool read_records(RowPlan *plan, RowSink *sink, bool last, Error *error) {
    HubReader *reader = CONTAINER_OF(plan, HubReader, plan);
    Report *report = reader->reading->report;
    HubRecord record;
    Row row = {.streams = 1};
    json_scanner_start(&reader->scanner, reader->reading->input, last);
    while (!sink->satisfied && next_record(reader, &record)) {
        if (!record_time(&record, &row.time_us)) {
            if (record.kind != KIND_STREAMED)
                report_skip(report, record.line, "\"%.40s\" is not a time", record.time);
            if (record.kind == KIND_LOGGED)
                sink->lose(sink);
        } else if (record.kind != KIND_HOST) {
            row.line = record.line;
            memcpy(row.values, record.values, sizeof record.values);
            sink->push(sink, &row);
        } else if (last) {
            feed_reading(reader, &record, (Ticks){row.time_us});
        }
    }
    if (reader->scanner.open > 0 && !sink->satisfied)
        report_skip(report, reader->scanner.line, "the JSON is cut off");
    return text_input_check(reader->reading->input, error);
}

/* Learns the tag's rate, whether it has samples of its own, and when the file was written. While
 * streaming, the hub also decoded heartbeats as samples; their stamps are sensor readings. */
static void survey(HubReader *reader) {
    HubRecord record;
    int64_t us, streamed = 0;
    json_scanner_start(&reader->scanner, reader->reading->input, false);
    while (next_record(reader, &record)) {
        bool timed = record_time(&record, &us);
        if (timed && record.kind == KIND_HOST && us > reader->plan.written.us)
            reader->plan.written.us = us;
        reader->samples += timed && record.kind == KIND_LOGGED;
        streamed += timed && record.kind == KIND_STREAMED;
        reader->heartbeats += !timed && record.kind == KIND_STREAMED;
    }
    double divider = reader->samples > 0 && reader->divider > 1 ? reader->divider : 1;
    if (reader->rate_hz >= 1 && reader->rate_hz <= 400 && divider < 256)
        reader->plan.rate_hz = reader->rate_hz / divider;
    if (streamed >= LEAST_STREAMED_ROWS)
        reader->samples += streamed;
}

bool hub_read(const ImportContext *reading, Error *error) {
    Columns *columns = columns_parse("time:s, accel.x:g, accel.y:g, accel.z:g", error);
    if (!columns)
        return false;
    HubReader reader = {.reading = reading,
                        .plan = {.columns = columns, .from_ruuvi_hub = true, .read = read_records}};
    reading->report->format = "ruuvi-hub-json";
    survey(&reader);
    if (reader.heartbeats > 0)
        report_notice(reading->report,
                      "%" PRId64 " streamed records are heartbeats that the hub took for samples, "
                      "and were left out",
                      reader.heartbeats);
    bool read = place_rows(reading, &reader.plan, error);
    free(columns);
    return read;
}
