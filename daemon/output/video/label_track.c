#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "output/video/labels.h"

struct LabelTrack {
    json_t *labels, *active;
    size_t begun;
    int64_t until_us; /* when `text` next changes */
    Buffer text;
};

LabelTrack *label_track_open(Store *store, const char *device, UtcSpan span) {
    LabelTrack *track = allocate(1, sizeof *track);
    *track = (LabelTrack){labels_list(store, device, span), json_array(), .until_us = INT64_MIN};
    return track;
}

void label_track_close(LabelTrack *track) {
    if (!track)
        return;
    json_decref(track->labels);
    json_decref(track->active);
    buffer_free(&track->text);
    free(track);
}

static void move_to(LabelTrack *track, UtcTime time) {
    json_t *next, *named = json_object();
    while ((next = json_array_get(track->labels, track->begun)) &&
           json_get_integer(next, "from_us") <= time.us) {
        if (json_is_integer(json_object_get(next, "from_us")))
            json_array_append(track->active, next);
        track->begun++;
    }
    track->until_us = next ? json_get_integer(next, "from_us") : INT64_MAX;
    track->text.size = 0;
    for (size_t i = 0; i < json_array_size(track->active);) {
        const json_t *label = json_array_get(track->active, i);
        int64_t end = json_get_integer(label, "to_us");
        if (end <= time.us) {
            json_array_remove(track->active, i);
            continue;
        }
        const char *text = json_get_text(label, "label");
        if (!json_object_get(named, text))
            buffer_printf(&track->text, "%s%s", track->text.size ? LABEL_JOIN : "", text);
        json_object_set_new(named, text, json_true());
        track->until_us = end < track->until_us ? end : track->until_us;
        i++;
    }
    json_decref(named);
}

const char *label_track_at(LabelTrack *track, UtcTime time) {
    if (time.us >= track->until_us)
        move_to(track, time);
    return buffer_text(&track->text);
}

typedef struct {
    Source source, *inner;
    LabelTrack *track;
    Samples rest; /* what is left of the inner source's batch */
    const char **texts;
    size_t capacity;
} Labelled;

/* A batch ends where the labels change, so that all its rows share one text. */
static bool next(Source *source, Samples *samples, Error *error) {
    Labelled *labelled = CONTAINER_OF(source, Labelled, source);
    Samples *rest = &labelled->rest;
    if (rest->count == 0 && !labelled->inner->next(labelled->inner, rest, error))
        return false;
    *samples = *rest;
    if (rest->count == 0)
        return true;
    const char *text = label_track_at(labelled->track, rest->times[0]);
    labelled->texts = grow(labelled->texts, &labelled->capacity, rest->count, sizeof(char *));
    size_t count = 0;
    do
        labelled->texts[count++] = text;
    while (count < rest->count && rest->times[count].us < labelled->track->until_us);
    samples->count = count;
    samples->labels = labelled->texts;
    rest->count -= count;
    rest->times += count;
    rest->values += count * source->channel_count;
    return true;
}

static void close_source(Source *source) {
    Labelled *labelled = CONTAINER_OF(source, Labelled, source);
    source_close(labelled->inner);
    label_track_close(labelled->track);
    free(labelled->texts);
    free(labelled);
}

Source *labelled_source(Store *store, Source *source, UtcSpan span) {
    Labelled *labelled = allocate(1, sizeof *labelled);
    *labelled = (Labelled){
        .source = *source, .inner = source, .track = label_track_open(store, source->device, span)};
    labelled->source.has_labels = true;
    labelled->source.next = next;
    labelled->source.close = close_source;
    return &labelled->source;
}
