#include "output/video/labels.h"

#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "output/video/anchors.h"
#include "store/sql.h"

#define SELECT_LABELS                                                                              \
    "SELECT l.id, label, l.device, from_us, to_us, v.name AS video, first_frame, last_frame, "     \
    "v.id AS video_id, from_ns, to_ns FROM labels l LEFT JOIN videos v ON v.id = l.video "
enum { VIDEO_ID = 8, FROM_NS, TO_NS };

/* Caches the alignment that was needed last. */
typedef struct {
    int64_t video;
    bool aligned;
    Alignment alignment;
} Recent;

int64_t label_add(Store *store, Error *error) {
    if (store_integer(store, "SELECT count(*) FROM labels") >= MOST_LABELS)
        return FAIL(error, ERROR_TOO_LARGE, "a database holds at most %d labels", MOST_LABELS);
    int64_t id = store_integer(store, "INSERT INTO labels (label) VALUES ('') RETURNING id");
    return store_ok(store, error) ? id : 0;
}

bool label_set_times(Store *store, int64_t id, UtcSpan span, Error *error) {
    if (span.from.us >= span.to.us)
        return FAIL(error, ERROR_USAGE, "a label must end after it starts");
    store_run(store,
              "UPDATE labels SET from_us = ?, to_us = ?, video = NULL, first_frame = NULL, "
              "last_frame = NULL, from_ns = NULL, to_ns = NULL WHERE id = ?",
              sql_integer(span.from.us), sql_integer(span.to.us), sql_integer(id));
    return true;
}

bool label_set_frames(Store *store, int64_t id, const Video *video, int64_t first, int64_t last,
                      Error *error) {
    if (!video_check_frame(video, first, error) || !video_check_frame(video, last, error))
        return false;
    if (first > last)
        return FAIL(error, ERROR_USAGE, "the first frame is after the last");
    store_run(store,
              "UPDATE labels SET from_us = NULL, to_us = NULL, video = ?, first_frame = ?, "
              "last_frame = ?, from_ns = ?, to_ns = ? WHERE id = ?",
              sql_integer(video->id), sql_integer(first), sql_integer(last),
              sql_integer(video->frames.starts[first].ns),
              sql_integer(video->frames.starts[last + 1].ns), sql_integer(id));
    return true;
}

void labels_detach(Store *store, const Video *video) {
    Statement *row = store_query(store, "SELECT id, from_ns, to_ns FROM labels WHERE video = ?",
                                 sql_integer(video->id));
    while (store_next(store, row)) {
        UtcSpan span = {alignment_utc(&video->alignment, (VideoTime){row_integer(row, 1)}),
                        alignment_utc(&video->alignment, (VideoTime){row_integer(row, 2)})};
        Error empty; /* an empty label is deleted with the video */
        label_set_times(store, row_integer(row, 0), span, &empty);
    }
}

int64_t labels_in_frames_of(Store *store, int64_t video) {
    return store_integer(store, "SELECT count(*) FROM labels WHERE video = ?", sql_integer(video));
}

void label_set_text(Store *store, int64_t id, const char *text, const char *device) {
    store_run(store,
              "UPDATE labels SET label = coalesce(?, label), device = coalesce(?, device) "
              "WHERE id = ?",
              sql_text(text), sql_text(device), sql_integer(id));
}

bool label_delete(Store *store, int64_t id) {
    return store_run(store, "DELETE FROM labels WHERE id = ?", sql_integer(id)) > 0;
}

static json_t *label_of(Store *store, Statement *row, Recent *recent) {
    json_t *label = row_object(row);
    json_object_del(label, "video_id");
    json_object_del(label, "from_ns");
    json_object_del(label, "to_ns");
    int64_t video = row_integer(row, VIDEO_ID);
    Error unaligned;
    if (video != recent->video)
        recent->aligned = video && anchors_fit(store, video, &recent->alignment, &unaligned);
    recent->video = video;
    if (recent->aligned) {
        UtcTime from = alignment_utc(&recent->alignment, (VideoTime){row_integer(row, FROM_NS)});
        UtcTime to = alignment_utc(&recent->alignment, (VideoTime){row_integer(row, TO_NS)});
        json_object_set_new(label, "from_us", json_integer(from.us));
        json_object_set_new(label, "to_us", json_integer(to.us));
    }
    return label;
}

json_t *label_get(Store *store, int64_t id, Error *error) {
    Statement *row = store_first(store, SELECT_LABELS "WHERE l.id = ?", sql_integer(id));
    json_t *label = row ? label_of(store, row, &(Recent){0}) : NULL;
    row_done(row);
    if (!label && store_ok(store, error))
        error_set(error, ERROR_NOT_FOUND, "there is no label %lld", (long long)id);
    return label;
}

static int by_start(const void *a, const void *b) {
    const json_t *first = *(json_t *const *)a, *second = *(json_t *const *)b;
    const char *key = json_get_integer(first, "from_us") != json_get_integer(second, "from_us")
                          ? "from_us"
                          : "id";
    return json_get_integer(first, key) < json_get_integer(second, key) ? -1 : 1;
}

static bool touches(const json_t *label, UtcSpan span) {
    if (json_is_null(json_object_get(label, "from_us")))
        return span.from.us == UTC_EARLIEST.us && span.to.us == UTC_LATEST.us;
    return json_get_integer(label, "from_us") < span.to.us &&
           json_get_integer(label, "to_us") > span.from.us;
}

json_t *labels_list(Store *store, const char *device, UtcSpan span) {
    Statement *row =
        store_query(store,
                    SELECT_LABELS "WHERE coalesce(l.device = ?1, 1) AND coalesce(from_us < ?3 "
                                  "AND to_us > ?2, 1) ORDER BY l.video",
                    sql_text(device), sql_integer(span.from.us), sql_integer(span.to.us));
    json_t **found = NULL, *list = json_array();
    size_t count = 0, capacity = 0;
    for (Recent recent = {0}; store_next(store, row);) {
        found = grow(found, &capacity, count + 1, sizeof(json_t *));
        found[count] = label_of(store, row, &recent);
        if (touches(found[count], span))
            count++;
        else
            json_decref(found[count]);
    }
    if (count > 0)
        qsort(found, count, sizeof(json_t *), by_start);
    for (size_t i = 0; i < count; i++)
        json_array_append_new(list, found[i]);
    free(found);
    return list;
}
