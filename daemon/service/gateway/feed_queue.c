#include "service/gateway/feed_queue.h"

#include <stdlib.h>

#include "base/log.h"
#include "base/memory.h"

/* About ten seconds of 32 devices at 1600 Hz. */
enum { MOST_QUEUED_BYTES = 16 << 20, MORE_FOR_EVENTS_BYTES = 2 << 20 };

/* What the recorder must still be told about the records that were dropped. */
struct Missed {
    bool has_clock[MOST_CLOCKS], reconnected[MOST_CLOCKS];
    ClockSpec clocks[MOST_CLOCKS];
    StreamSpec *streams[MOST_STREAMS];
    size_t lost[MOST_STREAMS];
};

void outgoing_send(Outgoing *outgoing, Mailbox *recorder) {
    mailbox_send_batch(recorder, &outgoing->batch);
    size_t queued = recorder->size;
    outgoing->full = queued > MOST_QUEUED_BYTES;
    outgoing->overfull = queued > MOST_QUEUED_BYTES + MORE_FOR_EVENTS_BYTES;
}

static void miss(FeedQueue *queue, const Record *record) {
    if (!queue->missed) {
        log_warning("%s: the recorder has fallen too far behind, so samples are being dropped",
                    queue->handle->device);
        queue->missed = allocate(1, sizeof(Missed));
    }
    Missed *missed = queue->missed;
    unsigned slot = record->slot;
    if (record->kind == RECORD_CLOCK && slot < MOST_CLOCKS) {
        missed->has_clock[slot] = true;
        missed->clocks[slot] = *(const ClockSpec *)record->data;
    } else if (record->kind == RECORD_RECONNECTED && slot < MOST_CLOCKS) {
        missed->reconnected[slot] = true;
    } else if (record->kind == RECORD_EVENT) {
        log_warning("%s: an event was dropped, for want of memory", queue->handle->device);
    } else if (record->kind == RECORD_STREAM && slot < MOST_STREAMS) {
        missed->streams[slot] = reallocate(missed->streams[slot], 1, sizeof(StreamSpec));
        *missed->streams[slot] = *(const StreamSpec *)record->data;
    } else if (slot < MOST_STREAMS) {
        missed->lost[slot] += record->count;
    }
}

static bool pass_on(Feed *feed, const Record *record) {
    FeedQueue *queue = CONTAINER_OF(feed, FeedQueue, feed);
    recorder_thread_put(&queue->outgoing->batch, queue->handle, record);
    return true;
}

static void catch_up(FeedQueue *queue) {
    Missed *missed = queue->missed;
    if (!missed)
        return;
    FeedQueue direct = {.feed.put = pass_on, .outgoing = queue->outgoing, .handle = queue->handle};
    for (unsigned slot = 0; slot < MOST_CLOCKS; slot++) {
        if (missed->has_clock[slot])
            feed_clock(&direct.feed, slot, &missed->clocks[slot]);
        else if (missed->reconnected[slot])
            feed_reconnected(&direct.feed, slot);
    }
    for (unsigned slot = 0; slot < MOST_STREAMS; slot++) {
        if (missed->streams[slot])
            feed_stream(&direct.feed, slot, missed->streams[slot]);
        if (missed->lost[slot] > 0)
            feed_loss(&direct.feed, slot, missed->lost[slot], LOSS_GATEWAY);
        free(missed->streams[slot]);
    }
    free(missed);
    queue->missed = NULL;
}

static bool put(Feed *feed, const Record *record) {
    FeedQueue *queue = CONTAINER_OF(feed, FeedQueue, feed);
    queue->rows += record->kind == RECORD_EVENT  ? 1
                   : record->kind == RECORD_LOSS ? 0
                                                 : record->count;
    bool is_rare = record->kind == RECORD_EVENT || record->kind == RECORD_DISCONNECTED ||
                   record->kind == RECORD_TICK_RATE;
    if (is_rare ? queue->outgoing->overfull : queue->outgoing->full) {
        miss(queue, record);
        return false;
    }
    catch_up(queue);
    return pass_on(feed, record);
}

static bool has_room(Feed *feed) {
    return !CONTAINER_OF(feed, FeedQueue, feed)->outgoing->full;
}

void feed_queue_open(FeedQueue *queue, Outgoing *outgoing, DeviceHandle *handle,
                     const Settings *settings) {
    *queue = (FeedQueue){.feed = {put, has_room}, .outgoing = outgoing, .handle = handle};
    recorder_thread_add_device(&outgoing->batch, handle, settings);
}

void feed_queue_close(FeedQueue *queue) {
    catch_up(queue);
    recorder_thread_remove_device(&queue->outgoing->batch, queue->handle);
}
