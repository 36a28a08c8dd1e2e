#include "input/import/hits_reader.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "input/import/placement.h"
#include "input/rows/date.h"
#include "input/rows/hits_line.h"

enum { LINES_TO_RECOGNISE = 50, ACCEL_STREAM = 1, RATE_STREAM = 2, RATE_VALUE = 3 };

/* Seconds, since a card's clock is no counter that could wrap. */
#define COLUMNS "time:s, accel.x:g, accel.y:g, accel.z:g, heart_rate:bpm"

typedef struct {
    RowPlan plan;
    const ImportContext *reading;
    DayCounter days;
    int64_t rate_us; /* when the heart rate was last taken */
    double bpm;
    bool marked; /* the row that waits is followed by an impact marker */
} HitsReader;

static HitsKind first_row_kind(Lines *lines) {
    TextLine line;
    HitsLine parsed;
    lines->rewind(lines, false);
    for (int i = 0; i < LINES_TO_RECOGNISE && lines->next(lines, &line); i++) {
        HitsKind kind = hits_line_parse(line.text, &parsed);
        if (kind == HITS_CARD_ROW || kind == HITS_SERIAL_ROW)
            return kind;
    }
    return HITS_OTHER;
}

bool hits_recognise(Lines *lines) {
    return first_row_kind(lines) != HITS_OTHER;
}

/* Every row of a card repeats the heart rate, so it is kept when it changes, and once a second. */
static void make_row(HitsReader *reader, const HitsLine *parsed, bool on_card, Row *row) {
    row->time_us = on_card ? day_counter_add(&reader->days, parsed->time_us) : parsed->time_us;
    row->streams = ACCEL_STREAM;
    memcpy(row->values, parsed->accel, sizeof parsed->accel);
    row->values[RATE_VALUE] = parsed->bpm;
    if (parsed->bpm > 0 &&
        (parsed->bpm != reader->bpm || llabs(row->time_us - reader->rate_us) >= US_PER_S)) {
        row->streams |= RATE_STREAM;
        reader->rate_us = row->time_us;
        reader->bpm = parsed->bpm;
    }
}

static void add_events(RowPlan *plan, const Row *row, RowFeeder *feeder) {
    HitsReader *reader = CONTAINER_OF(plan, HitsReader, plan);
    if (row->streams & RATE_STREAM)
        row_feeder_event(feeder, "hr",
                         json_pack("{sf sf ss si si}", "bpm", row->values[RATE_VALUE], "quality",
                                   1.0, "source", "device", "from_us", -1000000, "to_us", 0));
    if (reader->marked)
        row_feeder_event(feeder, "impact", hits_marker_fields());
    reader->marked = false;
}

/* Each row waits for the next line, which may be its marker. */
static bool read_rows(RowPlan *plan, RowSink *sink, bool last, Error *error) {
    HitsReader *reader = CONTAINER_OF(plan, HitsReader, plan);
    Lines *lines = &reader->reading->input->lines;
    TextLine line;
    Row row = {0};
    bool started = false;
    reader->days = (DayCounter){0};
    reader->bpm = 0;
    lines->rewind(lines, last);
    while (!sink->satisfied && lines->next(lines, &line)) {
        HitsLine parsed;
        if (line.text[strspn(line.text, " \t,;")] == '\0')
            continue;
        HitsKind kind = hits_line_parse(line.text, &parsed);
        reader->marked = kind == HITS_IMPACT && row.streams;
        if (row.streams)
            sink->push(sink, &row);
        row.streams = 0;
        row.line = line.number;
        if (kind != HITS_OTHER && kind != HITS_IMPACT && time_is_in_range(parsed.time_us)) {
            make_row(reader, &parsed, kind == HITS_CARD_ROW, &row);
            started = true;
        } else if (kind != HITS_IMPACT && started) {
            report_skip(reader->reading->report, line.number, "it is cut off or damaged");
            sink->lose(sink);
        }
    }
    if (row.streams)
        sink->push(sink, &row);
    return text_input_check(reader->reading->input, error);
}

bool hits_read(const ImportContext *reading, Error *error) {
    bool on_card = first_row_kind(&reading->input->lines) == HITS_CARD_ROW;
    Columns *columns = columns_parse(COLUMNS, error);
    if (!columns)
        return false;
    columns->streams[1].irregular = true;
    HitsReader reader = {.reading = reading,
                         .plan = {.columns = columns,
                                  .rate_hz = on_card ? HITS_CARD_RATE_HZ : 0,
                                  .dejitter_mode = on_card ? DEJITTER_REPEATS : DEJITTER_NEVER,
                                  .read = read_rows,
                                  .taken = add_events}};
    reading->report->format = on_card ? "hits-card" : "hits-serial";
    bool read = place_rows(reading, &reader.plan, error);
    free(columns);
    return read;
}
