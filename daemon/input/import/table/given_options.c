#include "input/import/table/given_options.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "input/import/options.h"
#include "input/rows/units.h"

static StreamSpec *find_stream(Columns *columns, const char *name) {
    for (size_t i = 0; i < columns->stream_count; i++)
        if (text_equal(columns->streams[i].name, name))
            return &columns->streams[i];
    return NULL;
}

static bool states_unit(const char *list, const char *stream) {
    char item[GUESS_ITEM_SIZE];
    while (text_list_next(&list, item, sizeof item))
        if (text_starts_with(item, stream) && strchr(".: ", item[strlen(stream)]) &&
            strchr(item, ':'))
            return true;
    return false;
}

static bool apply_unit(const ImportContext *reading, const char *list, StreamSpec *stream,
                       const char *name, Error *error) {
    const char *unit = settings_text(reading->settings, import_unit_option(name));
    double scale;
    if (!unit || !unit_scale(name, unit, &scale))
        return true;
    if (!stream) {
        report_notice(reading->report, "it has no %s, so --%s-unit was not used", name, name);
        return true;
    }
    bool stated = states_unit(list, name), agrees = false;
    for (ChannelSpec *axis = stream->channels; axis < stream->channels + stream->channel_count;
         axis++) {
        if (!stated) {
            axis->scale = scale;
            text_copy(axis->unit, UNIT_SIZE, unit_of_stream(name));
        }
        agrees |= fabs(fabs(axis->scale / scale) - 1) < 1e-3;
    }
    return agrees ||
           FAIL(error, ERROR_INPUT,
                "its %s is said to be in another unit than %s: leave out --%s-unit, or state the "
                "unit in --columns alone",
                name, unit, name);
}

static bool check_time(const Guess *guess, const Columns *columns, Error *error) {
    const Settings *settings = guess->reading->settings;
    const char *unit = settings_text(settings, &import_time_unit);
    double rate_hz = settings_number(settings, &import_rate);
    bool used = false, counted = false;
    for (const Column *column = columns->items; column < columns->items + columns->count;
         column++) {
        bool is_time = column->role == COLUMN_TIME || column->role == COLUMN_ARRIVAL;
        counted |= is_time && column->unit != TIME_DATE;
        used |= is_time && unit && text_equal(unit, time_unit_name(column->unit));
    }
    if (unit && counted && !used)
        return FAIL(error, ERROR_INPUT,
                    "its time is said to be in another unit than %s: leave out --time-unit, or "
                    "state the unit in --columns alone",
                    unit);
    if (unit && !used)
        report_notice(guess->reading->report,
                      "it has no time in plain numbers, so --time-unit was not used");
    if (rate_hz > 0 && columns->has_time && guess->steps_evenly &&
        fabs(rate_hz * guess->step_s - 1) > 0.1)
        return FAIL(error, ERROR_INPUT,
                    "its times show %.6g rows a second, not %g: leave out --rate, or skip the time "
                    "column with --columns",
                    1 / guess->step_s, rate_hz);
    return true;
}

bool given_options_apply(const Guess *guess, const char *list, Columns *columns, Error *error) {
    static const char *const sensors[] = {"accel", "gyro", "mag"};
    const char *stream = settings_text(guess->reading->settings, &import_stream);
    for (size_t i = 0; i < COUNT_OF(sensors); i++)
        if (!apply_unit(guess->reading, list, find_stream(columns, sensors[i]), sensors[i], error))
            return false;
    if (stream && !find_stream(columns, stream))
        return FAIL(
            error, ERROR_INPUT,
            "its columns already name their streams, as \"%.300s\": leave out --stream, and "
            "give other names in --columns",
            list);
    return check_time(guess, columns, error);
}
