/* Tables whose rows give them away, and Framelock's own exports. vendors.c has the others. */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "input/import/table/guess.h"
#include "input/import/table/numbers.h"
#include "input/rows/chat_line.h"

enum { HUB_BLOCK_ROWS = 32, HUB_MOST_G = 25 };

static const Dialect toolbox_linear = {"physics-toolbox", "s", .accel_unit = "m/s2"};
static const Dialect exported = {"framelock", "us", .accel_unit = "g"};

static const char *const chat_headers[] = {
    [CHAT_STANDARD] = "datetime, heartir, accelx, accely, accelz, hdguncomp, hdgcompensated, temp, "
                      "light, roll, pitch, magx, magy, magz",
    [CHAT_FEEDING_CARD] = "datetime, heartir, tempc, lightadc, halladc, accelx, accely, accelz, "
                          "pitch, roll, yaw, magx, magy, magz",
};

static bool is_toolbox_linear(const Layout *layout) {
    const char *const names[] = {"time", "ax", "ay", "az", "at, atotal"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (!text_list_has(names[i], layout->columns[i].heading.letters))
            return false;
    return true;
}

static void name_chat_columns(Guess *guess, ChatLayout variant, bool by_name) {
    const char *items = chat_columns(variant), *names = by_name ? chat_headers[variant] : "";
    char item[NAME_SIZE], name[NAME_SIZE];
    for (size_t place = 0; text_list_next(&items, item, sizeof item); place++) {
        text_list_next(&names, name, sizeof name);
        for (size_t i = 0; i < guess->layout->width; i++)
            if (by_name ? text_equal(guess->layout->columns[i].heading.letters, name) : i == place)
                guess_set(guess, i, "%s", item);
    }
}

/* A capture of the serial port may have missed the header. */
static bool guess_chat(Guess *guess) {
    const Layout *layout = guess->layout;
    ChatLayout variant = layout_has_column(layout, "halladc") ? CHAT_FEEDING_CARD : CHAT_STANDARD;
    bool named = layout_has_column(layout, "heartir") && layout_has_column(layout, "datetime");
    const char *row = layout->rows[layout->row_count / 2]->text;
    if (!named && (layout->header || !chat_line_layout(row, &variant)))
        return false;
    if (!named && variant == CHAT_STANDARD && *row != '"')
        variant = CHAT_FEEDING_CARD;
    name_chat_columns(guess, variant, named);
    guess->dialect = (Dialect){.format = "c-hat", .accel_unit = "m/s2"};
    return true;
}

/* Such as "81234;0.056000;-0.048000;1.028000", twice with the same stamp. */
static bool starts_as_hub_wrote(const Layout *layout) {
    for (size_t i = 1; i < layout->width; i++) {
        const char *point = strchr(sample_cell(layout->rows[0], i), '.');
        if (!point || strlen(point) != 7)
            return false;
    }
    return layout->sample.separator == ';' &&
           text_equal(layout->rows[0]->cells[0], layout->rows[1]->cells[0]);
}

/* What survives a spreadsheet: a whole block, or each pair, shares a stamp in milliseconds. Steps
 * of a whole second would be another logger's. */
static bool has_hub_stamps(const Layout *layout) {
    size_t fitting = 0, run = 1;
    for (size_t row = 1; row < layout->row_count; row++, run++) {
        double step = layout_number(layout, row, 0) - layout_number(layout, row - 1, 0);
        if (fabs(layout_number(layout, row, 1)) > HUB_MOST_G)
            return false;
        double period_ms = step / (double)run;
        if ((run == 2 || run == HUB_BLOCK_ROWS) && period_ms >= 2 && period_ms < 1100 &&
            step != 1000)
            fitting += run;
        run = step != 0 ? 0 : run;
    }
    return 4 * (fitting + HUB_BLOCK_ROWS) > 3 * layout->row_count &&
           2 * fitting >= layout->row_count;
}

static bool is_hub_stream(const Layout *layout) {
    return !layout->is_named && layout->width == 4 && layout->row_count >= HUB_BLOCK_ROWS &&
           (starts_as_hub_wrote(layout) || has_hub_stamps(layout));
}

/* Splits "helmet7/accel.x". */
static bool split_exported_name(const char *name, char parts[3][NAME_SIZE]) {
    return sscanf(name, "%30[-0-9A-Za-z_]/%30[-0-9A-Za-z_].%60[-0-9A-Za-z_]", parts[0], parts[1],
                  parts[2]) == 3;
}

/* An export of several streams. If they are of several devices, those stay in their names. */
void guess_exported_names(Guess *guess) {
    const Layout *layout = guess->layout;
    char device[NAME_SIZE] = "", parts[3][NAME_SIZE];
    bool several = false;
    for (size_t i = 0; i < layout->width; i++) {
        if (split_exported_name(layout->columns[i].name, parts)) {
            several |= *device && !text_equal(device, parts[0]);
            text_copy(device, sizeof device, parts[0]);
        }
    }
    for (size_t i = 0; i < layout->width; i++) {
        if (!split_exported_name(layout->columns[i].name, parts))
            continue;
        bool prefixed = several || text_list_has("beats, mi", parts[1]);
        guess_set(guess, i, "%s%s%s.%s", prefixed ? parts[0] : "", prefixed ? "_" : "", parts[1],
                  parts[2]);
    }
}

bool guess_dialect(Guess *guess) {
    const Layout *layout = guess->layout;
    const char *format = guess->reading->report->format;
    bool is_export = text_equal(format, "influx");
    for (size_t i = 0; i < layout->width; i++)
        is_export |= strcasecmp(layout->columns[i].name, "t_us") == 0;
    if (guess_chat(guess))
        return true;
    if (is_hub_stream(layout)) {
        const char *const items[] = {"time:ms", "accel.x:g", "accel.y:g", "accel.z:g"};
        for (size_t i = 0; i < COUNT_OF(items); i++)
            guess_set(guess, i, "%s", items[i]);
        guess->dialect = (Dialect){.format = "ruuvi-hub-stream"};
        return true;
    }
    if (is_toolbox_linear(layout))
        guess->dialect = toolbox_linear;
    if (!guess->dialect.format)
        guess->dialect = is_export ? exported : (Dialect){.format = format};
    if (text_equal(guess->dialect.format, exported.format))
        guess_exported_names(guess);
    return false;
}
