#include "input/import/table/vendors.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "base/utc_text.h"
#include "input/import/table/numbers.h"
#include "input/import/table/time_candidate.h"
#include "input/rows/date.h"
#include "input/rows/number.h"

typedef struct {
    Layout *layout;
    Preamble *preamble;
    Dialect *dialect;
} MakersTable;

bool layout_has_column(const Layout *layout, const char *part) {
    for (size_t i = 0; i < layout->width; i++)
        if (strstr(layout->columns[i].heading.letters, part))
            return true;
    return false;
}

__attribute__((format(printf, 3, 4))) static void name(Layout *layout, size_t column,
                                                       const char *format, ...) {
    char text[2 * NAME_SIZE];
    va_list values;
    va_start(values, format);
    vsnprintf(text, sizeof text, format, values);
    va_end(values);
    if (column < layout->width)
        layout_name_column(layout, column, text);
    layout->is_named = true;
}

static void take_unix_start(Preamble *preamble, double seconds) {
    if (seconds >= 1e9 && seconds < 4e9)
        utc_format((UtcTime){llround(seconds * 1e6)}, preamble->start);
}

static void scale_unit(char unit[NAME_SIZE], double scale, const char *base) {
    if (fabs(scale) > 1e-12 && fabs(scale) < 1e12)
        snprintf(unit, NAME_SIZE, "%.12g%s", scale, base);
}

/* The DOT counts microseconds at up to 120 rows a second, and gives deg/s. The other sensors count
 * 10 kHz and give rad/s, under the same names. */
static void describe_xsens(MakersTable table) {
    char line[PREAMBLE_LINE_SIZE];
    bool is_dot = preamble_find(table.layout, "devicetag, outputrate", line);
    for (size_t i = 0; i < table.layout->width; i++)
        is_dot |= text_equal(table.layout->columns[i].heading.letters, "sampletimefine") &&
                  candidate_measure(table.layout, i).step > 2000;
    text_copy(table.dialect->time_unit, UNIT_SIZE, is_dot ? "us" : "100us");
    text_copy(table.dialect->gyro_unit, NAME_SIZE, is_dot ? "deg/s" : "rad/s");
}

/* Counts of an epoch are no acceleration. */
static void describe_actigraph(MakersTable table) {
    char line[PREAMBLE_LINE_SIZE];
    const char *period = preamble_find(table.layout, "epoch period (hh:mm:ss)", line);
    Date epoch;
    bool has_counts = period && date_parse(period, ORDER_ANY, &epoch) && epoch.us > 0;
    if (has_counts) {
        table.preamble->rate_hz = 1e6 / (double)epoch.us;
        table.dialect->zeros = ZEROS_MEASURED;
    }
    size_t first = table.layout->columns[0].kind == CELL_DATE;
    for (size_t i = 0; has_counts && !table.layout->header && i < 3; i++)
        name(table.layout, first + i, "axis%zu (counts)", i + 1);
}

/* Old files have no names: the index, the channels, three of acceleration, then times. */
static void name_old_openbci(Layout *layout) {
    size_t end = layout->width;
    while (end > 1 &&
           (layout->columns[end - 1].kind == CELL_DATE || layout_number(layout, 0, end - 1) > 1e9))
        end--;
    size_t channels = end > 4 && (end - 4) % 4 == 0 ? end - 4 : end - 1;
    name(layout, 0, "Sample Index");
    for (size_t i = 1; i < layout->width; i++)
        if (i <= channels)
            name(layout, i, "EXG Channel %zu", i - 1);
        else if (i < end)
            name(layout, i, "Accel Channel %zu", i - 1 - channels);
        else
            name(layout, i, layout->columns[i].kind == CELL_DATE ? "Time" : "Timestamp");
}

static void describe_openbci(MakersTable table) {
    Layout *layout = table.layout;
    if (!layout->header)
        name_old_openbci(layout);
    for (size_t i = 0; i < layout->width; i++) {
        Heading *heading = &layout->columns[i].heading;
        const char *axis = heading->letters + strlen("accelchannel");
        if (text_starts_with(heading->letters, "exgchannel"))
            text_copy(heading->unit, AFFIX_SIZE, "uV");
        else if (text_starts_with(heading->letters, "accelchannel") && *axis >= '0' && *axis <= '2')
            name(layout, i, "Accel %c", *axis - '0' + 'x');
    }
    bool is_ganglion = table.preamble->rate_hz == 200;
    table.preamble->counter_wrap = is_ganglion ? 201 : 256;
}

