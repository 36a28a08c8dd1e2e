/* Lab Streaming Layer's XDF: chunks of headers, samples and clock offsets, of several streams in
 * turn. The layout is that of the specification at github.com/sccn/xdf. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "input/import/native/byte_reader.h"
#include "input/import/native/native.h"
#include "input/import/native/sample_writer.h"
#include "input/import/native/xdf_clock.h"
#include "input/import/native/xdf_header.h"
#include "input/import/options.h"

enum { FILE_HEADER = 1, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, LAST_TAG = 6 };
enum { MOST_CHUNK_BYTES = 64 << 20, WINDOW_ROWS = 4096, MARKER_SIZE = 256 };

#define BOUNDARY "\x43\xA5\x46\xDC\xCB\xF5\x41\x0F\xB3\x0E\xD5\x46\x73\x83\xCB\xE4"
#define LARGEST_STAMP_S 4e9
#define YEAR_S 31.6e6
#define LEAST_GAP_S 0.25 /* among stamps that jitter */

typedef struct {
    uint32_t id;
    XdfHeader header;
    XdfClock clock;
    size_t first_signal;
    double stamp_s, first_s;    /* of its last sample and of its first, as written */
    int64_t samples, too_early; /* in the survey; the second by half a period or more */
    bool is_left_out;
    /* The samples that wait to be spread evenly, if its stamps jitter: */
    double *times, *values, due_s;
    size_t waiting;
} XdfStream;

typedef struct {
    SamplePlan plan;
    const ImportContext *reading;
    ByteReader input;
    SampleWriter *writer; /* NULL in the survey */
    Buffer xml;
    XdfStream streams[MOST_STREAMS];
    size_t stream_count, signal_count;
    NamedSignal signals[MOST_COLUMNS];
} XdfReader;

/* The part of a chunk that is unread. `at` is NULL once it has proved too short. */
typedef struct {
    const uint8_t *at, *end;
} Chunk;

static const uint8_t *take_bytes(Chunk *chunk, uint64_t size) {
    const uint8_t *bytes =
        chunk->at && size <= (uint64_t)(chunk->end - chunk->at) ? chunk->at : NULL;
    chunk->at = bytes ? bytes + size : NULL;
    return bytes;
}

static uint64_t take_integer(Chunk *chunk, size_t size) {
    const uint8_t *bytes = take_bytes(chunk, size);
    return bytes ? little_endian(bytes, size) : 0;
}

static uint64_t take_length(Chunk *chunk) {
    size_t width = (size_t)take_integer(chunk, 1);
    if (width != 1 && width != 4 && width != 8)
        chunk->at = NULL;
    return take_integer(chunk, width);
}

static double take_value(Chunk *chunk, size_t size, bool is_real) {
    uint64_t bits = take_integer(chunk, size);
    union {
        uint64_t bits;
        int64_t whole;
        double real;
    } wide = {bits};
    union {
        uint32_t bits;
        float real;
    } narrow = {(uint32_t)bits};
    if (is_real)
        return size == 4 ? narrow.real : wide.real;
    return (double)(size == 8 ? wide.whole : with_sign(bits, 8 * (unsigned)size));
}

static void write_sample(XdfReader *xdf, const XdfStream *stream, double time_s,
                         const double *values) {
    const Columns *columns = xdf->plan.columns;
    Row row;
    row_clear(&row, columns);
    for (size_t i = 0; i < stream->header.channels; i++)
        if (columns->items[stream->first_signal + i].role == COLUMN_VALUE)
            row_set(&row, &columns->items[stream->first_signal + i], values[i]);
    for (size_t i = 0; i < columns->stream_count; i++)
        if (row.streams >> i & 1)
            writer_add(xdf->writer, i,
                       (EvenSamples){llround(time_s * 1e6), 0, 1,
                                     row.values + columns->first_value[i], 0});
}

