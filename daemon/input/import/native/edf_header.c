#include "input/import/native/edf_header.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/utc_text.h"
#include "input/rows/date.h"
#include "input/rows/number.h"

enum { PART_SIZE = 256, TEXT_SIZE = 81, MOST_RECORD_BYTES = 16 << 20 };
enum { LABEL, TRANSDUCER, UNIT, LEAST, GREATEST, DIGITAL_LEAST, DIGITAL_GREATEST, FILTER, SAMPLES };

typedef struct {
    const uint8_t *at;
    size_t width;
} Field;

static char *field_text(Field field, char text[TEXT_SIZE]) {
    memcpy(text, field.at, field.width);
    text[field.width] = '\0';
    return text_trim(text);
}

static double field_number(Field field) {
    char room[TEXT_SIZE];
    const char *text = field_text(field, room);
    double number;
    const char *end = number_scan(text, strchr(text, ',') ? ',' : '.', &number);
    return end && *end == '\0' ? number : NAN;
}

/* Each field is given for every signal before the next field begins. */
static Field signal_field(const uint8_t *head, size_t count, size_t signal, size_t field) {
    static const size_t widths[] = {16, 80, 8, 8, 8, 8, 8, 80, 8};
    const uint8_t *at = head + PART_SIZE;
    for (size_t i = 0; i < field; i++)
        at += widths[i] * count;
    return (Field){at + widths[field] * signal, widths[field]};
}

/* The format has no zone, but Faros writes "TZ=+0200" and Framelock "UTC". A start that was removed
 * to hide who was recorded reads 01.01.85. */
static void read_start(const uint8_t *head, EdfHeader *header) {
    char room[TEXT_SIZE], midnight[TEXT_SIZE];
    const char *recording = field_text((Field){head + 88, 80}, room),
               *zone = strstr(recording, "TZ=");
    int parts[6]; /* dd.mm.yyhh.mm.ss */
    for (size_t i = 0; i < 6; i++) {
        double part = field_number((Field){head + 168 + 3 * i - i / 3, 2});
        parts[i] = part >= 0 && part < 100 ? (int)part : 99;
    }
    int64_t days;
    header->has_date =
        days_from_date(parts[2] + (parts[2] < 85 ? 2000 : 1900), parts[1], parts[0], &days) &&
        parts[3] < 24 && parts[4] < 60 && parts[5] <= 60 &&
        !(parts[0] == 1 && parts[1] == 1 && parts[2] == 85);
    if (header->has_date)
        header->start_us = (((days * 24 + parts[3]) * 60 + parts[4]) * 60 + parts[5]) * US_PER_S;
    header->is_ours = text_ends_with(recording, " Framelock UTC");
    header->has_zone = text_ends_with(recording, " UTC");
    Date date;
    snprintf(midnight, sizeof midnight, "00:00:00%.*s",
             zone ? (int)strspn(zone + 3, "+-:0123456789") % 8 : 0, zone ? zone + 3 : "");
    if (date_parse(midnight, ORDER_ANY, &date) && date.has_zone) {
        header->has_zone = true;
        header->east_us = -date.us;
    }
}

static void name_signal(const uint8_t *head, size_t count, size_t index, EdfHeader *header) {
    NamedSignal *signal = &header->signals[header->count];
    char room[TEXT_SIZE];
    /* An export's whole name is in the longer field. */
    text_copy(
        signal->name, sizeof signal->name,
        field_text(signal_field(head, count, index, header->is_ours ? TRANSDUCER : LABEL), room));
    for (char *dot = signal->name; !header->is_ours && (dot = strchr(dot, '.'));)
        *dot = '_';
    text_copy(signal->unit, sizeof signal->unit,
              field_text(signal_field(head, count, index, UNIT), room));
    signal->pace = header->channels[header->count].samples;
}

static bool read_signal(const uint8_t *head, size_t count, size_t index, EdfHeader *header,
                        Error *error) {
    char room[TEXT_SIZE];
    const char *label = field_text(signal_field(head, count, index, LABEL), room);
    double numbers[SAMPLES + 1];
    for (size_t field = LEAST; field <= SAMPLES; field++)
        numbers[field] = field_number(signal_field(head, count, index, field));
    if (!(numbers[SAMPLES] >= 0) || numbers[SAMPLES] != floor(numbers[SAMPLES]))
        return FAIL(error, ERROR_INPUT, "its header does not say how many samples signal %zu has",
                    index + 1);
    if ((double)header->record_size + numbers[SAMPLES] * (double)header->sample_size >
        MOST_RECORD_BYTES)
        return FAIL(error, ERROR_TOO_LARGE, "its records are over %d MB each",
                    MOST_RECORD_BYTES >> 20);
    EdfChannel channel = {.at = header->record_size, .samples = (size_t)numbers[SAMPLES]};
    header->record_size += channel.samples * header->sample_size;
    bool is_text = text_list_has("EDF Annotations, BDF Annotations", label);
    if (is_text && header->annotation_count < MOST_ANNOTATION_SIGNALS)
        header->annotations[header->annotation_count++] = channel;
    if (is_text || channel.samples == 0)
        return true;
    if (header->count == MOST_COLUMNS)
        return FAIL(error, ERROR_TOO_LARGE, "it has more than %d signals", MOST_COLUMNS);
    channel.gain =
        (numbers[GREATEST] - numbers[LEAST]) / (numbers[DIGITAL_GREATEST] - numbers[DIGITAL_LEAST]);
    /* To a thousandth of a count, since short decimals pack best. */
    channel.offset = round((numbers[LEAST] / channel.gain - numbers[DIGITAL_LEAST]) * 1000) / 1000;
    if (!(fabs(channel.gain) > 1e-30 && fabs(channel.gain) < 1e30 && isfinite(channel.offset)))
        return FAIL(error, ERROR_INPUT, "its header gives signal %zu no range", index + 1);
    header->channels[header->count] = channel;
    name_signal(head, count, index, header);
    header->count++;
    return true;
}

bool edf_header_read(ByteReader *input, EdfHeader *header, Error *error) {
    byte_reader_rewind(input, false);
    const uint8_t *head = byte_reader_peek(input, PART_SIZE);
    double signals = head ? field_number((Field){head + 252, 4}) : NAN;
    size_t count = signals >= 1 && signals <= 9999 ? (size_t)signals : 0;
    header->size = PART_SIZE * (count + 1);
    if (count == 0 || !(head = byte_reader_peek(input, header->size)))
        return FAIL(error, ERROR_INPUT, "its EDF header is cut off or damaged");
    double records = field_number((Field){head + 236, 8});
    header->records = records > 0 && records < 1e9 ? (int64_t)records : -1;
    header->record_s = field_number((Field){head + 244, 8});
    header->sample_size = head[0] == '0' ? 2 : 3;
    header->has_gaps = memcmp(head + 193, "DF+D", 4) == 0;
    read_start(head, header);
    for (size_t i = 0; i < count; i++)
        if (!read_signal(head, count, i, header, error))
            return false;
    if (header->count == 0)
        return FAIL(error, ERROR_INPUT, "is not sensor data: it holds only annotations");
    return (header->record_s >= 1e-6 && header->record_s <= 1e6) ||
           FAIL(error, ERROR_INPUT, "its header does not say how long a record lasts");
}