static void describe_gyroflow(MakersTable table) {
    const Layout *layout = table.layout;
    double start = preamble_number(layout, "timestamp"), tick = preamble_number(layout, "tscale");
    take_unix_start(table.preamble, start > 1e12 ? start / 1000 : start);
    scale_unit(table.dialect->accel_unit, preamble_number(layout, "ascale"), "g");
    scale_unit(table.dialect->gyro_unit, preamble_number(layout, "gscale"), "rad/s");
    scale_unit(table.dialect->mag_unit, preamble_number(layout, "mscale"), "gauss");
    if (!(tick > 1e-10 && tick <= 1))
        return;
    const char *unit = tick > 0.5 ? "s" : tick > 0.5e-3 ? "ms" : tick > 0.5e-6 ? "us" : "ns";
    text_copy(table.dialect->time_unit, UNIT_SIZE, unit);
    if (fabs(tick * counts_per_second(unit) - 1) > 1e-12)
        table.preamble->time_scale = tick * counts_per_second(unit);
}

/* From such as ";Accel, 225, 1000, 16, g": the rate, counts a unit, the range and the unit. */
static void take_gcdc_sensor(const Layout *layout, const char *sensor, char unit[NAME_SIZE]) {
    char line[PREAMBLE_LINE_SIZE];
    const char *at = preamble_find(layout, sensor, line);
    double numbers[3];
    for (size_t i = 0; at && i < COUNT_OF(numbers); i++)
        if ((at = number_scan(at, '.', &numbers[i])))
            at += *at == ' ';
    if (at && numbers[1] >= 1 && numbers[1] < 1e9)
        snprintf(unit, NAME_SIZE, "%.8s/%g", at, numbers[1]);
}

static void describe_gcdc(MakersTable table) {
    static const char *const models[][3] = {/* the model, then low and high gain */
                                            {"x16-1c", "g/1024", NO_UNIT},
                                            {"x16", "g/2048", NO_UNIT},
                                            {"x2-, x2 ", "g/6554", "g/13108"}};
    const Layout *layout = table.layout;
    Dialect *dialect = table.dialect;
    char line[PREAMBLE_LINE_SIZE];
    bool high = preamble_find(layout, "gain high", line);
    const char *title = preamble_find(layout, "title", line);
    for (size_t i = COUNT_OF(models); title && i-- > 0;)
        if (strstr(title, "x20") == NULL && text_has_part(title, models[i][0]))
            text_copy(dialect->accel_unit, NAME_SIZE, models[i][1 + high]);
    take_gcdc_sensor(layout, "accel", dialect->accel_unit);
    take_gcdc_sensor(layout, "gyro", dialect->gyro_unit);
    take_gcdc_sensor(layout, "mag", dialect->mag_unit);
    if (preamble_find(layout, "units mg mdps", line)) {
        text_copy(dialect->accel_unit, NAME_SIZE, "mg");
        text_copy(dialect->gyro_unit, NAME_SIZE, "mdps");
    }
    if (preamble_find(layout, "units nt", line))
        text_copy(dialect->mag_unit, NAME_SIZE, "nT");
}

/* A Trigno sends whole samples in frames of 13.5 ms, which undoes the rounding in "148Hz". */
static double trigno_rate(double rate_hz) {
    const double frame_s = 0.0135;
    double exact = round(rate_hz * frame_s) / frame_s;
    return rate_hz > 0 && fabs(exact - rate_hz) < 1 ? exact : rate_hz;
}

/* The sensors' names stand two lines above the channels', each over its first. */
static void describe_delsys(MakersTable table) {
    Layout *layout = table.layout;
    char line[PREAMBLE_LINE_SIZE], sensor[NAME_SIZE] = "";
    const char *start = preamble_find(layout, "date/time", line);
    Date date;
    if (start && date_parse(start, ORDER_ANY, &date) && date.has_day)
        text_copy(table.preamble->start, NAME_SIZE, start);
    const SampleLine *sensors = NULL;
    if (layout->header && layout->preamble >= 2 && strcasestr(layout->header[-1].text, "mode"))
        sensors = layout->header - 2;
    for (size_t i = 0; i < layout->width; i++) {
        TableColumn *column = &layout->columns[i];
        column->rate_hz = trigno_rate(column->rate_hz);
        if (!sensors)
            continue;
        const char *cell = sample_cell(sensors, i);
        if (*cell)
            snprintf(sensor, sizeof sensor, "%.*s", (int)strcspn(cell, "("), cell);
        name(layout, i, "%.30s %s", sensor, sample_cell(layout->header, i));
        if (strcasestr(column->heading.unit, "hz"))
            column->heading.unit[0] = '\0';
    }
}

/* Only for whole numbers and long ones, so a mark that is in doubt groups thousands. */
static double first_number(const SampleLine *line) {
    SpeltNumber number;
    double value = NAN;
    if (cell_spell(sample_cell(line, 0), &number) &&
        spelt_make_plain(&number, number.doubtful == '.' ? ',' : '.'))
        number_scan(number.digits, '.', &value);
    return value;
}

/* The rate stands alone under the section's title. */
static void describe_vicon(MakersTable table) {
    const SampleLine *lines = table.layout->sample.lines;
    for (size_t i = 0; i < table.layout->preamble; i++) {
        double rate_hz = first_number(&lines[i]);
        if (lines[i].filled == 1 && rate_hz >= 1 && rate_hz <= 1e5)
            table.preamble->rate_hz = rate_hz;
    }
}