/* On the least-squares line through their stamps, bent to start where the last window ended. */
static void write_window(XdfReader *xdf, XdfStream *stream, bool goes_on) {
    double count = (double)stream->waiting, middle = (count - 1) / 2, mean = 0, slope = 0;
    for (size_t i = 0; i < stream->waiting; i++) {
        mean += (stream->times[i] - stream->times[0]) / count;
        slope += (stream->times[i] - stream->times[0]) * ((double)i - middle);
    }
    slope = count >= 16 ? fmax(slope * 12 / (count * (count * count - 1)), 0)
                        : 1 / stream->header.rate_hz;
    double first = stream->times[0] + mean - slope * middle, end = first + slope * count;
    if (!isnan(stream->due_s)) {
        first = stream->due_s;
        slope =
            4 * count >= WINDOW_ROWS ? fmax(end - first, 0) / count : 1 / stream->header.rate_hz;
    }
    for (size_t i = 0; i < stream->waiting; i++)
        write_sample(xdf, stream, first + slope * (double)i,
                     stream->values + i * stream->header.channels);
    stream->due_s = goes_on ? first + slope * count : NAN;
    stream->waiting = 0;
}

static void add_sample(XdfReader *xdf, XdfStream *stream, double time_s, const double *values) {
    size_t channels = stream->header.channels;
    if (!stream->times) {
        write_sample(xdf, stream, time_s, values);
        return;
    }
    bool breaks = stream->waiting > 0 && fabs(time_s - stream->times[stream->waiting - 1]) >
                                             fmax(LEAST_GAP_S, 3 / stream->header.rate_hz);
    if (breaks || stream->waiting == WINDOW_ROWS)
        write_window(xdf, stream, !breaks);
    memcpy(stream->values + stream->waiting * channels, values, channels * sizeof *values);
    stream->times[stream->waiting++] = time_s;
}

static void survey_stamp(XdfStream *stream, double step_s) {
    if (stream->samples++ == 0)
        stream->first_s = stream->stamp_s;
    else
        stream->too_early += step_s * stream->header.rate_hz < 0.5;
}

static void take_texts(XdfReader *xdf, const XdfStream *stream, Chunk *chunk,
                       const double *time_s) {
    for (size_t i = 0; i < stream->header.channels && chunk->at; i++) {
        uint64_t size = take_length(chunk);
        const uint8_t *bytes = take_bytes(chunk, size);
        char text[MARKER_SIZE] = "";
        if (bytes && time_s)
            memcpy(text, bytes, size < MARKER_SIZE ? (size_t)size : MARKER_SIZE - 1);
        if (*text)
            writer_mark(xdf->writer, llround(*time_s * 1e6), 0, text);
    }
}

/* A sample with no stamp is one period after the last. Nothing is taken unless `for_real`. */
static bool take_samples(XdfReader *xdf, XdfStream *stream, Chunk chunk, bool for_real) {
    const XdfHeader *header = &stream->header;
    double stamp_s = stream->stamp_s, values[MOST_COLUMNS];
    bool writes = for_real && xdf->writer && !stream->is_left_out;
    for (uint64_t count = take_length(&chunk); count > 0 && chunk.at; count--) {
        uint64_t stamp_size = take_integer(&chunk, 1);
        double last_s = stamp_s;
        stamp_s = stamp_size ? take_value(&chunk, 8, true)
                             : stamp_s + (header->rate_hz > 0 ? 1 / header->rate_hz : 0);
        if ((stamp_size != 0 && stamp_size != 8) || !(fabs(stamp_s) < LARGEST_STAMP_S))
            return false;
        double time_s = writes ? xdf_clock_apply(&stream->clock, stamp_s) : 0;
        if (header->value_size == 0)
            take_texts(xdf, stream, &chunk, writes ? &time_s : NULL);
        else if (!writes)
            take_bytes(&chunk, header->channels * header->value_size);
        for (size_t i = 0; writes && header->value_size > 0 && i < header->channels; i++)
            values[i] = take_value(&chunk, header->value_size, header->is_real);
        if (writes && header->value_size > 0)
            add_sample(xdf, stream, time_s, values);
        if (for_real)
            stream->stamp_s = stamp_s;
        if (for_real && !xdf->writer)
            survey_stamp(stream, stamp_s - last_s);
    }
    return chunk.at == chunk.end;
}

static const char *xml_of(XdfReader *xdf, Chunk chunk) {
    xdf->xml.size = 0;
    buffer_add(&xdf->xml, chunk.at, (size_t)(chunk.end - chunk.at));
    return buffer_text(&xdf->xml);
}

