/* EDF, EDF+ and BDF: records of equal length, which hold each signal's samples in turn. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "input/import/native/edf_header.h"
#include "input/import/native/native.h"
#include "input/import/native/sample_writer.h"
#include "input/import/placement.h"
#include "input/rows/number.h"

enum { CHUNK_ROWS = 128, MOST_FILLED_SPANS = 1 << 20, DURATION_MARK = 0x15, TEXT_END = 0x14 };

#define GAP_ANNOTATION "BAD_gap "

/* Where Framelock's own export had no samples, and repeated the last. From the file's start. */
typedef struct {
    int64_t from_us, to_us;
} FilledSpan;

typedef struct {
    size_t first_signal;
    FilledSpan *filled;
    size_t filled_count, filled_capacity, next_filled;
} EdfInput;

typedef struct {
    SamplePlan plan;
    const ImportContext *reading;
    ByteReader input;
    EdfHeader header;
    EdfInput streams[MOST_STREAMS];
    int64_t zero_us;
    Buffer text;
    double values[CHUNK_ROWS * MOST_CHANNELS];
} EdfReader;

static void note_filled(EdfReader *edf, const char *path, FilledSpan span) {
    for (size_t i = 0; i < edf->plan.columns->stream_count; i++) {
        EdfInput *stream = &edf->streams[i];
        const char *name = edf->header.signals[stream->first_signal].name;
        if (!text_starts_with(name, path) || !strchr(".", name[strlen(path)]) ||
            stream->filled_count == MOST_FILLED_SPANS)
            continue;
        stream->filled =
            grow(stream->filled, &stream->filled_capacity, stream->filled_count + 1, sizeof span);
        stream->filled[stream->filled_count++] = span;
    }
}

/* "+onset", perhaps a duration, and texts. With no writer, only notes the gaps of an export. */
static bool take_annotation(EdfReader *edf, SampleWriter *writer, char *text, int64_t *onset_us) {
    int64_t duration_us = 0;
    const char *at = *text == '+' || *text == '-' ? stamp_scan(text, '.', 6, onset_us) : NULL;
    if (at && *at == DURATION_MARK)
        at = stamp_scan(at + 1, '.', 6, &duration_us);
    if (!at || *at != TEXT_END || llabs(*onset_us) > EARLIEST_UNIX_US / 10)
        return false;
    for (char *rest = text + (at - text), *note; (note = strsep(&rest, "\x14"));) {
        bool is_gap = edf->header.is_ours && text_starts_with(note, GAP_ANNOTATION);
        if (is_gap && !writer)
            note_filled(edf, note + strlen(GAP_ANNOTATION),
                        (FilledSpan){*onset_us, *onset_us + duration_us});
        else if (*note && !is_gap && writer)
            writer_mark(writer, edf->zero_us + *onset_us, duration_us, note);
    }
    return true;
}

/* The first gives the record's own start. False if there is none. */
static bool take_annotations(EdfReader *edf, SampleWriter *writer, const uint8_t *record,
                             int64_t *start_us) {
    bool has_start = false;
    for (size_t i = 0; i < edf->header.annotation_count; i++) {
        const EdfChannel *channel = &edf->header.annotations[i];
        size_t size = channel->samples * edf->header.sample_size;
        edf->text.size = 0;
        buffer_add(&edf->text, record + channel->at, size);
        char *first = buffer_text(&edf->text);
        for (char *text = first, *next; text < first + size && *text; text = next) {
            int64_t onset_us;
            next = text + strlen(text) + 1;
            if (take_annotation(edf, writer, text, &onset_us) && i == 0 && text == first) {
                *start_us = onset_us;
                has_start = true;
            }
        }
    }
    return has_start;
}

static bool is_filled(EdfInput *stream, double us) {
    while (stream->next_filled < stream->filled_count &&
           (double)stream->filled[stream->next_filled].to_us <= us)
        stream->next_filled++;
    return stream->next_filled < stream->filled_count &&
           (double)stream->filled[stream->next_filled].from_us <= us;
}

static void decode(EdfReader *edf, size_t stream, const uint8_t *record, size_t first,
                   size_t count) {
    const Columns *columns = edf->plan.columns;
    size_t channels = columns->streams[stream].channel_count, size = edf->header.sample_size;
    for (size_t i = 0; i < count * channels; i++)
        edf->values[i] = NAN;
    for (size_t signal = edf->streams[stream].first_signal; signal < columns->count; signal++) {
        const Column *column = &columns->items[signal];
        const EdfChannel *channel = &edf->header.channels[signal];
        if (column->role != COLUMN_VALUE || column->stream != stream)
            continue;
        double *to = edf->values + (column->value - columns->first_value[stream]);
        for (size_t i = 0; i < count; i++) {
            uint64_t bits = little_endian(record + channel->at + (first + i) * size, size);
            to[i * channels] = (double)with_sign(bits, 8 * (unsigned)size) + channel->offset;
        }
    }
}

