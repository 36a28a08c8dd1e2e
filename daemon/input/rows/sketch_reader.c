#include "input/rows/sketch_reader.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "input/rows/labelled_line.h"

enum { PATTERNS = 4 };

/* The labels of a row, in the order of the columns. */
typedef struct {
    LabelSet set;
    uint32_t units;      /* a hash, whatever their order */
    uint32_t labels;     /* as in a SketchLine */
    bool reads_as_it_is; /* a line with that hash needs no more than sketch_line_parse() */
    uint64_t uses;
} LabelPattern;

/* The latest lines that were too short, back to one whose label has come again. */
typedef struct {
    LabelSet set;
    bool starts_line[MOST_LABELLED];
    int64_t pauses_ns[MOST_LABELLED]; /* before each line */
    size_t repeats;                   /* values in a row that came as the cycle predicts */
    MonoTime last;
} CycleSearch;

struct SketchReader {
    const Columns *columns;
    LabelledLine split;
    LabelPattern patterns[PATTERNS];
    char numbers[MOST_LABELLED][LABELLED_NUMBER_SIZE];

    CycleSearch search;
    LabelSet cycle; /* empty until one is known */
    char first_name[LABEL_SIZE];
    uint64_t filled; /* a bit for each of its numbers that has come */
    bool has_start, order_is_unknown;
    size_t lines_without_row;
    MonoTime arrival;
};

SketchReader *sketch_reader_new(const Columns *columns) {
    SketchReader *reader = allocate(1, sizeof *reader);
    reader->columns = columns;
    return reader;
}

void sketch_reader_free(SketchReader *reader) {
    free(reader);
}

static uint32_t hash_text(const char *text) {
    uint32_t hash = 2166136261U;
    for (; *text; text++)
        hash = (hash ^ (uint8_t)*text) * 16777619U;
    return hash;
}

static uint32_t hash_names(const LabelSet *set) {
    uint32_t hash = 0;
    for (size_t i = 0; i < set->count; i++)
        hash += hash_text(set->names[i]);
    return hash | 1;
}

/* The bits of the line's values in the set; 0 unless each has a place of its own. */
static uint64_t places_in(const LabelSet *set, const LabelledLine *line) {
    uint64_t places = 0;
    for (size_t i = 0; i < line->count; i++) {
        size_t place = label_set_find(set, line->values[i].name);
        if (place == set->count || places >> place & 1)
            return 0;
        places |= UINT64_C(1) << place;
    }
    return places;
}

static void keep_numbers(SketchReader *reader, const LabelSet *set) {
    for (const LabelledValue *value = reader->split.values;
         value < reader->split.values + reader->split.count; value++)
        memcpy(reader->numbers[label_set_find(set, value->name)], value->number,
               LABELLED_NUMBER_SIZE);
}

static SketchLine parse_numbers(const SketchReader *reader, uint32_t labels, Row *row) {
    char text[MOST_LABELLED * LABELLED_NUMBER_SIZE + 1] = "", *end = text;
    for (size_t i = 0; i < reader->columns->count; i++)
        end = stpcpy(stpcpy(end, reader->numbers[i]), " ");
    SketchLine line = sketch_line_parse(text, reader->columns, row);
    line.labels = labels;
    return line;
}

/* In place of the least used. NULL if two of the line's values have one name. */
static LabelPattern *add_pattern(SketchReader *reader, SketchLine as_it_is, uint32_t units) {
    LabelPattern *spare = reader->patterns,
                 pattern = {.units = units, .set.count = reader->split.count};
    for (size_t i = 0; i < pattern.set.count; i++)
        memcpy(pattern.set.names[i], reader->split.values[i].name, LABEL_SIZE);
    if (!places_in(&pattern.set, &reader->split))
        return NULL;
    label_set_follow_columns(&pattern.set, reader->columns);
    pattern.reads_as_it_is = !as_it_is.fault;
    for (size_t i = 0; i < pattern.set.count; i++)
        pattern.reads_as_it_is &= text_equal(pattern.set.names[i], reader->split.values[i].name);
    pattern.labels =
        pattern.reads_as_it_is ? as_it_is.labels : (hash_names(&pattern.set) ^ units) | 1;
    for (size_t i = 1; i < PATTERNS; i++)
        spare = reader->patterns[i].uses < spare->uses ? &reader->patterns[i] : spare;
    *spare = pattern;
    return spare;
}

