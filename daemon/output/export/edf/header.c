#include "output/export/edf/header.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/numbers.h"
#include "base/text.h"
#include "base/utc_text.h"

enum { PART_BYTES = 256, FIRST_YEAR = 1985, LAST_YEAR = 2084 };

static bool round_outwards(double value, double (*outwards)(double), char text[EDF_NUMBER_SIZE],
                           double *rounded) {
    for (int decimals = 6; decimals >= 0; decimals--) {
        *rounded = outwards(value * powers_of_ten[decimals]) / powers_of_ten[decimals];
        if (snprintf(text, EDF_NUMBER_SIZE, "%.*f", decimals, *rounded) < EDF_NUMBER_SIZE)
            return true;
    }
    return false;
}

bool edf_set_range(EdfSignal *signal, double least, double greatest) {
    signal->is_empty = !(least <= greatest);
    if (signal->is_empty)
        least = greatest = 0;
    /* Room for the filter's overshoot, and for a signal that never moves. */
    double margin = greatest > least ? (greatest - least) / 10 : 1;
    return round_outwards(least - margin, floor, signal->least_text, &signal->least) &&
           round_outwards(greatest + margin, ceil, signal->greatest_text, &signal->greatest);
}

static void add_field(Buffer *out, size_t width, const char *text) {
    char *field = memset(buffer_reserve(out, width), ' ', width);
    char plain[PART_BYTES];
    unit_in_ascii(text, plain, sizeof plain);
    for (size_t i = 0; i < width && plain[i]; i++)
        field[i] = plain[i] >= ' ' && plain[i] <= '~' ? plain[i] : '?';
    out->size += width;
}

static void add_count(Buffer *out, size_t width, int64_t count) {
    buffer_printf(out, "%-*lld", (int)width, (long long)count);
}

static bool add_start(Buffer *out, UtcTime start, Error *error) {
    static const char months[] = "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC";
    char time[UTC_TEXT_SIZE], recording[81];
    long year = strtol(utc_format(start, time), NULL, 10), month = strtol(time + 5, NULL, 10);
    if (year < FIRST_YEAR || year > LAST_YEAR)
        return FAIL(error, ERROR_INPUT,
                    "the data starts at %s, and EDF+ holds only the years %d to %d", time,
                    FIRST_YEAR, LAST_YEAR);
    snprintf(recording, sizeof recording, "Startdate %.2s-%.3s-%ld X X Framelock UTC", time + 8,
             months + 3 * (month - 1), year);
    add_field(out, 80, recording);
    buffer_printf(out, "%.2s.%.2s.%.2s%.2s.%.2s.%.2s", time + 8, time + 5, time + 2, time + 11,
                  time + 14, time + 17);
    return true;
}

/* Each field is given for every signal before the next field begins. */
static void add_signals(Buffer *out, const EdfSignal *signals, size_t count,
                        size_t annotation_bytes) {
    static const size_t widths[] = {16, 80, 8, 8, 8, 8, 8, 80, 8, 32};
    const EdfSignal annotations = {.label = "EDF Annotations",
                                   .least_text = "-1",
                                   .greatest_text = "1",
                                   .samples_per_record = (int64_t)annotation_bytes / 2};
    for (size_t field = 0; field < sizeof widths / sizeof *widths; field++) {
        for (size_t i = 0; i <= count; i++) {
            const EdfSignal *signal = i < count ? &signals[i] : &annotations;
            char samples[NUMBER_TEXT_SIZE] = "";
            print_integer(samples, signal->samples_per_record);
            const char *fields[] = {signal->label,
                                    signal->channel.name,
                                    signal->channel.unit,
                                    signal->least_text,
                                    signal->greatest_text,
                                    i < count ? "-32767" : "-32768",
                                    "32767",
                                    "",
                                    samples,
                                    ""};
            add_field(out, widths[field], fields[field]);
        }
    }
}

bool edf_add_header(Buffer *out, UtcTime start, int64_t records, const EdfSignal *signals,
                    size_t count, size_t annotation_bytes, Error *error) {
    add_field(out, 8, "0");
    add_field(out, 80, "X X X X"); /* nothing is said of the wearer */
    if (!add_start(out, start, error))
        return false;
    add_count(out, 8, PART_BYTES * ((int64_t)count + 2));
    add_field(out, 44, "EDF+C");
    add_count(out, 8, records);
    add_count(out, 8, 1);
    add_count(out, 4, (int64_t)count + 1);
    add_signals(out, signals, count, annotation_bytes);
    return true;
}