/* Its first line is the start as a Unix time, and the word IBI. */
static void describe_empatica_ibi(MakersTable table) {
    Layout *layout = table.layout;
    const SampleLine *line = layout->sample.lines;
    while (line < layout->rows[0] && strcasecmp(sample_cell(line, 1), "IBI") != 0)
        line++;
    if (layout->width != 2 || line == layout->rows[0] || !(first_number(line) >= 1e9)) {
        *table.dialect = (Dialect){0};
        return;
    }
    take_unix_start(table.preamble, first_number(line));
    name(layout, 0, "time (s)");
    name(layout, 1, "ibi (s)");
}

/* Each name is in brackets behind its type: "%float(RawGyroX)". */
static void describe_yei(MakersTable table) {
    for (size_t i = 0; i < table.layout->width; i++) {
        char unit[AFFIX_SIZE];
        text_copy(unit, sizeof unit, table.layout->columns[i].heading.unit);
        name(table.layout, i, "%s", unit);
    }
}

static void describe_apple_ecg(MakersTable table) {
    if (!table.layout->header && table.layout->width == 1)
        name(table.layout, 0, "ecg (uV)");
}

static const struct {
    const char *title;   /* words of which one stands above the table, or NULL */
    const char *columns; /* parts that the columns' letters all have between them, or NULL */
    Dialect dialect;
    void (*describe)(MakersTable table); /* for what differs from file to file; may be NULL */
} vendors[] = {
#define XSENS                                                                                      \
    {"xsens", .accel_unit = "m/s2", .mag_unit = NO_UNIT, .starts_at_first_row = true},             \
        describe_xsens
#define DELSYS {"delsys", "s", "g", "deg/s", .mag_unit = "uT"}, describe_delsys
    {"actigraph",
     NULL,
     {"actigraph", .accel_unit = "g", .zeros = ZEROS_ASLEEP},
     describe_actigraph},
    {"openbci",
     NULL,
     {"openbci", .accel_unit = "g", .stamps_are_arrivals = true, .zeros = ZEROS_NO_READING,
      .comment = '%'},
     describe_openbci},
    {"imu log", NULL, {"gyroflow", .starts_at_first_row = true}, describe_gyroflow},
    {"gcdataconcepts, x16-, x2-",
     NULL,
     {"gcdc", "s", NO_UNIT, NO_UNIT, NO_UNIT, .comment = ';'},
     describe_gcdc},
    {"trigno discover", NULL, DELSYS},
    {NULL, "trigno", DELSYS},
    {NULL, "avanti", DELSYS},
    {NULL, "frame, subframe", {.format = "vicon"}, describe_vicon},
    {"ibi", NULL, {"empatica-ibi", .irregular = true}, describe_empatica_ibi},
    {"lead lead i", NULL, {.format = "apple-ecg"}, describe_apple_ecg},
    {NULL, "dataformat, float", {.format = "yei"}, describe_yei},
    {NULL, "sampletimefine", XSENS},
    {"scenario, filter profile, mt manager, update rate", "counter, accx", XSENS},
    {NULL, "rawtp9", {"mind-monitor", .accel_unit = "g", .gyro_unit = "deg/s"}, NULL},
    {NULL, "sensortimestamp, phonetimestamp", {.format = "polar-sensor-logger"}, NULL},
    {NULL, "gfx", {"physics-toolbox", "s", "g", "rad/s", .mag_unit = "uT"}, NULL},
    {NULL, "useracceleration", {"core-motion", "s", "g", "rad/s", .mag_unit = "uT"}, NULL},
    {NULL,
     "dataformat, movementcounter",
     {"ruuvi-hub-adverts", .accel_unit = "mg", .irregular = true},
     NULL},
    {NULL, "secondselapsed, time", {"sensor-logger", "", "m/s2", "rad/s", .mag_unit = "uT"}, NULL},
};

static bool has_columns(const Layout *layout, const char *parts) {
    char part[NAME_SIZE];
    while (text_list_next(&parts, part, sizeof part))
        if (!layout_has_column(layout, part))
            return false;
    return true;
}

Dialect vendor_describe(Layout *layout, Preamble *preamble) {
    Dialect dialect = {0};
    char line[PREAMBLE_LINE_SIZE];
    for (size_t i = 0; i < COUNT_OF(vendors) && !dialect.format; i++) {
        if ((vendors[i].title && !preamble_find(layout, vendors[i].title, line)) ||
            (vendors[i].columns && !has_columns(layout, vendors[i].columns)))
            continue;
        dialect = vendors[i].dialect;
        if (vendors[i].describe)
            vendors[i].describe((MakersTable){layout, preamble, &dialect});
    }
    return dialect;
}
