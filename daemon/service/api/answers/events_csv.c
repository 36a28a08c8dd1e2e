#include "service/api/answers/events_csv.h"

#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/text.h"
#include "output/video/event_frames.h"
#include "service/api/answers/json_csv.h"
#include "store/event_walk.h"
#include "store/wearers.h"

#define COMMON_COLUMNS "id, t_us, time, wearer, device, type, verdict, note, video, frame, video_s"
/* A device may name its own fields, and so any number of them. */
enum { MOST_COLUMNS = 500 };

typedef struct {
    Producer producer;
    EventWalk walk;
    json_t *columns;
    Table table;
    bool begun;
} EventsCsv;

/* So that a script finds its columns on a day with no such event too. */
static const char *columns_of_type(const char *type) {
    if (type && text_equal(type, "impact"))
        return COMMON_COLUMNS ", peak_g, severe, clipped, duration_ms, hic15, hic36, gsi";
    if (type && text_list_has("hr, breath", type))
        return COMMON_COLUMNS ", bpm, quality, source";
    return COMMON_COLUMNS;
}

static void find_columns(EventsCsv *self) {
    json_t *seen = json_object(), *value;
    for (const json_t *event; json_array_size(self->columns) <= MOST_COLUMNS &&
                              (event = event_walk_next(&self->walk));) {
        const char *key;
        json_object_foreach((json_t *)event, key, value) {
            if (json_object_get(seen, key))
                continue;
            json_object_set_new(seen, key, json_true());
            names_add_once(self->columns, key);
        }
    }
    json_decref(seen);
    event_walk_rewind(&self->walk);
}

static bool produce(Producer *producer, Buffer *out, bool *done, Error *error) {
    EventsCsv *self = CONTAINER_OF(producer, EventsCsv, producer);
    self->table.out = out;
    if (!self->begun)
        table_begin_csv(&self->table, self->columns);
    self->begun = true;
    json_t *page = event_walk_next_page(&self->walk);
    *done = !page;
    if (page && !events_add_frames(self->walk.store, page, error))
        return false;
    for (size_t i = 0; i < json_array_size(page); i++) {
        json_t *event = json_array_get(page, i);
        json_object_update_missing(event, json_array_get(json_object_get(event, "frames"), 0));
        table_add_object(&self->table, self->columns, event);
    }
    return store_ok(self->walk.store, error);
}

static void close_csv(Producer *producer) {
    EventsCsv *self = CONTAINER_OF(producer, EventsCsv, producer);
    event_walk_close(&self->walk);
    json_decref(self->columns);
    table_free(&self->table);
    free(self);
}

Producer *events_csv_open(Store *store, const EventFilter *filter, Error *error) {
    EventsCsv *self = allocate(1, sizeof *self);
    *self = (EventsCsv){.producer = {CSV_CONTENT_TYPE, "events.csv", produce, close_csv},
                        .columns = json_columns(columns_of_type(filter->type))};
    event_walk_open(&self->walk, store, filter);
    find_columns(self);
    if (store_ok(store, error) &&
        (json_array_size(self->columns) <= MOST_COLUMNS ||
         FAIL(error, ERROR_TOO_LARGE, "these events have more than %d fields: choose a type",
              MOST_COLUMNS)))
        return &self->producer;
    close_csv(&self->producer);
    return NULL;
}
