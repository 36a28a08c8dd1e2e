/* The lines of a C-HAT logger, on its card and on its serial port:
 *
 *   "2021/10/7 9:5:3.200", IR, accel x, y, z, heading, (useless), temp, light, roll, pitch, mag x,
 * y, z 2024/3/1 9:5:3.200,IR,temp,light,hall,accel x,y,z,gyro (3),mag x,y,z      feeding variant,
 * card 2024/3/1 9:5:3.200, IR n, X f, Y f, Z f, Temp f, Light n, Hall n          feeding variant,
 * serial
 *
 * Nothing in a stamp is padded, and its fraction is a count of milliseconds: ".5" is 5 ms. */
#pragma once

#include "input/rows/columns.h"

typedef enum { CHAT_STANDARD, CHAT_FEEDING_CARD, CHAT_FEEDING_SERIAL } ChatLayout;

typedef struct {
    int64_t second_us; /* the logger's local time, counted from 1970 as if it were UTC */
    int ms;
} ChatStamp;

/* For columns_parse(). */
const char *chat_columns(ChatLayout layout);

/* Reads a stamp, quoted or not. Returns where it ends, or NULL. */
const char *chat_stamp_scan(const char *text, ChatStamp *stamp);

/* Tells a line of the serial port by its form. False for any other text, or a cut-off line. */
bool chat_line_layout(const char *text, ChatLayout *layout);
/* Fills in the values of a row, but not its times. `columns` are those of the line's layout. */
bool chat_line_parse(const char *text, const Columns *columns, ChatStamp *stamp, Row *row);

/* The logger works out the milliseconds before it looks at the second, so they are wrong in the
 * row after a second with four rows, and in the last of a second with six. Zeroed is fresh. */
typedef struct {
    ChatStamp last;
    bool started;
} ChatClock;

/* The time of the next row with those faults mended, for Row.time_us. */
int64_t chat_clock_mend(ChatClock *clock, ChatStamp stamp);
