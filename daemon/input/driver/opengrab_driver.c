/* The serial output of the OpenGrab hand, at 9600 baud. Each line is a muscle's level, an even
 * number from 0 to 2046, with no label and no time.
 *
 * With two channels, the second is printed 20 ms after the first, and the next pair after a longer
 * pause. That rhythm is all that tells them apart, so lines wait until it shows. While it starts,
 * the hand prints one channel at a time at an even pace, and those lines cannot be placed. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "input/driver/common/line_port.h"

enum { MOST_LEVEL = 2046, MOST_WAITING = 64, LINES_TO_LOCK = 6 };

static const int64_t LONGEST_WITHIN_NS = 38 * NS_PER_MS, SHORTEST_BETWEEN_NS = 30 * NS_PER_MS;
static const int64_t CONTRAST_NS = 10 * NS_PER_MS;
/* Longer than its pause for a misplaced electrode, shorter than a restart. */
static const int64_t RESTART_NS = 1500 * NS_PER_MS;

static const SettingSpec channels_setting = {
    "channels", SETTING_INTEGER, "2", "NUM_CHANNELS of the hand's sketch", .least = 1, .most = 2};

typedef struct {
    double value; /* NAN if it could not be read */
    MonoTime arrival;
    int64_t pause_ns; /* before it */
} Level;

typedef struct {
    LinePort port;
    size_t channels;
    MonoTime heard;
    Level waiting[MOST_WAITING];
    size_t count;
    bool locked; /* the first line that waits is of channel 1 */
} OpenGrab;

static double parse_level(const char *text) {
    size_t digits = strspn(text, "0123456789");
    long level = digits > 0 && digits <= 4 && text[digits] == '\0' ? strtol(text, NULL, 10) : -1;
    return level >= 0 && level <= MOST_LEVEL && level % 2 == 0 ? (double)level : NAN;
}

static void feed_waiting(OpenGrab *hand) {
    for (size_t first = 0; first < hand->count; first += hand->channels) {
        Row row = {.arrival = hand->waiting[first].arrival, .streams = 1};
        for (size_t channel = 0; channel < hand->channels; channel++)
            row.values[channel] = hand->waiting[first + channel].value;
        row_feeder_push(hand->port.feeder, &row);
    }
    hand->count = 0;
    hand->locked = true;
}

static void drop_waiting(OpenGrab *hand, size_t count) {
    for (size_t i = 0; i < count; i++)
        hand->port.host->reject(hand->port.host, "channel_unknown");
    row_feeder_lose(hand->port.feeder, (count + 1) / 2);
    hand->count -= count;
    memmove(hand->waiting, hand->waiting + count, hand->count * sizeof *hand->waiting);
    hand->locked = false;
}

/* How many of the newest lines came in the rhythm of pairs. */
static size_t lines_in_rhythm(const OpenGrab *hand) {
    size_t lines = 0;
    for (; lines + 2 <= hand->count; lines += 2) {
        const Level *pair = &hand->waiting[hand->count - lines - 2];
        if (pair[1].pause_ns > LONGEST_WITHIN_NS || pair[0].pause_ns < SHORTEST_BETWEEN_NS ||
            pair[0].pause_ns < pair[1].pause_ns + CONTRAST_NS)
            break;
    }
    return lines;
}

static void sort_waiting(OpenGrab *hand) {
    DriverHost *host = hand->port.host;
    size_t lines = lines_in_rhythm(hand);
    if (hand->channels == 1 || (hand->locked && lines > 0 && hand->count % 2 == 0)) {
        feed_waiting(hand);
    } else if (lines >= LINES_TO_LOCK) {
        drop_waiting(hand, hand->count - lines);
        feed_waiting(hand);
        host->trouble(host, NULL, NULL);
    } else if (hand->count == MOST_WAITING) {
        drop_waiting(hand, MOST_WAITING - LINES_TO_LOCK);
        host->trouble(
            host, "its lines do not come in pairs, so the two channels cannot be told apart",
            "Wait until it has started. If it is built for one channel, set channels = 1.");
    }
}

static const char *take(LinePort *port, const Line *line) {
    OpenGrab *hand = CONTAINER_OF(port, OpenGrab, port);
    if (strstr(line->text, "True positive"))
        return "other_text";
    Level level = {line->fault ? NAN : parse_level(line->text), line->arrival,
                   line->arrival.ns - hand->heard.ns};
    hand->heard = line->arrival;
    if (line->first || level.pause_ns > RESTART_NS)
        drop_waiting(hand, hand->count);
    if (hand->channels == 2 ? !line->joined : !isnan(level.value)) {
        hand->waiting[hand->count++] = level;
        sort_waiting(hand);
    }
    return line->fault ? line->fault : isnan(level.value) ? "bad_level" : NULL;
}

static void *create(const Settings *settings, DriverHost *host) {
    OpenGrab *hand = allocate(1, sizeof *hand);
    hand->port = (LinePort){.host = host,
                            .remedy = "Check that the port is an OpenGrab hand's, at 9600 baud.",
                            .take = take};
    hand->channels = (size_t)settings_integer(settings, &channels_setting);
    line_port_start(&hand->port, hand->channels == 1 ? "emg:level" : "emg.1:level, emg.2:level",
                    ROWS_ARRIVAL, 0);
    return hand;
}

const Driver opengrab_driver = {
    .name = "opengrab",
    .summary = "The muscle levels of an OpenGrab bionic hand",
    .profile = {.carriage = CARRY_BYTES, .baud = 9600},
    .settings = (const SettingSpec *const[]){&channels_setting, NULL},
    .create = create,
    .destroy = line_port_destroy,
    .received = line_port_received,
    .connected = line_port_connected,
    .disconnected = line_port_settle,
    .timer = line_port_settle,
};
