#include "input/import/table/named_signals.h"

#include <stdlib.h>

#include "base/memory.h"
#include "input/import/options.h"
#include "input/import/table/given_options.h"

/* With more, the signals of no known kind are channels of a few streams. */
enum { MOST_LONE_SIGNALS = 40 };

static void lay_out(Layout *layout, const NamedSignal *signals, size_t count) {
    static const SampleLine header;
    layout->header = &header;
    layout->width = count;
    for (size_t i = 0; i < count; i++) {
        TableColumn *column = &layout->columns[i];
        layout_name_column(layout, i, signals[i].name);
        if (count > MOST_LONE_SIGNALS && column->heading.group_size == 0 &&
            !sensor_of_words(column->heading.words) && !meaning_of_words(column->heading.words)) {
            char *grouped = format_text("signals.%s", signals[i].name);
            layout_name_column(layout, i, grouped);
            free(grouped);
        }
        char *unit = decode_legacy(signals[i].unit);
        text_copy(column->unit, AFFIX_SIZE, unit);
        free(unit);
        column->kind = CELL_NUMBER;
        column->clock = signals[i].pace;
    }
}

static bool check_fit(const Columns *columns, const NamedSignal *signals, size_t count,
                      Error *error) {
    if (columns->count != count || columns->has_time || columns->has_arrival)
        return FAIL(error, ERROR_INPUT, "--columns must name its %zu signals, and no time", count);
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < i; j++)
            if (columns->items[i].role == COLUMN_VALUE && columns->items[j].role == COLUMN_VALUE &&
                columns->items[i].stream == columns->items[j].stream &&
                signals[i].pace != signals[j].pace)
                return FAIL(
                    error, ERROR_INPUT,
                    "signals %zu and %zu differ in their times: give them different streams in --columns",
                    j + 1, i + 1);
    return true;
}

static char *infer_list(Guess *guess, bool is_ours, Error *error) {
    if (is_ours)
        guess_exported_names(guess);
    if (!guess_axes(guess, error))
        return NULL;
    guess_other_streams(guess);
    return guess_list(guess);
}

Columns *signals_to_columns(const ImportContext *reading, const NamedSignal *signals, size_t count,
                            bool is_ours, Error *error) {
    const char *given = settings_text(reading->settings, &import_columns);
    const char *stream = settings_text(reading->settings, &import_stream);
    Layout *layout = allocate(1, sizeof *layout);
    Guess *guess = allocate(1, sizeof *guess);
    lay_out(layout, signals, count);
    guess->reading = reading;
    guess->layout = layout;
    guess->dialect.format = reading->report->format;
    guess->stream = stream ? stream : "";
    guess->keeps_unknown_units = true;
    char *list = given ? copy_text(given) : infer_list(guess, is_ours, error);
    Columns *columns = list ? columns_parse(list, error) : NULL;
    if (list && !columns)
        error_set(error, ERROR_INPUT, "its signals cannot be named: name them with --columns");
    if (columns && check_fit(columns, signals, count, error) &&
        given_options_apply(guess, list, columns, error)) {
        text_make_printable(list);
        reading->report->columns = json_string(list);
    } else {
        free(columns);
        columns = NULL;
    }
    free(list);
    free(guess);
    free(layout);
    return columns;
}
