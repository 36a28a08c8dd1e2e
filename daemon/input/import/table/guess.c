#include "input/import/table/guess.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/buffer.h"
#include "base/memory.h"
#include "input/import/table/paces.h"
#include "input/rows/units.h"

void guess_set(Guess *guess, size_t column, const char *format, ...) {
    va_list values;
    va_start(values, format);
    vsnprintf(guess->items[column], GUESS_ITEM_SIZE, format, values);
    va_end(values);
}

bool guess_is_open(const Guess *guess, size_t column) {
    const TableColumn *known = &guess->layout->columns[column];
    return guess->items[column][0] == '\0' &&
           (known->kind == CELL_NUMBER ||
            (known->kind == CELL_EMPTY && *known->heading.words &&
             !text_has_part(known->heading.words, "label, note, comment, annotation")));
}

const char *guess_written_unit(const Guess *guess, size_t column) {
    const TableColumn *known = &guess->layout->columns[column];
    return *known->unit ? known->unit : known->heading.unit;
}

char *guess_list(const Guess *guess) {
    Buffer list = {0};
    for (size_t i = 0; i < guess->layout->width; i++)
        buffer_printf(&list, "%s%s", i ? ", " : "", *guess->items[i] ? guess->items[i] : "-");
    return buffer_text(&list);
}

const char *meaning_of_words(const char *words) {
    static const char *const meanings[][2] = {
        {"ecg", "ecg, ekg"}, {"emg", "emg"}, {"ppg", "ppg, pleth, bvp"}, {"ir", "heartir"}};
    if (text_has_part(words, "rate, bpm, quality, status, peak, interval, rms"))
        return NULL;
    for (size_t i = 0; i < COUNT_OF(meanings); i++)
        if (text_has_part(words, meanings[i][1]))
            return meanings[i][0];
    return text_equal(words, "ir") ? "ir" : NULL;
}

/* "2", "ch2", "channel 2", "value" or nothing: a name that does not say what was measured. */
static bool is_anonymous(const Heading *heading) {
    char stem[NAME_SIZE];
    text_copy(stem, strcspn(heading->letters, "0123456789") + 1, heading->letters);
    return *stem == '\0' ||
           text_list_has("ch, channel, col, column, value, values, signal, sample, samples, data",
                         stem);
}

static bool is_voltage(const Heading *heading) {
    return text_list_has("voltage, amplitude, mv, uv", heading->letters) ||
           text_starts_with(heading->letters, "lead");
}

typedef struct {
    char stream[NAME_SIZE], channel[NAME_SIZE];
} ChannelName;

static ChannelName place_of(const Guess *guess, size_t column) {
    const Heading *heading = &guess->layout->columns[column].heading;
    const char *meaning = meaning_of_words(heading->words), *stream = heading->words;
    bool exported = text_equal(guess->dialect.format, "framelock");
    ChannelName place = {0};
    if (*heading->words)
        text_copy(place.channel, NAME_SIZE, heading->words);
    else
        snprintf(place.channel, NAME_SIZE, "column%zu", column + 1);
    if (*guess->stream && (exported || guess->reading->file->is_one_stream ||
                           is_anonymous(heading) || guess->layout->width == 1))
        stream = guess->stream;
    else if (is_anonymous(heading) || (guess->titled && is_voltage(heading)))
        stream = guess->titled ? guess->titled : place.channel;
    else if (meaning && heading->group_size == 0)
        stream = meaning;
    text_copy(place.stream, NAME_SIZE, stream);
    if (stream == heading->words && heading->group_size > 0) {
        place.stream[heading->group_size] = '\0';
        text_copy(place.channel, NAME_SIZE, heading->words + heading->group_size + 1);
    }
    if (text_list_has("beats, mi, time, arrival, accel", place.stream))
        snprintf(place.stream + strlen(place.stream), 7, "_value");
    return place;
}

/* How many decided columns have that stream, and that channel unless it is NULL. */
static size_t count_named(const Guess *guess, const char *stream, const char *channel) {
    char start[GUESS_ITEM_SIZE];
    size_t count = 0, length = (size_t)snprintf(start, sizeof start, "%s%s%s", stream,
                                                channel ? "." : "", channel ? channel : "");
    for (size_t i = 0; i < guess->layout->width; i++)
        count += text_starts_with(guess->items[i], start) && strchr(".:", guess->items[i][length]);
    return count;
}