static SketchLine take_whole_line(SketchReader *reader, SketchLine as_it_is, Row *row) {
    LabelPattern *pattern = NULL;
    uint32_t units = 0;
    for (size_t i = 0; i < reader->split.count; i++)
        units += *reader->split.values[i].unit ? hash_text(reader->split.values[i].unit) : 0;
    for (size_t i = 0; i < PATTERNS; i++)
        if (reader->patterns[i].units == units &&
            places_in(&reader->patterns[i].set, &reader->split))
            pattern = &reader->patterns[i];
    if (!pattern && !(pattern = add_pattern(reader, as_it_is, units)))
        return as_it_is;
    pattern->uses++;
    keep_numbers(reader, &pattern->set);
    return parse_numbers(reader, pattern->labels, row);
}

static void drop_first(CycleSearch *search, size_t count) {
    size_t kept = search->set.count -= count;
    memmove(search->set.names, search->set.names + count, kept * LABEL_SIZE);
    memmove(search->starts_line, search->starts_line + count, kept * sizeof(bool));
    memmove(search->pauses_ns, search->pauses_ns + count, kept * sizeof(int64_t));
}

/* Whether the same `size` labels have now come round twice. */
static bool search_cycle(CycleSearch *search, const LabelledLine *line, MonoTime arrival,
                         size_t size) {
    for (size_t i = 0; i < line->count; i++) {
        size_t place = label_set_find(&search->set, line->values[i].name);
        bool is_known = place < search->set.count;
        search->repeats = is_known && search->set.count - place == size ? search->repeats + 1 : 0;
        drop_first(search, is_known ? place + 1 : search->set.count == MOST_LABELLED);
        search->starts_line[search->set.count] = i == 0;
        search->pauses_ns[search->set.count] = i == 0 ? arrival.ns - search->last.ns : 0;
        memcpy(search->set.names[search->set.count++], line->values[i].name, LABEL_SIZE);
    }
    search->last = arrival;
    return search->repeats >= size;
}

/* The value after the one long pause, in which the sketch waits for the next sample; or none. */
static size_t start_by_pause(const CycleSearch *search) {
    size_t count = search->set.count, start = 0;
    for (size_t i = 1; i < count; i++)
        start = search->pauses_ns[i] > search->pauses_ns[start] ? i : start;
    for (size_t i = 0; i < count; i++)
        if (i != start && search->pauses_ns[i] >= search->pauses_ns[start] / 4)
            return count;
    return start;
}

/* The one start at which most labels name their columns; or none. */
static size_t start_by_names(const CycleSearch *search, const Columns *columns) {
    size_t count = search->set.count, best = count, best_fit = 0;
    for (size_t start = 0; start < count; start++) {
        size_t fit = 0;
        for (size_t i = 0; search->starts_line[start] && i < count; i++) {
            const char *name = search->set.names[(start + i) % count];
            const Column *column = &columns->items[i];
            fit += label_names_column(name, columns, i) ||
                   (column->role == COLUMN_VALUE &&
                    text_equal(name,
                               columns->streams[column->stream]
                                   .channels[column->value - columns->first_value[column->stream]]
                                   .name));
        }
        best = fit > best_fit ? start : fit == best_fit ? count : best;
        best_fit = fit > best_fit ? fit : best_fit;
    }
    return best;
}

