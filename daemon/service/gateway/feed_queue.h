/* A device's Feed on the acquisition thread, which never waits. While the recorder is too far
 * behind, it drops samples and counts them. It reports the loss once there is room again. */
#pragma once

#include "service/gateway/recorder_thread.h"

/* All that the devices feed in one turn of the event loop, so that a block and the checkpoint after
 * it reach the recorder together or not at all. */
typedef struct {
    Buffer batch;
    bool full;     /* no room for samples */
    bool overfull; /* no room even in the extra share that events have */
} Outgoing;

/* Hands the batch over, and decides whether the next one has room. */
void outgoing_send(Outgoing *outgoing, Mailbox *recorder);

typedef struct Missed Missed;

typedef struct {
    Feed feed;
    Outgoing *outgoing;
    DeviceHandle *handle;
    uint64_t rows; /* that were fed, events included */
    Missed *missed;
} FeedQueue;

void feed_queue_open(FeedQueue *queue, Outgoing *outgoing, DeviceHandle *handle,
                     const Settings *settings);
/* Removes the device from the recorder, which then frees its handle. */
void feed_queue_close(FeedQueue *queue);
