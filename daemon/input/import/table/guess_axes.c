/* Which columns are the x, y and z of a sensor, of what kind, and in what unit. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "input/import/options.h"
#include "input/import/table/guess.h"
#include "input/import/table/numbers.h"
#include "input/import/table/paces.h"
#include "input/import/table/shown_units.h"
#include "input/rows/number.h"
#include "input/rows/units.h"

enum { AXES = 3, MOST_TRIADS = MOST_STREAMS };

#define ABSENT SIZE_MAX
#define WITHOUT_GRAVITY "linear, user, free, dynamic, body, lin_"

typedef struct {
    char base[NAME_SIZE]; /* the words that its columns share */
    size_t columns[AXES];
    const char *stream; /* accel, gyro or mag; or NULL */
    bool anonymous;
    const char *gravity_unit; /* that the gravity shows which was taken out of it; or NULL */
    const size_t *accel;      /* the columns of the acceleration beside it, or NULL */
} Triad;

/* The words without the axis at `at`, which is the first or the last letter of one of them. */
static bool cut_axis(const char *words, size_t at, char base[NAME_SIZE]) {
    bool starts = at == 0 || words[at - 1] == '_', ends = !words[at + 1] || words[at + 1] == '_';
    bool numbered = !ends && is_digit(words[at + 1]);
    if (words[at] < 'x' || words[at] > 'z' || !(starts || ends || numbered))
        return false;
    size_t from = at - (starts && ends && at > 0), to = at + 1 + (at == 0 && words[1] == '_');
    snprintf(base, NAME_SIZE, "%.*s%s", (int)from, words, words + to);
    return true;
}

const char *sensor_of_words(const char *words) {
    if (text_has_part(words, "gyr, rotationrate, rotation_rate, angular, drehrate"))
        return "gyro";
    if (text_has_part(words, "acc, acel, gforce, g_force, beschleunigung, versnelling"))
        return "accel";
    /* Neither "image" nor "magnitude". */
    const char *mag = strstr(words, "mag");
    bool is_mag = mag && (mag == words || !is_letter(mag[-1])) && !text_starts_with(mag, "magnit");
    return is_mag || text_has_part(words, "magnet, compass") ? "mag" : NULL;
}

/* The axis of a column whose other words are `base`, or AXES. */
static size_t axis_with_base(const char *words, const char *base) {
    char other[NAME_SIZE];
    for (size_t at = 0; words[at]; at++)
        if (cut_axis(words, at, other) && text_equal(other, base))
            return (size_t)(words[at] - 'x');
    return AXES;
}

static bool find_triad(const Guess *guess, size_t column, Triad *triad) {
    const Layout *layout = guess->layout;
    const char *words = layout->columns[column].heading.words;
    for (size_t at = strlen(words); at-- > 0;) {
        size_t found = 0;
        *triad = (Triad){.columns = {ABSENT, ABSENT, ABSENT}};
        if (!cut_axis(words, at, triad->base))
            continue;
        for (size_t i = column; i < layout->width; i++) {
            size_t axis = axis_with_base(layout->columns[i].heading.words, triad->base);
            if (axis < AXES && triad->columns[axis] == ABSENT && guess_is_open(guess, i) &&
                share_pace(&layout->columns[i], &layout->columns[column])) {
                triad->columns[axis] = i;
                found++;
            }
        }
        bool ends_word = !words[at + 1] || words[at + 1] == '_';
        if (found > 1 || (ends_word && sensor_of_words(triad->base) && words[at] != 'y' &&
                          !text_has_part(words, "max, index, hz")))
            return true;
    }
    return false;
}

static size_t first_column(const Triad *triad) {
    size_t axis = 0;
    while (triad->columns[axis] == ABSENT)
        axis++;
    return triad->columns[axis];
}

static const char *stream_of_unit(const char *unit) {
    static const char *const streams[] = {"accel", "gyro", "mag"};
    double scale;
    for (size_t i = 0; i < COUNT_OF(streams); i++)
        if (unit_scale(streams[i], unit, &scale))
            return streams[i];
    return NULL;
}

static bool is_counts(const char *unit) {
    return strcasestr(unit, "raw") || strcasestr(unit, "count") || strcasestr(unit, "lsb");
}

/* For plain x, y and z: the option, then the file's name if the unit agrees, then the unit. */
static const char *stream_of_anonymous(const Guess *guess, const char *unit) {
    const char *by_name = sensor_of_words(guess->hint);
    double scale;
    if (*guess->stream)
        return guess->stream;
    if (by_name && (!*unit || unit_scale(by_name, unit, &scale)))
        return by_name;
    if (text_has_part(guess->hint, "gravity"))
        return "gravity";
    return *unit && !is_counts(unit) ? stream_of_unit(unit) : "accel";
}