static bool add_stream(XdfReader *xdf, uint32_t id, const char *xml, Error *error) {
    XdfHeader header;
    if (!xdf_header_parse(xml, &header))
        return FAIL(error, ERROR_INPUT, "the header of its stream %u is damaged", id);
    size_t signals = header.value_size > 0 ? header.channels : 0;
    if (xdf->stream_count == MOST_STREAMS || xdf->signal_count + signals > MOST_COLUMNS)
        return FAIL(error, ERROR_TOO_LARGE, "it has more than %d streams or %d channels",
                    MOST_STREAMS, MOST_COLUMNS);
    xdf->streams[xdf->stream_count++] =
        (XdfStream){.id = id, .header = header, .first_signal = xdf->signal_count};
    if (signals > 0)
        xdf_name_signals(xml, &header, xdf->signals + xdf->signal_count);
    for (size_t i = 0; i < signals; i++)
        xdf->signals[xdf->signal_count++].pace = xdf->stream_count;
    return true;
}

static bool take_offset(XdfReader *xdf, XdfStream *stream, Chunk chunk) {
    XdfOffset offset;
    offset.time_s = take_value(&chunk, 8, true);
    offset.offset_s = take_value(&chunk, 8, true);
    if (chunk.at != chunk.end ||
        !(fabs(offset.time_s) + fabs(offset.offset_s) < 2 * LARGEST_STAMP_S))
        return false;
    (xdf->writer ? xdf_clock_add : xdf_clock_survey)(&stream->clock, offset);
    return true;
}

/* False if it is damaged, or with an `error` if the file cannot be read at all. */
static bool take_chunk(XdfReader *xdf, Chunk chunk, Error *error) {
    uint64_t tag = take_integer(&chunk, 2);
    if (tag == FILE_HEADER && !xdf->writer)
        xdf->plan.first = xdf_file_start(xml_of(xdf, chunk));
    if (tag < STREAM_HEADER || tag > CLOCK_OFFSET)
        return tag >= FILE_HEADER && tag <= LAST_TAG;
    uint32_t id = (uint32_t)take_integer(&chunk, 4);
    XdfStream *stream = NULL;
    for (size_t i = 0; i < xdf->stream_count; i++)
        stream = xdf->streams[i].id == id ? &xdf->streams[i] : stream;
    if (tag == STREAM_HEADER)
        return chunk.at &&
               (stream || xdf->writer || add_stream(xdf, id, xml_of(xdf, chunk), error));
    if (!stream || !chunk.at)
        return false;
    return tag == CLOCK_OFFSET
               ? take_offset(xdf, stream, chunk)
               : take_samples(xdf, stream, chunk, false) && take_samples(xdf, stream, chunk, true);
}

static bool next_chunk(ByteReader *input, Chunk *chunk) {
    const uint8_t *bytes = byte_reader_peek(input, 1);
    size_t head = bytes && (*bytes == 1 || *bytes == 4 || *bytes == 8) ? 1U + *bytes : 0;
    if (head == 0 || !(bytes = byte_reader_peek(input, head)))
        return false;
    uint64_t size = little_endian(bytes + 1, head - 1);
    if (size > MOST_CHUNK_BYTES || !(bytes = byte_reader_peek(input, head + (size_t)size)))
        return false;
    *chunk = (Chunk){bytes + head, bytes + head + size};
    return true;
}

/* The recorder writes one every ten seconds, for this purpose. */
static void skip_to_boundary(ByteReader *input) {
    const size_t size = sizeof BOUNDARY - 1;
    const uint8_t *bytes;
    while ((bytes = byte_reader_peek(input, size)) && memcmp(bytes, BOUNDARY, size) != 0)
        byte_reader_skip(input, 1);
    for (size_t i = 0; i < size && byte_reader_peek(input, 1); i++)
        byte_reader_skip(input, 1);
}

static bool read_chunks(SamplePlan *plan, SampleWriter *writer, bool last, Error *error) {
    XdfReader *xdf = CONTAINER_OF(plan, XdfReader, plan);
    ByteReader *input = &xdf->input;
    Damage damage = {0};
    Error failure = {0};
    xdf->writer = writer;
    for (XdfStream *stream = xdf->streams; stream < xdf->streams + xdf->stream_count; stream++) {
        xdf_clock_rewind(&stream->clock);
        stream->stamp_s = 0;
        stream->due_s = NAN;
    }
    byte_reader_rewind(input, last);
    if (byte_reader_peek(input, strlen("XDF:")))
        byte_reader_skip(input, strlen("XDF:"));
    while (failure.kind == ERROR_NONE && !(writer && writer_has_failed(writer)) &&
           byte_reader_peek(input, 1)) {
        Chunk chunk;
        if (next_chunk(input, &chunk) && take_chunk(xdf, chunk, &failure)) {
            byte_reader_skip(input, (size_t)(chunk.end - byte_reader_peek(input, 1)));
        } else {
            damage_add(&damage, input->offset);
            skip_to_boundary(input);
        }
    }
    if (failure.kind != ERROR_NONE)
        return FAIL(error, failure.kind, "%s", failure.message);
    for (size_t i = 0; i < xdf->stream_count; i++)
        if (xdf->streams[i].waiting > 0)
            write_window(xdf, &xdf->streams[i], false);
    damage_report(&damage, xdf->reading->report);
    return true;
}

