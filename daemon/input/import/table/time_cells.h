/* The cells of a column of dates, as microseconds of UTC. */
#pragma once

#include "input/import/reading.h"
#include "input/import/table/layout.h"
#include "input/rows/chat_line.h"
#include "input/rows/date.h"

/* As date_parse(), or number_date_parse(). */
bool cell_date(const char *cell, unsigned orders, Date *date);
/* Also if a spreadsheet has turned its days into whole numbers. */
bool holds_dates(const Layout *layout, size_t column);
/* A date from the middle of the column's sample. */
bool column_date(const Layout *layout, size_t column, Date *date);
/* The column that holds the time of day for a column of days alone; else that column itself. */
size_t clock_column_for(const Layout *layout, size_t column);
enum { DATE_PARTS = 6 };
/* The columns named year, month, day, hour, minute and second, if it has them all. */
bool find_date_parts(const Layout *layout, size_t parts[DATE_PARTS]);
/* The zone in a column's name, as in "Time (UTC)" or "Date Time, GMT-04:00". */
bool zone_in_name(const char *name, int64_t *east_us);
/* Whether the column's times end in a count of milliseconds that is not padded: ".5" for 5 ms. */
bool fraction_counts_ms(const Layout *layout, size_t column);

/* Settles the order of day and month, if need be by reading all of `lines`. `orders` starts as
 * those that are allowed. */
bool settle_date_order(const Layout *layout, Lines *lines, size_t column, unsigned *orders,
                       Error *error);

typedef struct {
    const ImportContext *reading;
    unsigned orders;
    bool dated;     /* the column has days, so a time of day alone is a fault */
    bool from_chat; /* the fraction counts milliseconds, and has the logger's faults */
    bool counts_ms; /* as fraction_counts_ms() */
    bool has_named_zone;
    int64_t named_east_us;
    ChatClock chat;
    DayCounter days;
    UtcTime last;
    int64_t offset_us; /* of the zone, at `last` */
    bool started;
    Error failure; /* why no more rows should be read */
} DateReader;

/* `clock` is the time of day from another column, or NULL. False if it is not a date. */
bool date_reader_take(DateReader *reader, const char *cell, const char *clock, int64_t *us);
