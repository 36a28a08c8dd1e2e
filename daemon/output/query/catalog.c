#include "output/query/catalog.h"

#include "base/json.h"
#include "base/memory.h"
#include "output/query/rate_events.h"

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

/* Likewise. Gives the type of the events that stand in for it. */
static const char *rate_instead(const char *stream, const Error *error) {
    static const char *const types[] = {"hr", "breath"};
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (error->kind == ERROR_NOT_FOUND && text_equal(types[i], stream))
            return types[i];
    return NULL;
}

bool catalog_outline(Store *store, const char *device, const char *stream, UtcSpan span,
                     Outline *outline, Error *error) {
    StreamInfo *stored = stream_open_span(store, device, stream, span, error);
    if (!stored && rate_instead(stream, error)) {
        bool found = rate_events_outline(store, device, stream, outline);
        if (span.from.us > outline->held.from.us)
            outline->held.from = span.from;
        if (span.to.us < outline->held.to.us)
            outline->held.to = span.to;
        return store_ok(store, error) && found;
    }
    const Derived *derived = stored ? NULL : derived_instead(stream, error);
    if (derived && !(stored = stream_open_span(store, device, derived->from, span, error)))
        error_prefix(error, "%s is computed from %s", derived->name, derived->from);
    if (!stored)
        return false;
    *outline = (Outline){stream_overlap(stored, span), stored->rate_hz};
    stream_close(stored);
    return true;
}

Source *catalog_open(Store *store, const char *device, const char *stream, UtcSpan span,
                     size_t points, Error *error) {
    Source *source = points > 0 ? overview_source(store, device, stream, span, points, error)
                                : stored_source(store, device, stream, span, error);
    if (source)
        return source;
    const Derived *derived = derived_instead(stream, error);
    const char *rate = rate_instead(stream, error);
    Outline outline;
    if ((!derived && !rate) || !catalog_outline(store, device, stream, span, &outline, error))
        return NULL;
    source = derived ? derived->open(store, device, span, error)
                     : rate_events_open(store, device, rate, span);
    return source && points > 0 ? thinned_source(source, outline.held, points, error) : source;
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
