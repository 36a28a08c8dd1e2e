#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "output/query/catalog.h"
#include "output/query/grid.h"

typedef struct {
    Source source;
    Source *parts[MOST_TABLE_STREAMS];
    size_t count;
    Channel *channels;
    double *values;
} TableSource;

bool streams_extent(Store *store, const StreamPaths *streams, UtcSpan span, UtcSpan *extent,
                    Error *error) {
    *extent = (UtcSpan){UTC_LATEST, UTC_EARLIEST};
    for (size_t i = 0; i < streams->count; i++) {
        char device[NAME_SIZE], name[NAME_SIZE];
        Outline outline;
        if (!stream_path_split(streams->paths[i], device, name, error) ||
            !catalog_outline(store, device, name, span, &outline, error))
            return false;
        UtcSpan held = outline.held;
        if (held.from.us >= held.to.us)
            continue;
        extent->from = held.from.us < extent->from.us ? held.from : extent->from;
        extent->to = held.to.us > extent->to.us ? held.to : extent->to;
    }
    if (extent->from.us > extent->to.us)
        *extent = (UtcSpan){0};
    return true;
}

static bool next(Source *source, Samples *samples, Error *error) {
    TableSource *table = CONTAINER_OF(source, TableSource, source);
    double *values = table->values;
    for (size_t i = 0; i < table->count; i++) {
        Source *part = table->parts[i];
        if (!part->next(part, samples, error))
            return false;
        memcpy(values, samples->values, samples->count * part->channel_count * sizeof *values);
        values += part->channel_count;
    }
    samples->values = table->values;
    return true;
}

static void close_source(Source *source) {
    TableSource *table = CONTAINER_OF(source, TableSource, source);
    for (size_t i = 0; i < table->count; i++)
        source_close(table->parts[i]);
    free(table->channels);
    free(table->values);
    free(table);
}

static void add_part(TableSource *table, Source *part) {
    size_t *count = &table->source.channel_count;
    table->parts[table->count++] = part;
    table->channels = reallocate(table->channels, *count + part->channel_count, sizeof(Channel));
    for (size_t i = 0; i < part->channel_count; i++) {
        Channel *channel = &table->channels[(*count)++];
        *channel = part->channels[i];
        snprintf(channel->name, sizeof channel->name, "%s/%s.%s", part->device, part->stream,
                 part->channels[i].name);
    }
}

Source *table_source(Store *store, const StreamPaths *streams, Grid grid, Error *error) {
    if (streams->count == 1)
        return grid_source(store, streams->paths[0], grid, error);
    TableSource *table = allocate(1, sizeof *table);
    table->source = (Source){.rate_hz = grid.rate_hz, .next = next, .close = close_source};
    for (size_t i = 0; i < streams->count; i++) {
        Source *part = grid_source(store, streams->paths[i], grid, error);
        if (!part) {
            close_source(&table->source);
            return NULL;
        }
        add_part(table, part);
    }
    table->source.channels = table->channels;
    table->values = allocate(table->source.channel_count, sizeof(double));
    return &table->source;
}
