#include "input/rows/columns.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "input/rows/number.h"
#include "input/rows/units.h"

enum { ITEM_SIZE = 3 * NAME_SIZE };

/* A unit is `hundredths` / 100 * 10^`shift` microseconds. */
static const struct {
    const char *name;
    int shift, hundredths;
} time_units[] = {
    [TIME_S] = {"s", 6, 100},    [TIME_MS] = {"ms", 3, 100},     [TIME_US] = {"us", 0, 100},
    [TIME_NS] = {"ns", -3, 100}, [TIME_DATE] = {"date", 0, 100}, [TIME_100US] = {"100us", 2, 100},
    [TIME_MIN] = {"min", 9, 6},  [TIME_H] = {"h", 10, 36}};
static const char *const axes[] = {"x", "y", "z"};

/* While a list is read, Column.value holds the channel's number. */

const char *time_unit_name(TimeUnit unit) {
    return time_units[unit].name;
}

const char *time_scan(const char *text, char point, TimeUnit unit, int64_t *us) {
    const char *end = stamp_scan(text, point, time_units[unit].shift, us);
    if (end && time_units[unit].hundredths != 100)
        *us = (*us * time_units[unit].hundredths + (*us < 0 ? -50 : 50)) / 100;
    return end;
}

static bool read_time(Column *column, bool *seen, const char *unit, Error *error) {
    if (*seen)
        return FAIL(error, ERROR_USAGE, "there can be only one such column");
    *seen = true;
    if (text_equal(unit, "µs"))
        unit = "us";
    for (size_t i = 0; i < COUNT_OF(time_units); i++) {
        if (strcasecmp(unit, time_units[i].name) == 0) {
            column->unit = (TimeUnit)i;
            return true;
        }
    }
    return FAIL(error, ERROR_USAGE,
                "give its unit after a colon: s, ms, us, ns, 100us, min, h or date");
}

static bool find_stream(Columns *columns, const char *name, unsigned *index, Error *error) {
    for (*index = 0; *index < columns->stream_count; ++*index)
        if (text_equal(columns->streams[*index].name, name))
            return true;
    if (!name_check(name, error))
        return false;
    if (text_list_has("beats, mi", name))
        return FAIL(error, ERROR_USAGE, "that stream is computed by Framelock: use another name");
    if (columns->stream_count == MOST_STREAMS)
        return FAIL(error, ERROR_USAGE, "a device has at most %d streams", MOST_STREAMS);
    StreamSpec *stream = &columns->streams[columns->stream_count++];
    text_copy(stream->name, NAME_SIZE, name);
    if (text_equal(name, "accel")) {
        stream->channel_count = COUNT_OF(axes);
        for (size_t i = 0; i < COUNT_OF(axes); i++)
            text_copy(stream->channels[i].name, NAME_SIZE, axes[i]);
    }
    return true;
}

static bool is_taken(const Columns *columns, unsigned stream, unsigned channel) {
    for (size_t i = 0; i < columns->count; i++) {
        const Column *column = &columns->items[i];
        if (column->role == COLUMN_VALUE && column->stream == stream && column->value == channel)
            return true;
    }
    return false;
}

/* Axes that are not named are taken in order. */
static bool find_axis(const Columns *columns, Column *column, const char *name, Error *error) {
    for (column->value = 0; column->value < COUNT_OF(axes); column->value++)
        if (name ? strcasecmp(name, axes[column->value]) == 0
                 : !is_taken(columns, column->stream, column->value))
            return true;
    return FAIL(error, ERROR_USAGE, "accel has the three channels x, y and z");
}

static bool find_channel(Columns *columns, Column *column, const char *name, Error *error) {
    StreamSpec *stream = &columns->streams[column->stream];
    if (text_equal(stream->name, "accel"))
        return find_axis(columns, column, name, error);
    name = name ? name : stream->name;
    for (column->value = 0; column->value < stream->channel_count; column->value++)
        if (text_equal(stream->channels[column->value].name, name))
            return true;
    if (stream->channel_count == MOST_CHANNELS)
        return FAIL(error, ERROR_USAGE, "a stream has at most %d channels", MOST_CHANNELS);
    text_copy(stream->channels[stream->channel_count++].name, NAME_SIZE, name);
    return name_check(name, error);
}

static bool read_unit(const char *stream, ChannelSpec *channel, const char *unit, Error *error) {
    if (*unit == '\0')
        return true;
    if (!unit_of_stream(stream))
        return (text_is_printable(unit) && text_copy(channel->unit, UNIT_SIZE, unit)) ||
               FAIL(error, ERROR_USAGE, "a unit is at most %d printable bytes", UNIT_SIZE - 1);
    text_copy(channel->unit, UNIT_SIZE, unit_of_stream(stream));
    return unit_scale(stream, unit, &channel->scale) ||
           FAIL(error, ERROR_USAGE, "the units of %s are %s", stream, unit_examples(stream));
}

static bool read_value(Columns *columns, Column *column, char *name, const char *unit,
                       Error *error) {
    char *channel = strchr(name, '.');
    if (channel)
        *channel++ = '\0';
    if (!find_stream(columns, name, &column->stream, error) ||
        !find_channel(columns, column, channel, error))
        return false;
    if (is_taken(columns, column->stream, column->value))
        return FAIL(error, ERROR_USAGE, "it is named twice: tell channels apart, as in %s.1, %s.2",
                    name, name);
    return read_unit(name, &columns->streams[column->stream].channels[column->value], unit, error);
}

