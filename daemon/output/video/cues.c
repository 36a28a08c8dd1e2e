#include "output/video/cues.h"

#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "output/video/labels.h"
#include "store/event_walk.h"
#include "store/verdicts.h"

static const int64_t INSTANT_NS = NS_PER_S;

static VideoTime within(const Video *video, int64_t us) {
    int64_t ns = alignment_video(&video->alignment, (UtcTime){us}).ns,
            end = frame_table_end(&video->frames).ns;
    return (VideoTime){ns < 0 ? 0 : ns > end ? end : ns};
}

static void add(Cues *cues, Cue cue) {
    cues->items = grow(cues->items, &cues->capacity, cues->count + 1, sizeof cue);
    cues->items[cues->count++] = cue;
}

/* Such as "helmet7 impact 42.1 g (Ann)". */
static char *text_of(const json_t *event) {
    static const char *const figures[][2] = {
        {"peak_g", " g"}, {"bpm", " bpm"}, {"state", ""}, {"channel", ""}};
    Buffer text = {0};
    buffer_printf(&text, "%s %s", json_get_text(event, "device"), json_get_text(event, "type"));
    for (size_t i = 0; i < COUNT_OF(figures); i++) {
        const json_t *value = json_object_get(event, figures[i][0]);
        if (json_is_number(value))
            buffer_printf(&text, " %.4g%s", json_number_value(value), figures[i][1]);
        else if (json_is_string(value))
            buffer_printf(&text, " %s", json_string_value(value));
    }
    if (json_is_true(json_object_get(event, "clipped")))
        buffer_add_text(&text, " (clipped)");
    event_add_attribution(&text, event);
    text_make_printable(buffer_text(&text));
    return text.data;
}

static void add_event(Cues *cues, const Video *video, const json_t *event) {
    VideoTime from = within(video, json_get_integer(event, "t_us")),
              end = frame_table_end(&video->frames);
    add(cues, (Cue){.from = from,
                    .to = {from.ns + INSTANT_NS < end.ns ? from.ns + INSTANT_NS : end.ns},
                    .tier = format_text("%s/%s", json_get_text(event, "device"),
                                        json_get_text(event, "type")),
                    .text = text_of(event),
                    .is_instant = true});
}

static void add_labels(Cues *cues, Store *store, const Video *video, UtcSpan span,
                       const char *device) {
    json_t *labels = labels_list(store, device, span);
    for (size_t i = 0; i < json_array_size(labels); i++) {
        const json_t *label = json_array_get(labels, i);
        const char *own = json_get_text(label, "device");
        add(cues, (Cue){.from = within(video, json_get_integer(label, "from_us")),
                        .to = within(video, json_get_integer(label, "to_us")),
                        .tier = format_text("%s%slabels", own ? own : "", own ? "/" : ""),
                        .text = copy_text(json_get_text(label, "label")),
                        .is_label = true});
    }
    json_decref(labels);
}

static int by_start(const void *a, const void *b) {
    const Cue *first = a, *second = b;
    return (first->from.ns > second->from.ns) - (first->from.ns < second->from.ns);
}

bool cues_collect(Store *store, const Video *video, UtcSpan span, const char *device,
                  const char *type, Cues *cues, Error *error) {
    EventWalk walk;
    event_walk_open(&walk, store, &(EventFilter){.device = device, .type = type, .span = span});
    const json_t *event;
    for (size_t count = 0; (event = event_walk_next(&walk)) && count < MOST_CUES; count++)
        if (!event_is_verdict(event))
            add_event(cues, video, event);
    bool too_many = event != NULL;
    event_walk_close(&walk);
    if (too_many)
        return FAIL(error, ERROR_TOO_LARGE,
                    "over %d events fall within it; choose a device or a type", MOST_CUES);
    if (!type || text_equal(type, "label"))
        add_labels(cues, store, video, span, device);
    if (cues->count > 0)
        qsort(cues->items, cues->count, sizeof(Cue), by_start);
    return store_ok(store, error);
}

void cues_free(Cues *cues) {
    for (size_t i = 0; i < cues->count; i++) {
        free(cues->items[i].tier);
        free(cues->items[i].text);
    }
    free(cues->items);
    *cues = (Cues){0};
}