static size_t count_streams(const Guess *guess) {
    size_t count = 0;
    for (size_t i = 0; i < guess->layout->width; i++) {
        size_t length = strcspn(guess->items[i], ".:"), j = 0;
        while (j < i && strncmp(guess->items[j], guess->items[i], length + 1) != 0)
            j++;
        count += j == i && length > 0;
    }
    return count;
}

static bool is_alone(const Guess *guess, size_t column, const char *stream) {
    for (size_t i = column + 1; i < guess->layout->width; i++)
        if (guess_is_open(guess, i) && text_equal(place_of(guess, i).stream, stream))
            return false;
    return count_named(guess, stream, NULL) == 0;
}

static bool has_other_script(const char *name) {
    while (*name && (uint8_t)*name < 0xC4)
        name++;
    return *name != '\0';
}

static bool has_room_for(const Guess *guess, const char *stream, size_t column) {
    const TableColumn *known = guess->layout->columns;
    size_t length = strlen(stream);
    for (size_t i = 0; i < guess->layout->width; i++)
        if (text_starts_with(guess->items[i], stream) && strchr(".:", guess->items[i][length]) &&
            !share_pace(&known[i], &known[column]))
            return false;
    return count_named(guess, stream, NULL) < MOST_CHANNELS;
}

/* Channels of another rate, and those past the limit, go on in "emg_2". */
static void find_room(const Guess *guess, ChannelName *place, size_t column) {
    char first[NAME_SIZE];
    text_copy(first, sizeof first, place->stream);
    for (unsigned number = 2; !has_room_for(guess, place->stream, column); number++)
        snprintf(place->stream, NAME_SIZE, "%.50s_%u", first, number);
}

static void name_column(Guess *guess, size_t column) {
    const TableColumn *known = &guess->layout->columns[column];
    ChannelName place = place_of(guess, column);
    const char *unit = guess_written_unit(guess, column);
    double scale;
    if (known->rate_hz < 0) {
        report_notice(guess->reading->report, "columns that have no rate were left out");
        return;
    }
    find_room(guess, &place, column);
    if (!*unit && text_list_has("linear_accel, gravity", place.stream))
        unit = guess->dialect.accel_unit;
    if (!*known->heading.words && has_other_script(known->name))
        report_notice(guess->reading->report,
                      "names are ASCII, so \"%.60s\" is stored as %s; --columns gives another",
                      known->name, place.channel);
    if (count_named(guess, place.stream, NULL) == 0 && count_streams(guess) >= MOST_STREAMS) {
        report_notice(guess->reading->report,
                      "columns past the limit of %d streams of %d channels were left out",
                      MOST_STREAMS, MOST_CHANNELS);
        return;
    }
    if (strlen(unit) >= UNIT_SIZE || strchr(unit, ',') || !text_is_printable(unit) ||
        (unit_of_stream(place.stream) && !unit_scale(place.stream, unit, &scale)))
        unit = "";
    if (count_named(guess, place.stream, place.channel) > 0)
        snprintf(place.channel, NAME_SIZE, "column_%zu", column + 1);
    bool alone = is_alone(guess, column, place.stream) && known->heading.group_size == 0 &&
                 text_starts_with(place_of(guess, column).stream, place.stream);
    guess_set(guess, column, "%s%s%s%s%s", place.stream, alone ? "" : ".",
              alone ? "" : place.channel, *unit ? ":" : "", unit);
}

/* The row numbers that pandas and R write. */
static bool is_index(const Guess *guess, size_t column) {
    const Layout *layout = guess->layout;
    const TableColumn *known = &layout->columns[column];
    return layout->header && layout->width > 1 &&
           ((column == 0 && *known->name == '\0') ||
            text_list_has("index, unnamed0", known->heading.letters));
}

void guess_other_streams(Guess *guess) {
    for (size_t i = 0; i < guess->layout->width; i++)
        if (guess_is_open(guess, i) && !is_index(guess, i))
            name_column(guess, i);
}