static bool read_item(Columns *columns, Column *column, char *item, Error *error) {
    char *colon = strchr(item, ':');
    const char *unit = colon ? text_trim(colon + 1) : "";
    if (colon)
        *colon = '\0';
    char *name = text_trim(item);
    if (text_equal(name, "-"))
        return true;
    if (strcasecmp(name, "time") == 0) {
        column->role = COLUMN_TIME;
        bool known = read_time(column, &columns->has_time, unit, error);
        columns->time_unit = column->unit;
        return known;
    }
    if (strcasecmp(name, "+time") == 0) {
        column->role = COLUMN_FRACTION;
        return read_time(column, &columns->has_fraction, unit, error) &&
               (column->unit != TIME_DATE || FAIL(error, ERROR_USAGE, "a date cannot be added"));
    }
    if (strcasecmp(name, "arrival") == 0) {
        column->role = COLUMN_ARRIVAL;
        return read_time(column, &columns->has_arrival, unit, error);
    }
    column->role = COLUMN_VALUE;
    return read_value(columns, column, name, unit, error);
}

/* An axis with no unit takes that of its neighbours. Acceleration with none at all is in g. */
static void share_unit(StreamSpec *stream) {
    ChannelSpec model = {.unit = "g", .scale = 1};
    bool known = text_equal(stream->name, "accel");
    for (size_t i = stream->channel_count; i-- > 0;) {
        if (stream->channels[i].scale != 0) {
            model = stream->channels[i];
            known = true;
        }
    }
    for (size_t i = 0; known && i < stream->channel_count; i++) {
        if (stream->channels[i].scale == 0) {
            stream->channels[i].scale = fabs(model.scale);
            text_copy(stream->channels[i].unit, UNIT_SIZE, model.unit);
        }
    }
}

/* A gyroscope's or magnetometer's x, y and z come out in that order, however they were written. */
static void sort_axes(Columns *columns, unsigned index) {
    StreamSpec *stream = &columns->streams[index];
    ChannelSpec written[COUNT_OF(axes)];
    if (stream->channel_count != COUNT_OF(axes))
        return;
    memcpy(written, stream->channels, sizeof written);
    for (size_t i = 0; i < COUNT_OF(axes); i++)
        if (!text_list_has("x, y, z", written[i].name))
            return;
    for (size_t i = 0; i < COUNT_OF(axes); i++)
        stream->channels[written[i].name[0] - 'x'] = written[i];
    for (Column *column = columns->items; column < columns->items + columns->count; column++)
        if (column->role == COLUMN_VALUE && column->stream == index)
            column->value = (unsigned)(written[column->value].name[0] - 'x');
}

static void lay_out(Columns *columns) {
    for (unsigned i = 0; i < columns->stream_count; i++) {
        share_unit(&columns->streams[i]);
        sort_axes(columns, i);
        columns->first_value[i] = (unsigned)columns->value_count;
        columns->value_count += columns->streams[i].channel_count;
    }
    for (Column *column = columns->items; column < columns->items + columns->count; column++)
        if (column->role == COLUMN_VALUE)
            column->value += columns->first_value[column->stream];
}

static bool read_list(Columns *columns, const char *list, Error *error) {
    for (bool more = true; more; list += more) {
        char item[ITEM_SIZE], shown[ITEM_SIZE];
        size_t length = strcspn(list, ",");
        snprintf(shown, sizeof shown, "%.*s", (int)(length < ITEM_SIZE ? length : ITEM_SIZE), list);
        text_copy(item, sizeof item, text_trim(shown));
        list += length;
        more = *list == ',';
        if (*item == '\0' && !more)
            break;
        if (*item == '\0')
            return FAIL(error, ERROR_USAGE, "column %zu is empty: write - to skip a column",
                        columns->count + 1);
        if (columns->count == MOST_COLUMNS)
            return FAIL(error, ERROR_USAGE, "a line has at most %d columns", MOST_COLUMNS);
        if (!read_item(columns, &columns->items[columns->count], item, error))
            return FAIL_WITHIN(error, "column %zu, \"%s\"", columns->count + 1, text_trim(shown));
        columns->count++;
    }
    if (columns->has_fraction && !columns->has_time)
        return FAIL(error, ERROR_USAGE, "+time needs a time column to be added to");
    if (columns->stream_count == 0 && !(columns->has_time && columns->has_arrival))
        return FAIL(error, ERROR_USAGE,
                    "the columns name no stream: write, for example, time:ms, ppg");
    return true;
}

Columns *columns_parse(const char *list, Error *error) {
    Columns *columns = allocate(1, sizeof *columns + MOST_STREAMS * sizeof(StreamSpec));
    if (!read_list(columns, list, error)) {
        free(columns);
        return NULL;
    }
    lay_out(columns);
    return reallocate(columns, 1, sizeof *columns + columns->stream_count * sizeof(StreamSpec));
}

bool columns_check(const char *list, Error *error) {
    Columns *columns = columns_parse(list, error);
    bool valid = columns != NULL;
    free(columns);
    return valid;
}

void row_clear(Row *row, const Columns *columns) {
    row->time_us = 0;
    row->arrival = (MonoTime){0};
    row->streams = 0;
    row->line = 0;
    row->missed = 0;
    row->missed_reason = LOSS_LINK;
    for (size_t i = 0; i < columns->value_count; i++)
        row->values[i] = NAN;
}

void row_copy(Row *to, const Row *from, const Columns *columns) {
    memcpy(to, from, offsetof(Row, values) + columns->value_count * sizeof(double));
}
