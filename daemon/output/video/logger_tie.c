#include "output/video/logger_tie.h"

#include <math.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "output/video/anchors.h"
#include "store/clock_ties.h"
#include "store/sql.h"
#include "store/streams.h"

static void add_once(json_t *imports, int64_t import) {
    for (size_t i = 0; i < json_array_size(imports); i++)
        if (json_integer_value(json_array_get(imports, i)) == import)
            return;
    json_array_append_new(imports, json_integer(import));
}

static bool add_imports_of(Store *store, const StreamInfo *stream, UtcSpan span, json_t *imports,
                           UtcSpan *moved) {
    for (const TrackInfo *t = stream->tracks; t < stream->tracks + stream->track_count; t++) {
        if (t->last.us < span.from.us || t->first.us >= span.to.us)
            continue;
        int64_t import =
            store_integer(store, "SELECT import FROM runs WHERE id = ?", sql_integer(t->run));
        if (!import)
            return false;
        add_once(imports, import);
        moved->from = t->first.us < moved->from.us ? t->first : moved->from;
        moved->to = t->last.us > moved->to.us ? t->last : moved->to;
    }
    return true;
}

static bool find_imports(Store *store, const char *device, UtcSpan span, json_t *imports,
                         UtcSpan *moved, Error *error) {
    *moved = (UtcSpan){UTC_LATEST, UTC_EARLIEST};
    json_t *streams = streams_list(store, device);
    bool found = true;
    for (size_t i = 0; found && i < json_array_size(streams); i++) {
        StreamInfo *stream =
            stream_open(store, device, json_get_text(json_array_get(streams, i), "stream"), error);
        found = stream &&
                (add_imports_of(store, stream, span, imports, moved) ||
                 FAIL(error, ERROR_CONFLICT,
                      "%s was recorded live, so it is on the gateway's clock already", device));
        stream_close(stream);
    }
    json_decref(streams);
    return found && (json_array_size(imports) > 0 ||
                     FAIL(error, ERROR_NOT_FOUND, "%s has no imported samples to move", device));
}

static ClockTie tie_at(Store *store, int64_t import, VideoTime time, const Alignment *own,
                       const TieReference *reference) {
    ClockTie tie = {.video = reference->video, .video_time = time};
    tie.own.run = store_integer(
        store, "SELECT min(id) FROM runs WHERE import = ? AND parent IS NULL", sql_integer(import));
    tie.own = clock_point_beside(store, &tie.own, alignment_utc(own, time));
    UtcTime truth = alignment_utc(&reference->alignment, time);
    tie.reference =
        reference->video    ? anchors_point(store, reference->video, &reference->alignment, time)
        : reference->device ? clock_point_near(store, reference->device, truth, INT64_MAX)
                            : (ClockPoint){.utc = truth};
    return tie;
}

json_t *logger_tie(Store *store, const char *device, UtcSpan span, const Alignment *own,
                   const TieReference *reference, UtcSpan *moved, Error *error) {
    json_t *imports = json_array();
    if (!find_imports(store, device, span, imports, moved, error)) {
        json_decref(imports);
        return NULL;
    }
    if (reference->video)
        anchors_let_go_of(store, reference->video, device);
    /* One burst gives no rate, so the logger keeps its own and is only shifted to match at that
     * burst. */
    VideoTime times[2] = {own->has_rate ? own->first : own->middle, own->last};
    size_t count = own->has_rate ? 2 : 1;
    for (size_t i = 0; i < json_array_size(imports); i++) {
        int64_t import = json_integer_value(json_array_get(imports, i));
        ClockTie ties[2];
        for (size_t t = 0; t < count; t++)
            ties[t] = tie_at(store, import, times[t], own, reference);
        clock_ties_replace(store, import, ties, count);
    }
    const Alignment *truth = &reference->alignment;
    int64_t shift_us =
        subtract_bounded(alignment_utc(truth, own->middle).us, alignment_utc(own, own->middle).us);
    return json_pack("{ss so so so so}", "device", device, "imports", imports, "shift_s",
                     json_rounded((double)shift_us / 1e6, 6), "skew_ppm",
                     json_rounded(own->has_rate ? (own->rate / truth->rate - 1) * 1e6 : NAN, 3),
                     "residual_ms", json_rounded(own->residual * 1e3, 2));
}
