/* GENEActiv's .bin, which is text: lines of "Key:value", then pages that each end in a line of 300
 * samples, of 12 hexadecimal digits each. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "input/import/native/byte_reader.h"
#include "input/import/native/native.h"
#include "input/import/native/packet_spreader.h"
#include "input/import/table/time_cells.h"
#include "input/rows/date.h"
#include "input/rows/number.h"

enum { AXES = 3, DIGITS = 12, PAGE_SAMPLES = 300, VALUES = AXES + 2, MOST_HEADER_LINES = 200 };
enum { GAINS = 0, OFFSETS = AXES, VOLTS = 2 * AXES, LUX, RATE, NUMBERS };

typedef struct {
    SamplePlan plan;
    const ImportContext *reading;
    TextInput *input;
    double numbers[NUMBERS];
    bool has_zone, knows_offset, has_time; /* the last is of the page being read */
    int64_t east_us;
    PacketSpreader spreader;
    StampedPacket page;
} GeneactivReader;

static const char *value_after(const char *line, const char *key) {
    return text_starts_with(line, key) ? line + strlen(key) + strspn(line + strlen(key), " ")
                                       : NULL;
}

/* The decimal mark is that of the computer that read the logger. */
static void take_number(const char *line, const char *key, double *number) {
    const char *value = value_after(line, key);
    if (value)
        number_scan(value, strchr(value, ',') ? ',' : '.', number);
}

static bool read_header(GeneactivReader *reader, Error *error) {
    static const char *const keys[NUMBERS] = {"x gain:",   "y gain:",   "z gain:",
                                              "x offset:", "y offset:", "z offset:",
                                              "Volts:",    "Lux:",      "Measurement Frequency:"};
    Lines *lines = &reader->input->lines;
    const double *numbers = reader->numbers;
    TextLine line;
    for (int i = 0; i < MOST_HEADER_LINES && lines->next(lines, &line) &&
                    !text_starts_with(line.text, "Recorded Data");
         i++) {
        for (size_t key = 0; key < NUMBERS; key++)
            take_number(line.text, keys[key], &reader->numbers[key]);
        if (value_after(line.text, "Time Zone:"))
            reader->has_zone = zone_in_name(line.text, &reader->east_us);
    }
    bool whole = numbers[RATE] >= 1 && numbers[RATE] <= 1e4;
    for (size_t i = 0; i < AXES; i++)
        whole &=
            numbers[GAINS + i] >= 1 && numbers[GAINS + i] < 1e9 && fabs(numbers[OFFSETS + i]) < 1e9;
    return whole || FAIL(error, ERROR_INPUT, "its header lacks the rate or the calibration");
}

static bool read_sample(const char *digits, const double *offsets, double *values) {
    uint64_t bits = 0;
    for (size_t i = 0; i < DIGITS; i++) {
        unsigned letter = (unsigned)(digits[i] | 0x20) - 'a';
        if (!is_digit(digits[i]) && letter > 5)
            return false;
        bits = bits << 4 | (is_digit(digits[i]) ? (unsigned)(digits[i] - '0') : 10 + letter);
    }
    for (unsigned axis = 0; axis < AXES; axis++)
        values[axis] = (double)with_sign(bits >> (36 - 12 * axis), 12) * 100 - offsets[axis];
    values[AXES] = (double)(bits >> 2 & 1023);
    values[AXES + 1] = (double)(bits >> 1 & 1);
    return true;
}

/* Only the end of the file may cut a page short. Elsewhere, digits that were lost would shift all
 * that follow them. */
static bool take_page(GeneactivReader *reader, const TextLine *line) {
    StampedPacket *page = &reader->page;
    size_t size = strlen(text_trim(line->text));
    page->count = size / DIGITS;
    if (!reader->has_time || page->count > PAGE_SAMPLES || (size % DIGITS && !line->unended))
        return false;
    for (size_t i = 0; i < page->count; i++)
        if (!read_sample(line->text + i * DIGITS, reader->numbers + OFFSETS,
                         page->values + i * VALUES))
            return false;
    spreader_add(&reader->spreader, page);
    return true;
}

static void take_page_time(GeneactivReader *reader, const char *text) {
    Date date;
    reader->has_time = date_parse(text, ORDER_YMD, &date) && date.has_day && date.has_clock;
    if (reader->has_time && !reader->knows_offset)
        reader->east_us = native_zone_offset(reader->reading, date.us,
                                             reader->has_zone ? &reader->east_us : NULL);
    reader->knows_offset |= reader->has_time;
    reader->page.stamp_us = date.us - reader->east_us;
    reader->page.slow[0] = NAN;
}

static bool read_pages(SamplePlan *plan, SampleWriter *writer, bool last, Error *error) {
    GeneactivReader *reader = CONTAINER_OF(plan, GeneactivReader, plan);
    Lines *lines = &reader->input->lines;
    Report *report = reader->reading->report;
    TextLine line;
    bool in_pages = false;
    reader->spreader = (PacketSpreader){.writer = writer,
                                        .columns = plan->columns,
                                        .paced_streams = 3,
                                        .slow_streams = 1,
                                        .period_us = 1e6 / reader->numbers[RATE],
                                        .reason = LOSS_DEVICE};
    report_forget_rows(report);
    lines->rewind(lines, last);
    while (!writer_has_failed(writer) && lines->next(lines, &line)) {
        const char *time = value_after(line.text, "Page Time:");
        bool starts_page = text_starts_with(line.text, "Recorded Data");
        in_pages |= starts_page;
        if (time) {
            take_page_time(reader, time);
        } else if (strchr(line.text, ':') && line.size < 100) {
            take_number(line.text, "Temperature:", &reader->page.slow[0]);
        } else if (in_pages && !starts_page && line.size >= DIGITS) {
            bool whole = take_page(reader, &line);
            if (!whole)
                report_skip(report, line.number, "its page is damaged");
            reader->page.after_damage = !whole;
            reader->has_time = false;
        }
    }
    spreader_flush(&reader->spreader);
    return text_input_check(reader->input, error);
}

static Columns *describe(const double *numbers, Error *error) {
    double lux = numbers[LUX] / numbers[VOLTS];
    bool has_lux = lux > 0 && lux < 1e6;
    char *list = format_text(
        "accel.x:g/%.9g, accel.y:g/%.9g, accel.z:g/%.9g, light:%s, button, temperature:degC",
        numbers[GAINS], numbers[GAINS + 1], numbers[GAINS + 2], has_lux ? "lux" : "counts");
    Columns *columns = columns_parse(list, error);
    free(list);
    if (!columns)
        return NULL;
    for (size_t i = 0; i < 3; i++)
        columns->streams[i].rate_hz = numbers[RATE];
    columns->streams[1].channels[0].scale = has_lux ? lux : 1;
    return columns;
}

static bool read_geneactiv(const ImportContext *reading, Error *error) {
    TextInput *input =
        text_input_open(reading->bytes, ENCODING_PADDED, reading->file->progress, error);
    if (!input)
        return false;
    GeneactivReader *reader = allocate(1, sizeof *reader);
    reader->reading = reading;
    reader->input = input;
    Columns *columns = read_header(reader, error) ? describe(reader->numbers, error) : NULL;
    reader->plan = (SamplePlan){.columns = columns, .dated = true, .read = read_pages};
    bool read = columns && place_samples(reading, &reader->plan, error);
    read = text_input_check(input, error) && read;
    text_input_close(input);
    free(columns);
    free(reader);
    return read;
}

const NativeFormat geneactiv_format = {.name = "geneactiv", .read = read_geneactiv};
