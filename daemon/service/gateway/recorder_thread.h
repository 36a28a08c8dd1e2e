/* The thread that runs the recorder, and so makes every write of live data. */
#pragma once

#include "recorder/recorder.h"
#include "service/gateway/mailbox.h"
#include "service/hub/hub.h"
#include "service/hub/liveness.h"

typedef struct RecorderThread RecorderThread;

/* What the database holds of a device's progress. */
typedef struct {
    uint64_t ticket; /* of the handle */
    char hardware_id[NAME_SIZE];
    size_t checkpoint_size;
    uint8_t checkpoint[MOST_CHECKPOINT_BYTES];
} SavedState;

/* A device's handle on the recorder thread. The sender fills in the first part and sends it with
 * recorder_thread_add_device(). From then on the recorder thread owns it, and frees it. */
typedef struct DeviceHandle DeviceHandle;
struct DeviceHandle {
    char device[NAME_SIZE];
    uint64_t ticket;
    Mailbox *owner;
    /* Gets a SavedState when the stored one has been read, and again with each committed
     * checkpoint. */
    Handler on_saved;

    DeviceRecorder *device_recorder;
    bool knows_saved_state;
    DeviceHandle *next;
};

/* Takes over the store. */
RecorderThread *recorder_thread_start(Store *store, Hub *hub, Liveness *liveness, Error *error);
/* Commits all that was sent. False if that failed, and data is lost. */
bool recorder_thread_stop(RecorderThread *recorder_thread);

Mailbox *recorder_thread_mailbox(RecorderThread *recorder_thread);

/* Each adds a message for that mailbox to a batch. */
void recorder_thread_add_device(Buffer *batch, DeviceHandle *handle, const Settings *settings);
void recorder_thread_put(Buffer *batch, DeviceHandle *handle, const Record *record);
void recorder_thread_set_settings(Buffer *batch, DeviceHandle *handle, const Settings *settings);
void recorder_thread_set_hardware_id(Buffer *batch, DeviceHandle *handle, const char *id);
void recorder_thread_remove_device(Buffer *batch, DeviceHandle *handle);