/* A loss only makes a step longer, so steps that are too short show jitter. */
static void prepare_stream(XdfReader *xdf, XdfStream *stream, Columns *columns) {
    const XdfHeader *header = &stream->header;
    for (size_t i = 0; header->value_size > 0 && i < header->channels; i++) {
        const Column *column = &columns->items[stream->first_signal + i];
        if (column->role == COLUMN_VALUE) {
            columns->streams[column->stream].rate_hz = header->rate_hz;
            columns->streams[column->stream].irregular = header->rate_hz == 0;
        }
    }
    if (header->value_size == 0 || header->rate_hz == 0 ||
        stream->too_early * 2000 <= stream->samples)
        return;
    stream->times = allocate(WINDOW_ROWS, sizeof(double));
    stream->values = allocate(WINDOW_ROWS * header->channels, sizeof(double));
    report_notice(xdf->reading->report,
                  "the stamps of \"%s\" jitter, so its samples were spread evenly between its gaps",
                  header->name);
}

/* A sender may stamp its samples by the calendar, to which the offsets do not apply. */
static void leave_out_foreign_clocks(XdfReader *xdf) {
    const XdfStream *fullest = xdf->streams;
    for (size_t i = 1; i < xdf->stream_count; i++)
        fullest = xdf->streams[i].samples > fullest->samples ? &xdf->streams[i] : fullest;
    double start_s = fullest->first_s + fullest->clock.firsts[0].offset_s;
    for (XdfStream *stream = xdf->streams; stream < xdf->streams + xdf->stream_count; stream++) {
        stream->is_left_out =
            stream->samples > 0 &&
            fabs(stream->first_s + stream->clock.firsts[0].offset_s - start_s) > YEAR_S;
        if (stream->is_left_out)
            report_notice(xdf->reading->report,
                          "\"%s\" is stamped by another clock than the rest, and was left out",
                          stream->header.name);
    }
    if (start_s > 1e9)
        xdf->plan.first.us = 0;
}

static bool read_streams(XdfReader *xdf, Error *error) {
    if (xdf->signal_count == 0)
        return FAIL(error, ERROR_INPUT, "is not sensor data: it has no stream of numbers");
    Columns *columns =
        signals_to_columns(xdf->reading, xdf->signals, xdf->signal_count, false, error);
    if (!columns)
        return false;
    for (size_t i = 0; i < xdf->stream_count; i++)
        prepare_stream(xdf, &xdf->streams[i], columns);
    leave_out_foreign_clocks(xdf);
    if (xdf->plan.first.us && !settings_has(xdf->reading->settings, &import_start))
        report_notice(xdf->reading->report,
                      "its first sample was placed where the file was begun, which is "
                      "true to a second or so; --start gives a better time");
    xdf->plan.columns = columns;
    bool read = place_samples(xdf->reading, &xdf->plan, error);
    free(columns);
    return read;
}

static bool read_xdf(const ImportContext *reading, Error *error) {
    XdfReader *xdf = allocate(1, sizeof *xdf);
    xdf->reading = reading;
    xdf->input = (ByteReader){.bytes = reading->bytes, .progress = reading->file->progress};
    xdf->plan.read = read_chunks;
    bool read = read_chunks(&xdf->plan, NULL, false, error) && read_streams(xdf, error);
    read = byte_reader_finish(&xdf->input, error) && read;
    for (size_t i = 0; i < xdf->stream_count; i++) {
        free(xdf->streams[i].times);
        free(xdf->streams[i].values);
    }
    buffer_free(&xdf->xml);
    free(xdf);
    return read;
}

const NativeFormat xdf_import_format = {.name = "xdf", .read = read_xdf, .has_free_names = true};