static void classify(const Guess *guess, Triad *triad) {
    static const char *const initials[][2] = {
        {"a, gf, g_f", "accel"}, {"g, w", "gyro"}, {"m, b, h", "mag"}};
    const char *unit = guess_written_unit(guess, first_column(triad));
    triad->anonymous = !*triad->base || text_list_has("axis, value, values, raw", triad->base);
    triad->stream =
        triad->anonymous ? stream_of_anonymous(guess, unit) : sensor_of_words(triad->base);
    for (size_t i = 0; !triad->stream && i < COUNT_OF(initials); i++)
        if (text_list_has(initials[i][0], triad->base))
            triad->stream = stream_of_unit(unit) && i < 2 ? stream_of_unit(unit) : initials[i][1];
    if (!triad->stream && !text_has_part(triad->base, "grav"))
        triad->stream = stream_of_unit(unit);
}

static bool lacks_gravity(const Triad *triad) {
    return text_has_part(triad->base, WITHOUT_GRAVITY);
}

/* To ROS, "linear" only means not angular. */
static bool has_gravity_after_all(const Guess *guess, const Triad *triad) {
    const char *shown = unit_of_gravity(guess->layout, triad->columns);
    return shown && text_equal(shown, "m/s2");
}

static int rank(const Triad *triad) {
    return 4 * !text_has_part(triad->base, "bias, offset, std, var") + 2 * !lacks_gravity(triad) +
           !text_has_part(triad->base, "raw, uncal, heading");
}

static bool follows_dialect(const Guess *guess, const Triad *triad) {
    return !text_equal(guess->dialect.format, "framelock") || triad->anonymous ||
           (triad->stream && text_ends_with(triad->base, triad->stream));
}

static const char *find_accel_unit(const Guess *guess, const Triad *triad, Error *error) {
    const char *unit = settings_text(guess->reading->settings, &import_accel_unit);
    size_t column = first_column(triad);
    /* 1024 counts to the g would pass for mg. */
    bool shows = (!lacks_gravity(triad) || has_gravity_after_all(guess, triad)) &&
                 !is_counts(guess_written_unit(guess, column)) &&
                 !is_counts(guess->dialect.accel_unit);
    const char *shown = shows ? unit_of_gravity(guess->layout, triad->columns) : NULL;
    if (unit)
        return unit;
    if (triad->gravity_unit && (!shown || text_equal(shown, triad->gravity_unit))) {
        report_notice(guess->reading->report,
                      "acceleration has no unit, but the gravity beside it is in %s; --accel-unit "
                      "gives another",
                      triad->gravity_unit);
        return triad->gravity_unit;
    }
    /* Sensor Logger leaves an iPhone's uncalibrated readings in g, and a sketch may call its time
     * t_us as an export does. */
    bool doubtful =
        text_has_part(guess->hint, "uncal") || text_equal(guess->dialect.format, "framelock");
    unit = follows_dialect(guess, triad) ? guess->dialect.accel_unit : "";
    if (*unit && !is_counts(unit) && (!doubtful || !shown || text_equal(shown, unit)))
        return unit;
    if (shown)
        report_notice(
            guess->reading->report,
            "acceleration has no unit, but shows gravity in %s; --accel-unit gives another", shown);
    else
        error_set(error, ERROR_INPUT,
                  "the unit of column %zu (\"%s\") is not known, and its numbers do not show "
                  "gravity: give --accel-unit g, mg, m/s2 or such as g/16384%s",
                  column + 1, guess->layout->columns[column].name,
                  triad->anonymous ? ", or --stream NAME if it is not acceleration" : "");
    return shown;
}

/* Of a gyroscope or a magnetometer; NULL if nothing says. */
static const char *find_other_unit(const Guess *guess, const Triad *triad, const char *stream) {
    bool is_gyro = text_equal(stream, "gyro");
    const char *unit = settings_text(guess->reading->settings, import_unit_option(stream));
    const char *usual = is_gyro ? guess->dialect.gyro_unit : guess->dialect.mag_unit;
    if (unit || *usual || is_counts(guess_written_unit(guess, first_column(triad))))
        return unit ? unit : *usual && !is_counts(usual) ? usual : NULL;
    if (text_equal(guess->dialect.format, "framelock") && follows_dialect(guess, triad))
        return "";
    double step_s = guess->step_s > 0 ? guess->step_s : guess->rate_hz > 0 ? 1 / guess->rate_hz : 0;
    unit = is_gyro ? unit_of_turning(guess->layout, triad->columns, triad->accel, step_s)
                   : unit_of_field(guess->layout, triad->columns);
    if (unit)
        report_notice(guess->reading->report,
                      "%s has no unit, but its %s shows %s; --%s-unit gives another", stream,
                      is_gyro ? "movement" : "strength", unit, stream);
    return unit || !text_equal(guess->stream, stream) ? unit : "";
}

