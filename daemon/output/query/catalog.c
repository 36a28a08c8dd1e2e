#include "output/query/catalog.h"

#include "base/json.h"

#define ROW(name) extern const Derived name;
#include "derived_table.inc"
#undef ROW

#define ROW(name) &(name),
static const Derived *const derived_streams[] = {
#include "derived_table.inc" // NOLINT(readability-duplicate-include)
    NULL};

/* For a stream that could not be opened as a stored one. */
static const Derived *derived_instead(const char *stream, const Error *error) {
    const Derived *const *derived = derived_streams;
    while (*derived && !text_equal((*derived)->name, stream))
        derived++;
    return error->kind == ERROR_NOT_FOUND ? *derived : NULL;
}

StreamInfo *catalog_stored(Store *store, const char *device, const char *stream, Error *error) {
    StreamInfo *stored = stream_open(store, device, stream, error);
    const Derived *derived = stored ? NULL : derived_instead(stream, error);
    if (derived && !(stored = stream_open(store, device, derived->from, error)))
        error_prefix(error, "%s is computed from %s", derived->name, derived->from);
    return stored;
}

Source *catalog_open(Store *store, const char *device, const char *stream, UtcSpan span,
                     size_t points, Error *error) {
    Source *source = points > 0 ? overview_source(store, device, stream, span, points, error)
                                : stored_source(store, device, stream, span, error);
    const Derived *derived = source ? NULL : derived_instead(stream, error);
    StreamInfo *from = derived ? catalog_stored(store, device, stream, error) : NULL;
    if (!from)
        return source;
    UtcSpan held = stream_overlap(from, span);
    stream_close(from);
    source = derived->open(store, device, span, error);
    return source && points > 0 ? thinned_source(source, held, points, error) : source;
}

json_t *catalog_list(Store *store, const char *device) {
    json_t *streams = streams_list(store, device);
    for (size_t i = 0; i < json_array_size(streams); i++) {
        json_t *stream = json_array_get(streams, i), *names = json_array();
        for (const Derived *const *derived = derived_streams; *derived; derived++)
            if (text_equal((*derived)->from, json_get_text(stream, "stream")))
                json_array_append_new(names, json_string((*derived)->name));
        json_object_set_new(stream, "derived", names);
    }
    return streams;
}
