#include "support/captured_feed.h"

#include "base/memory.h"
#include "support/check.h"

static void keep_rows(CapturedStream *stream, const Record *record) {
    size_t row_size = stream->spec.channel_count * sizeof(double);
    require(row_size > 0 && record->size == record->count * row_size);
    require(stream->spec.counted == (record->kind == RECORD_COUNTED));
    size_t capacity = stream->capacity;
    stream->positions =
        grow(stream->positions, &stream->capacity, stream->count + record->count, sizeof(int64_t));
    /* A sanitizer copies on every reallocation, also to the same size. */
    if (stream->capacity != capacity || stream->count == 0)
        stream->values = reallocate(stream->values, stream->capacity, row_size);
    memcpy(stream->values + stream->count * stream->spec.channel_count, record->data, record->size);
    for (size_t i = 0; i < record->count; i++)
        stream->positions[stream->count++] =
            record->stamps ? record->stamps[i].count : record->index.index + (int64_t)i;
}

static void keep_spec(CapturedStream *stream, const StreamSpec *spec) {
    require(spec->clock < MOST_CLOCKS);
    require(spec->channel_count > 0 && spec->channel_count <= MOST_CHANNELS);
    if (spec->channel_count != stream->spec.channel_count)
        stream->count = 0;
    stream->spec = *spec;
}

static bool put(Feed *feed, const Record *record) {
    CapturedFeed *captured = CONTAINER_OF(feed, CapturedFeed, feed);
    require(record->slot < MOST_STREAMS);
    CapturedStream *stream = &captured->streams[record->slot];
    if (record->kind == RECORD_CLOCK) {
        require(record->slot < MOST_CLOCKS);
        captured->clocks[record->slot] = *(const ClockSpec *)record->data;
    } else if (record->kind == RECORD_STREAM) {
        keep_spec(stream, record->data);
    } else if (record->kind == RECORD_SAMPLES || record->kind == RECORD_COUNTED) {
        keep_rows(stream, record);
    } else if (record->kind == RECORD_LOSS) {
        stream->lost += record->count;
    } else if (record->kind == RECORD_EVENT) {
        json_t *event = json_loadb(record->data, record->size, 0, NULL);
        json_object_set_new(event, "ticks", json_integer(record->ticks.count));
        json_array_append_new(captured->events, event);
    } else if (record->kind == RECORD_CHECKPOINT) {
        require(record->size <= MOST_CHECKPOINT_BYTES);
        captured->checkpoint.size = 0;
        buffer_add(&captured->checkpoint, record->data, record->size);
    }
    captured->records = grow(captured->records, &captured->record_capacity,
                             captured->record_count + 1, sizeof(Record));
    Record *kept = &captured->records[captured->record_count++];
    *kept = *record;
    kept->stamps = NULL;
    kept->data = NULL;
    return true;
}

static bool has_room(Feed *feed) {
    return !CONTAINER_OF(feed, CapturedFeed, feed)->full;
}

CapturedFeed *captured_feed_new(void) {
    CapturedFeed *captured = allocate(1, sizeof *captured);
    captured->feed = (Feed){put, has_room};
    captured->events = json_array();
    return captured;
}

void captured_feed_free(CapturedFeed *captured) {
    for (size_t i = 0; i < MOST_STREAMS; i++) {
        free(captured->streams[i].positions);
        free(captured->streams[i].values);
    }
    json_decref(captured->events);
    buffer_free(&captured->checkpoint);
    free(captured->records);
    free(captured);
}

const CapturedStream *captured_stream(const CapturedFeed *captured, const char *name) {
    for (size_t i = 0; i < MOST_STREAMS; i++)
        if (text_equal(captured->streams[i].spec.name, name))
            return &captured->streams[i];
    check_failed(__FILE__, __LINE__, name);
}

double captured_value(const CapturedStream *stream, size_t row, size_t channel) {
    require(row < stream->count && channel < stream->spec.channel_count);
    double scale = stream->spec.channels[channel].scale;
    return stream->values[row * stream->spec.channel_count + channel] * (scale != 0 ? scale : 1);
}

size_t captured_count(const CapturedFeed *captured, RecordKind kind) {
    size_t count = 0;
    for (size_t i = 0; i < captured->record_count; i++)
        count += captured->records[i].kind == kind;
    return count;
}

const Record *captured_record(const CapturedFeed *captured, RecordKind kind, size_t n) {
    for (size_t i = 0; i < captured->record_count; i++)
        if (captured->records[i].kind == kind && n-- == 0)
            return &captured->records[i];
    check_failed(__FILE__, __LINE__, "that many records");
}