/* What stands with the column, or else with the first of the three; "" if that is of no use. */
static const char *usable_unit(const Guess *guess, const Triad *triad, size_t column,
                               const char *stream) {
    const char *unit = guess_written_unit(guess, column);
    double scale = 1;
    if (!*unit)
        unit = guess_written_unit(guess, first_column(triad));
    if (strchr(unit, ',') || !text_is_printable(unit) || strlen(unit) >= UNIT_SIZE ||
        (unit_of_stream(stream) && !unit_scale(stream, unit, &scale)))
        return "";
    /* "X (100g)" and "X (2000dps)" name the sensor's range. */
    return is_digit(*unit) && scale > 1 && !text_equal(stream, "mag") ? "" : unit;
}

/* For the axes that state none. NULL if it is needed and not known. */
static const char *find_unit(const Guess *guess, const Triad *triad, const char *stream,
                             Error *error) {
    bool needed = false;
    for (size_t axis = 0; axis < AXES; axis++)
        needed |= triad->columns[axis] != ABSENT &&
                  !*usable_unit(guess, triad, triad->columns[axis], stream);
    if (!needed || !unit_of_stream(stream))
        return "";
    return text_equal(stream, "accel") ? find_accel_unit(guess, triad, error)
                                       : find_other_unit(guess, triad, stream);
}

/* The analyses would take `gyro` for deg/s, so numbers of no known unit get another name. */
static bool name_axes(Guess *guess, const Triad *triad, const char *stream, Error *error) {
    const char *found = find_unit(guess, triad, stream, error);
    char raw[NAME_SIZE];
    if (!found && text_equal(stream, "accel") && !guess->keeps_unknown_units)
        return false;
    if (!found) {
        report_notice(guess->reading->report,
                      "the unit of %s is not known, so its numbers are stored as %s_raw; "
                      "--%s-unit gives it",
                      stream, stream, stream);
        snprintf(raw, sizeof raw, "%s_raw", stream);
        stream = raw;
        found = "";
    }
    for (size_t axis = 0; axis < AXES; axis++) {
        size_t column = triad->columns[axis];
        if (column == ABSENT && text_equal(stream, "accel"))
            report_notice(guess->reading->report, "its acceleration has no %c axis",
                          (char)('x' + axis));
        if (column == ABSENT)
            continue;
        const char *unit = usable_unit(guess, triad, column, stream);
        unit = *unit ? unit : found;
        guess_set(guess, column, "%s.%c%s%s", stream, (char)('x' + axis), *unit ? ":" : "", unit);
    }
    return true;
}

/* Of several of a kind, the plainest gets the kind's name, and the others keep their own. */
static bool name_triad(Guess *guess, const Triad *triads, size_t count, size_t index,
                       Error *error) {
    const Triad *triad = &triads[index];
    const char *stream = triad->stream;
    char own[NAME_SIZE];
    for (size_t i = 0; stream && i < count; i++)
        if (triads[i].stream && text_equal(triads[i].stream, stream) &&
            rank(&triads[i]) + (i < index) > rank(triad))
            stream = NULL;
    bool taken =
        !*triad->base ||
        text_list_has("accel, gyro, mag, accel_raw, gyro_raw, mag_raw, beats, mi, time, arrival",
                      triad->base);
    for (size_t i = 0; i < index; i++)
        taken |= text_equal(triads[i].base, triad->base);
    snprintf(own, sizeof own, taken ? "%.50s_%zu" : "%.50s", *triad->base ? triad->base : "axes",
             index + 1);
    bool is_linear = lacks_gravity(triad) || (text_equal(guess->dialect.format, "sensor-logger") &&
                                              text_starts_with(guess->hint, "accelerometer."));
    if (stream && text_equal(stream, "accel") && is_linear && !has_gravity_after_all(guess, triad))
        report_notice(guess->reading->report, "its acceleration has gravity removed");
    if (stream && triad->anonymous && !*guess->stream && !sensor_of_words(guess->hint) &&
        !*guess_written_unit(guess, first_column(triad)))
        report_notice(guess->reading->report,
                      "x, y and z were taken for %s; --stream names another", stream);
    return name_axes(guess, triad, stream ? stream : own, error);
}

