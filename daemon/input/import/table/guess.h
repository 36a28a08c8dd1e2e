/* Works out what a table's columns are, from their names and their first rows, and says it in the
 * columns language. Where that cannot be known it refuses, naming the option that settles it. */
#pragma once

#include "input/import/reading.h"
#include "input/import/table/vendors.h"

enum { GUESS_ITEM_SIZE = 2 * NAME_SIZE + AFFIX_SIZE };

typedef struct {
    const ImportContext *reading;
    const Layout *layout;
    Dialect dialect;
    double rate_hz;           /* from --rate or the preamble, or 0 */
    const char *stream;       /* from --stream or the file itself, or "" */
    const char *titled;       /* the stream with a meaning that the file's title names, or NULL */
    bool keeps_unknown_units; /* acceleration with no unit is stored raw, and not refused */
    double step_s;            /* from row to row by the time column, or 0 */
    bool steps_evenly;
    char hint[NAME_SIZE * 2]; /* the file's name and the text of --only, in lower case */
    char items[MOST_COLUMNS][GUESS_ITEM_SIZE]; /* empty until it is decided */
    /* Where fine relative times are preferred to coarse absolute ones, the column of those, counted
     * from 1, and their unit. The first says when the file starts. */
    size_t start_column;
    TimeUnit start_unit;
} Guess;

/* Whether its times fall from row to row. Decides nothing. */
bool guess_newest_first(const Guess *guess);

/* Each decides the columns that it knows, in this order. The first tells whether the dialect
 * settles the time. */
bool guess_dialect(Guess *guess);
bool guess_time(Guess *guess, Error *error);
bool guess_axes(Guess *guess, Error *error);
void guess_other_streams(Guess *guess);

/* Names such as "helmet7/accel.x", which guess_dialect() takes from a table by itself. */
void guess_exported_names(Guess *guess);

/* "accel", "gyro" or "mag", if the words name one of them; else NULL. */
const char *sensor_of_words(const char *words);
/* The same for "ecg", "emg", "ppg" and "ir". */
const char *meaning_of_words(const char *words);

void guess_set(Guess *guess, size_t column, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* Whether the column is undecided and may hold numbers. */
bool guess_is_open(const Guess *guess, size_t column);
/* The unit in a column's name or beside its numbers, or "". */
const char *guess_written_unit(const Guess *guess, size_t column);
/* The caller frees it. */
char *guess_list(const Guess *guess);
