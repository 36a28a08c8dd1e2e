#include "input/discovery/listen.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "input/rows/line_splitter.h"

enum { ENOUGH_LINES = 30, MOST_LINES = 5000, TURN_US = 100000 };

#define ENOUGH_NS (3 * NS_PER_S / 2)

typedef struct {
    LinkListener listener;
    const ListenPlan *plan;
    HeardLines *lines;
    LineSplitter splitter;
    bool was_up, has_failed;
    Error *error;
} Listening;

static Listening *listening_of(LinkListener *listener) {
    return CONTAINER_OF(listener, Listening, listener);
}

static void on_state(LinkListener *listener, LinkState state, const char *cause,
                     const char *remedy) {
    if (state != LINK_WAITING)
        return;
    listening_of(listener)->has_failed = true;
    error_set(listening_of(listener)->error, ERROR_INPUT, "%s. %s", cause, remedy ? remedy : "");
}

static void on_connected(LinkListener *listener, const LinkFacts *facts) {
    listening_of(listener)->was_up = true;
    line_splitter_connect(&listening_of(listener)->splitter, facts, mono_now());
}

static void on_disconnected(LinkListener *listener) {
    (void)listener;
}

static bool is_garbled(const Line *line) {
    char text[LONGEST_PORT_LINE + 1];
    text_copy(text, sizeof text, line->text);
    for (char *tab = text; (tab = strchr(tab, '\t'));)
        *tab = ' ';
    return line->fault || !text_is_printable(text);
}

static void on_received(LinkListener *listener, int endpoint, const uint8_t *bytes, size_t size,
                        MonoTime arrival) {
    (void)endpoint;
    Listening *listening = listening_of(listener);
    HeardLines *lines = listening->lines;
    Line line;
    lines->bytes += size;
    line_splitter_give(&listening->splitter, bytes, size, arrival);
    while (line_splitter_next(&listening->splitter, &line)) {
        if (lines->count == MOST_LINES)
            continue;
        lines->items = grow(lines->items, &lines->capacity, lines->count + 1, sizeof(HeardLine));
        lines->items[lines->count++] =
            (HeardLine){copy_text(line.text), line.arrival, is_garbled(&line)};
    }
}

static bool may_reach(LinkListener *listener, const struct sockaddr *address, Error *error) {
    const ListenPlan *plan = listening_of(listener)->plan;
    return plan->may_reach(plan->context, address, error);
}

static bool has_enough(const HeardLines *lines) {
    return lines->count == MOST_LINES ||
           (lines->count >= ENOUGH_LINES &&
            lines->items[lines->count - 1].arrival.ns - lines->items[0].arrival.ns > ENOUGH_NS);
}

bool listen_for_lines(const ListenPlan *plan, HeardLines *lines, Error *error) {
    static const LinkProfile byte_pipe = {.carriage = CARRY_BYTES};
    Listening listening = {.listener = {.state = on_state,
                                        .connected = on_connected,
                                        .disconnected = on_disconnected,
                                        .received = on_received,
                                        .may_reach = may_reach},
                           .plan = plan,
                           .lines = lines,
                           .error = error};
    LinkRequest request = {
        .settings = plan->settings, .profile = &byte_pipe, .listener = &listening.listener};
    const LinkType *type = link_type_find(plan->link, &request.address, error);
    /* The radio is shared, and belongs to the thread that records. */
    if (type && !text_list_has("serial, tcp", type->scheme))
        return FAIL(error, ERROR_USAGE, "only a serial: or tcp: link can be listened to");
    if (!type || !type->check(request.address, &byte_pipe, error))
        return false;
    if (sd_event_new(&request.loop) < 0)
        return FAIL(error, ERROR_SYSTEM, "cannot make an event loop");
    error_set(error, ERROR_INPUT, "%s does not answer", plan->link);
    void *link = type->open(&request);
    MonoTime end = mono_after(mono_now(), plan->longest_ns);
    while (!listening.has_failed && !has_enough(lines) && mono_now().ns < end.ns &&
           progress_report(plan->progress, PROGRESS_UNKNOWN, error))
        sd_event_run(request.loop, TURN_US);
    type->close(link);
    sd_event_unref(request.loop);
    return listening.was_up;
}

void heard_lines_free(HeardLines *lines) {
    for (size_t i = 0; i < lines->count; i++)
        free(lines->items[i].text);
    free(lines->items);
}