/* With no header, three numbers after the time are acceleration if they show gravity. */
static bool find_unnamed_triad(const Guess *guess, Triad *triad) {
    size_t column = 0;
    while (column < guess->layout->width && !guess_is_open(guess, column))
        column++;
    *triad = (Triad){.columns = {column, column + 1, column + 2}, .anonymous = true};
    triad->stream = *guess->stream ? guess->stream : "accel";
    return column + AXES <= guess->layout->width && guess_is_open(guess, column + 1) &&
           guess_is_open(guess, column + 2) &&
           (unit_of_stream(guess->stream) || unit_of_gravity(guess->layout, triad->columns) ||
            settings_has(guess->reading->settings, &import_accel_unit));
}

static bool could_be_axis(const Guess *guess, size_t column) {
    const char *words = guess->layout->columns[column].heading.words;
    const char *stream = sensor_of_words(words);
    return guess_is_open(guess, column) &&
           (stream ? text_equal(stream, "accel")
                   : text_has_part(words, "axis, surge, sway, heave, vertical, lateral, sagittal"));
}

/* Such as acc1, acc2 and acc3, or surge, sway and heave, if they show gravity. */
static bool find_triad_by_gravity(const Guess *guess, Triad *triad) {
    for (size_t i = 0; i + AXES <= guess->layout->width && !*guess->stream; i++) {
        *triad = (Triad){.base = "axes", .columns = {i, i + 1, i + 2}, .stream = "accel"};
        if (could_be_axis(guess, i) && could_be_axis(guess, i + 1) && could_be_axis(guess, i + 2) &&
            unit_of_gravity(guess->layout, triad->columns)) {
            report_notice(guess->reading->report,
                          "columns %zu to %zu were taken for x, y and z of accel", i + 1, i + AXES);
            return true;
        }
    }
    return false;
}

static void share_gravity(const Guess *guess, Triad *triads, size_t count) {
    const char *unit = NULL;
    const size_t *accel = NULL;
    for (size_t i = count; i-- > 0;)
        if (triads[i].stream && text_equal(triads[i].stream, "accel") && !lacks_gravity(&triads[i]))
            accel = triads[i].columns;
    for (size_t i = 0; i < count && !unit; i++)
        if (text_has_part(triads[i].base, "grav"))
            unit = unit_of_gravity(guess->layout, triads[i].columns);
    for (size_t i = 0; i < count; i++) {
        triads[i].gravity_unit = unit;
        triads[i].accel = accel;
    }
}

/* Where there is no other, gravity shows that "int aX" is one, or that "Gx" is g-force. */
static bool find_accel(const Guess *guess, Triad *triads, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (triads[i].stream && text_equal(triads[i].stream, "accel"))
            return true;
    for (Triad *triad = triads; triad < triads + count; triad++) {
        bool ends_in_a = text_ends_with(triad->base, "_a");
        if (!(ends_in_a || text_equal(triad->base, "g")) ||
            *guess_written_unit(guess, first_column(triad)))
            continue;
        const char *shown = unit_of_gravity(guess->layout, triad->columns);
        if (shown && (ends_in_a || text_equal(shown, "g"))) {
            triad->stream = "accel";
            return true;
        }
    }
    return false;
}

bool guess_axes(Guess *guess, Error *error) {
    Triad triads[MOST_TRIADS];
    size_t count = 0;
    if (guess->reading->file->is_one_stream)
        return true;
    for (size_t i = 0; i < guess->layout->width && count < MOST_TRIADS; i++) {
        if (!guess_is_open(guess, i) || !find_triad(guess, i, &triads[count]))
            continue;
        classify(guess, &triads[count]);
        for (size_t axis = 0; axis < AXES; axis++)
            if (triads[count].columns[axis] != ABSENT)
                guess_set(guess, triads[count].columns[axis], "-");
        count++;
    }
    if (!find_accel(guess, triads, count) && count < MOST_TRIADS)
        count += (!guess->layout->header && !text_has_part(guess_written_unit(guess, 0), NO_UNIT) &&
                  find_unnamed_triad(guess, &triads[count])) ||
                 find_triad_by_gravity(guess, &triads[count]);
    share_gravity(guess, triads, count);
    for (size_t i = 0; i < count; i++)
        if (!name_triad(guess, triads, count, i, error))
            return false;
    return true;
}
