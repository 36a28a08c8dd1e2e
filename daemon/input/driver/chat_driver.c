/* The serial output of a C-HAT logger, at 9600 baud: a row every 200 ms, in one of two forms.
 *
 *   "2021/10/7 9:5:3.200", 512, 0.12, -0.31, 9.77, 149.77, 12.40, 18.32, 87, -1.82, -0.70, -115,
 * ... 2024/3/1 9:5:3.200, IR 512, X 0.12, Y -0.31, Z 9.77, Temp 18.32, Light 87, Hall 300 error:
 * TEXT
 *
 * The processor paces the rows, but their seconds come from another oscillator, so the stamps creep
 * by up to 200 ms and jump back. They serve only to count the steps of the processor's grid. */
#include <stdio.h>

#include "base/memory.h"
#include "input/driver/common/line_port.h"
#include "input/rows/chat_line.h"

enum { ROW_US = 200000, LONGEST_PAUSE_US = 2000000 };

typedef struct {
    LinePort port;
    bool running, halted;
    ChatLayout layout;
    ChatClock clock;
    int64_t stamp_us, grid_us; /* of the newest row */
    MonoTime arrival;          /* the same */
} Chat;

static int64_t steps_in(int64_t us) {
    return (us + ROW_US / 2) / ROW_US;
}

/* Where the seconds slip, the stamps are one step off, which the arrivals then show. */
static int64_t steps_to(const Chat *chat, int64_t stamp_us, MonoTime arrival) {
    int64_t steps = steps_in(stamp_us - chat->stamp_us);
    int64_t heard_steps = steps_in((arrival.ns - chat->arrival.ns) / NS_PER_US);
    if (stamp_us / US_PER_S != chat->stamp_us / US_PER_S && heard_steps < steps)
        steps--;
    return steps > 1 ? steps : 1;
}

static void take_row(Chat *chat, const Line *line, ChatLayout layout) {
    LinePort *port = &chat->port;
    ChatStamp stamp;
    Row row;
    chat_stamp_scan(line->text, &stamp);
    int64_t stamp_us = chat_clock_mend(&chat->clock, stamp), pause_us = stamp_us - chat->stamp_us;
    if (chat->running && layout == chat->layout && pause_us >= 0 && pause_us <= LONGEST_PAUSE_US) {
        int64_t steps = steps_to(chat, stamp_us, line->arrival);
        row_feeder_lose(port->feeder, (size_t)steps - 1);
        chat->grid_us += steps * ROW_US;
    } else {
        line_port_start(port, chat_columns(layout), ROWS_LIVE, 1e6 / ROW_US);
        chat->grid_us = stamp_us;
    }
    chat->running = true;
    chat->layout = layout;
    chat->stamp_us = stamp_us;
    chat->arrival = line->arrival;
    chat_line_parse(line->text, port->columns, &stamp, &row);
    row.time_us = chat->grid_us;
    row.arrival = line->arrival;
    row_feeder_push(port->feeder, &row);
}

static void halt(Chat *chat, const char *text) {
    char cause[160];
    snprintf(cause, sizeof cause, "the logger has halted with \"%.100s\"", text);
    text_make_printable(cause);
    chat->port.host->trouble(chat->port.host, cause, "Check its SD card, and reset it.");
    chat->halted = true;
}

static const char *take(LinePort *port, const Line *line) {
    Chat *chat = CONTAINER_OF(port, Chat, port);
    ChatLayout layout;
    /* A row begins with its year, so one that was cut off does not pass for whole. */
    if ((!line->fault || line->joined) && chat_line_layout(line->text, &layout)) {
        if (chat->halted)
            port->host->trouble(port->host, NULL, NULL);
        chat->halted = false;
        take_row(chat, line, layout);
    } else if (text_starts_with(line->text, "error:")) {
        halt(chat, line->text);
    } else if (text_starts_with(line->text, "datetime,")) {
        chat->running = false; /* it has restarted, on a new grid */
    } else if (!text_equal(line->text, "card initialized.")) {
        return line->fault ? line->fault : "bad_line";
    }
    return NULL;
}

static void *create(const Settings *settings, DriverHost *host) {
    (void)settings;
    Chat *chat = allocate(1, sizeof *chat);
    chat->port = (LinePort){
        .host = host, .remedy = "Check that the port is a C-HAT's, at 9600 baud.", .take = take};
    return chat;
}

const Driver chat_driver = {
    .name = "chat",
    .summary = "A C-HAT logger of an invertebrate's heart and movement",
    .profile = {.carriage = CARRY_BYTES, .baud = 9600},
    .create = create,
    .destroy = line_port_destroy,
    .received = line_port_received,
    .connected = line_port_connected,
    .disconnected = line_port_settle,
    .timer = line_port_settle,
};