static void adopt_cycle(SketchReader *reader) {
    const CycleSearch *search = &reader->search;
    size_t count = search->set.count, paused = start_by_pause(search);
    if (count == 0)
        return;
    size_t named = start_by_names(search, reader->columns), start = named < count ? named : paused;
    LabelSet cycle = {.count = count};
    for (size_t i = 0; i < count; i++)
        memcpy(cycle.names[i], search->set.names[(start + i) % count], LABEL_SIZE);
    reader->order_is_unknown = !label_set_follow_columns(&cycle, reader->columns) && start == count;
    if (reader->order_is_unknown)
        return;
    reader->cycle = cycle;
    memcpy(reader->first_name, search->set.names[(paused < count ? paused : start) % count],
           LABEL_SIZE);
    reader->lines_without_row = 0;
    sketch_reader_restart(reader);
}

static SketchReading take_part(SketchReader *reader, uint64_t places, MonoTime arrival, Row *row) {
    bool starts = places >> label_set_find(&reader->cycle, reader->first_name) & 1;
    SketchReading reading = {.waits = true};
    if (starts || places & reader->filled) {
        reading.lost = reader->filled != 0;
        reader->filled = 0;
        reader->has_start = starts;
        reader->arrival = arrival;
    }
    reader->filled |= places;
    keep_numbers(reader, &reader->cycle);
    if (!reader->has_start || (size_t)__builtin_popcountll(reader->filled) < reader->cycle.count)
        return reading;
    reading.line = parse_numbers(reader, hash_names(&reader->cycle), row);
    reading.waits = false;
    row->arrival = reader->arrival;
    reader->lines_without_row = 0;
    sketch_reader_restart(reader);
    return reading;
}

static SketchReading take_short_line(SketchReader *reader, SketchLine as_it_is, MonoTime arrival,
                                     Row *row) {
    size_t size = reader->columns->count;
    if ((reader->cycle.count == 0 || ++reader->lines_without_row > 2 * size) &&
        search_cycle(&reader->search, &reader->split, arrival, size))
        adopt_cycle(reader);
    uint64_t places = places_in(&reader->cycle, &reader->split);
    if (places)
        return take_part(reader, places, arrival, row);
    if (reader->order_is_unknown)
        as_it_is.fault = "unknown_order";
    return (SketchReading){.line = as_it_is};
}

static bool is_known_as_it_is(SketchReader *reader, SketchLine line) {
    for (LabelPattern *pattern = reader->patterns; pattern < reader->patterns + PATTERNS;
         pattern++) {
        if (pattern->reads_as_it_is && pattern->labels == line.labels) {
            pattern->uses++;
            return true;
        }
    }
    return line.labels == 0;
}

SketchReading sketch_reader_take(SketchReader *reader, const char *text, MonoTime arrival,
                                 Row *row) {
    const Columns *columns = reader->columns;
    SketchReading reading = {.line = sketch_line_parse(text, columns, row)};
    row->arrival = arrival;
    if ((!reading.line.fault && is_known_as_it_is(reader, reading.line)) ||
        columns->time_unit == TIME_DATE || columns->count > MOST_LABELLED ||
        !labelled_line_split(&reader->split, text) || reader->split.has_remark)
        return reading;
    if (reading.line.fault && reader->split.count < columns->count)
        return take_short_line(reader, reading.line, arrival, row);
    if (reader->split.count != columns->count || reading.line.labels == 0)
        return reading;
    /* Text above a whole line is no heading of its axes. */
    reader->split.heading[0] = '\0';
    if (labelled_line_split(&reader->split, text) &&
        (!reading.line.fault || reader->split.is_marked))
        reading.line = take_whole_line(reader, reading.line, row);
    row->arrival = arrival;
    return reading;
}

bool sketch_reader_joins_lines(const SketchReader *reader) {
    return reader->cycle.count > 0 && reader->lines_without_row <= 4 * reader->cycle.count;
}

void sketch_reader_restart(SketchReader *reader) {
    reader->filled = 0;
    reader->has_start = false;
}