static void take_stream(EdfReader *edf, SampleWriter *writer, size_t index, const uint8_t *record,
                        int64_t start_us) {
    EdfInput *stream = &edf->streams[index];
    size_t samples = edf->header.channels[stream->first_signal].samples;
    double period_us = edf->header.record_s * 1e6 / (double)samples;
    double middle_us = (double)start_us + period_us / 2;
    for (size_t first = 0, count; first < samples; first += count) {
        bool filled = is_filled(stream, middle_us + (double)first * period_us);
        count = 1;
        while (count < CHUNK_ROWS && first + count < samples &&
               is_filled(stream, middle_us + (double)(first + count) * period_us) == filled)
            count++;
        if (filled)
            continue;
        decode(edf, index, record, first, count);
        writer_add(writer, index,
                   (EvenSamples){edf->zero_us + start_us + llround((double)first * period_us),
                                 period_us, count, edf->values,
                                 edf->plan.columns->streams[index].channel_count});
    }
}

static void take_record(EdfReader *edf, SampleWriter *writer, const uint8_t *record,
                        int64_t start_us, int64_t hole_us, LossReason reason) {
    for (size_t i = 0; i < edf->plan.columns->stream_count; i++) {
        double lost = (double)hole_us / 1e6 * edf->plan.columns->streams[i].rate_hz;
        if (lost >= 0.5)
            writer_lose(writer, i, lost, reason);
        take_stream(edf, writer, i, record, start_us);
    }
}

/* With no writer, only notes the gaps of an export. */
static bool read_records(SamplePlan *plan, SampleWriter *writer, bool last, Error *error) {
    EdfReader *edf = CONTAINER_OF(plan, EdfReader, plan);
    const EdfHeader *header = &edf->header;
    ByteReader *input = &edf->input;
    int64_t first_us = 0, due_us = 0, count = 0, damage_told = 0;
    Damage damage = {0};
    for (size_t i = 0; i < MOST_STREAMS; i++)
        edf->streams[i].next_filled = 0;
    byte_reader_rewind(input, last);
    if (!byte_reader_peek(input, header->size))
        return FAIL(error, ERROR_INPUT, "its EDF header is cut off or damaged");
    byte_reader_skip(input, header->size);
    for (const uint8_t *record;
         count != header->records && !(writer && writer_has_failed(writer)) &&
         (record = byte_reader_peek(input, header->record_size));
         byte_reader_skip(input, header->record_size), count++) {
        int64_t start_us = 0;
        bool has_start = take_annotations(edf, writer, record, &start_us);
        first_us = count == 0 ? start_us : first_us;
        if (!header->has_gaps)
            start_us = first_us + llround(fmin((double)count * header->record_s * 1e6, 1e17));
        if (header->has_gaps && !has_start) {
            damage_add(&damage, input->offset);
        } else if (writer) {
            take_record(edf, writer, record, start_us, count > 0 ? start_us - due_us : 0,
                        damage.count > damage_told ? LOSS_BAD_DATA : LOSS_DEVICE);
            due_us = start_us + llround(header->record_s * 1e6);
            damage_told = damage.count;
        }
    }
    if (count < header->records || (header->records < 0 && byte_reader_peek(input, 1)))
        damage_add(&damage, input->offset);
    else if (byte_reader_peek(input, header->record_size))
        report_notice(edf->reading->report,
                      "it is longer than its header says, and the rest was left out");
    damage_report(&damage, edf->reading->report);
    return true;
}

static void take_scales(EdfReader *edf, Columns *columns) {
    for (size_t i = columns->count; i-- > 0;) {
        const Column *column = &columns->items[i];
        if (column->role != COLUMN_VALUE)
            continue;
        StreamSpec *stream = &columns->streams[column->stream];
        ChannelSpec *channel =
            &stream->channels[column->value - columns->first_value[column->stream]];
        channel->scale = (channel->scale != 0 ? channel->scale : 1) * edf->header.channels[i].gain;
        if (!*channel->unit && edf->header.is_ours &&
            text_is_printable(edf->header.signals[i].unit))
            text_copy(channel->unit, UNIT_SIZE, edf->header.signals[i].unit);
        stream->rate_hz = (double)edf->header.channels[i].samples / edf->header.record_s;
        edf->streams[column->stream].first_signal = i;
    }
}

static bool read_signals(EdfReader *edf, Error *error) {
    const EdfHeader *header = &edf->header;
    Columns *columns =
        signals_to_columns(edf->reading, header->signals, header->count, header->is_ours, error);
    if (!columns)
        return false;
    take_scales(edf, columns);
    if (header->has_date)
        edf->zero_us =
            header->start_us - native_zone_offset(edf->reading, header->start_us,
                                                  header->has_zone ? &header->east_us : NULL);
    edf->plan = (SamplePlan){.columns = columns, .dated = header->has_date, .read = read_records};
    bool read = (!header->is_ours || read_records(&edf->plan, NULL, false, error)) &&
                place_samples(edf->reading, &edf->plan, error);
    free(columns);
    return read;
}

static bool read_edf(const ImportContext *reading, Error *error) {
    EdfReader *edf = allocate(1, sizeof *edf);
    edf->reading = reading;
    edf->input = (ByteReader){.bytes = reading->bytes, .progress = reading->file->progress};
    bool read = edf_header_read(&edf->input, &edf->header, error) && read_signals(edf, error);
    read = byte_reader_finish(&edf->input, error) && read;
    if (edf->header.sample_size == 3)
        reading->report->format = "bdf";
    for (size_t i = 0; i < MOST_STREAMS; i++)
        free(edf->streams[i].filled);
    buffer_free(&edf->text);
    free(edf);
    return read;
}

const NativeFormat edf_import_format = {.name = "edf", .read = read_edf, .has_free_names = true};
