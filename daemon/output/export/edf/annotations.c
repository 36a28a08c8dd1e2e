#include "output/export/edf/annotations.h"

#include <stdio.h>
#include <string.h>

#include "base/json.h"
#include "store/verdicts.h"

enum { TEXT_BYTES = 220, ANNOTATION_BYTES = TEXT_BYTES + 40, TIMEKEEPING_BYTES = 16 };

static const json_t *next_event(EdfAnnotations *annotations) {
    const json_t *event;
    do
        event = event_walk_next(&annotations->events);
    while (event && (event_is_verdict(event) ||
                     !json_object_get(annotations->devices, json_get_text(event, "device"))));
    return event;
}

void edf_annotations_open(EdfAnnotations *annotations, Store *store, const StreamPaths *streams,
                          UtcSpan span, UtcTime start, int64_t records) {
    annotations->devices = json_object();
    for (size_t i = 0; i < streams->count; i++)
        json_object_setn(annotations->devices, streams->paths[i], strcspn(streams->paths[i], "/"),
                         json_true());
    int64_t count = 0;
    event_walk_open(&annotations->events, store, &(EventFilter){.span = span});
    while (next_event(annotations))
        count++;
    event_walk_rewind(&annotations->events);
    annotations->start = start;
    annotations->events_per_record = (count + records - 1) / records;
    annotations->bytes_per_record =
        TIMEKEEPING_BYTES +
        ((size_t)annotations->events_per_record + streams->count) * ANNOTATION_BYTES;
}

void edf_annotations_close(EdfAnnotations *annotations) {
    event_walk_close(&annotations->events);
    json_decref(annotations->devices);
}

void edf_annotate(Buffer *out, double onset_s, double duration_s, const char *text) {
    char shown[TEXT_BYTES];
    text_copy(shown, sizeof shown, text);
    text_make_printable(shown);
    buffer_printf(out, "%+.6f", onset_s);
    if (duration_s > 0)
        buffer_printf(out, "\x15%.6f", duration_s);
    buffer_printf(out, "\x14%s\x14", shown);
    buffer_add(out, "", 1);
}

static void describe(const json_t *event, char text[TEXT_BYTES]) {
    static const struct {
        const char *key, *unit;
    } figures[] = {{"peak_g", " g"}, {"bpm", " bpm"}, {"channel", ""}};
    const char *state = json_get_text(event, "state");
    char figure[48] = "";
    for (size_t i = 0; i < sizeof figures / sizeof *figures && !figure[0]; i++)
        if (json_is_number(json_object_get(event, figures[i].key)))
            snprintf(figure, sizeof figure, " %g%s",
                     json_number_value(json_object_get(event, figures[i].key)), figures[i].unit);
    Buffer attribution = {0};
    event_add_attribution(&attribution, event);
    snprintf(text, TEXT_BYTES, "%s %s%s%s%s%s", json_get_text(event, "type"),
             json_get_text(event, "device"), figure, state ? " " : "", state ? state : "",
             buffer_text(&attribution));
    buffer_free(&attribution);
}

void edf_annotations_begin(EdfAnnotations *annotations, int64_t record, Buffer *out) {
    buffer_printf(out, "+%lld\x14\x14", (long long)record);
    buffer_add(out, "", 1);
    const json_t *event;
    for (int64_t i = 0; i < annotations->events_per_record && (event = next_event(annotations));
         i++) {
        char text[TEXT_BYTES];
        describe(event, text);
        edf_annotate(out, (double)(json_get_integer(event, "t_us") - annotations->start.us) / 1e6,
                     0, text);
    }
}
