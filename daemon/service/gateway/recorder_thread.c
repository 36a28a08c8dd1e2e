#include "service/gateway/recorder_thread.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/bell.h"
#include "base/disk.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/thread.h"
#include "store/devices.h"
#include "store/recovery.h"
#include "store/side_files.h"

/* While commits fail, this much packed data waits in memory: some minutes of a full gateway. */
enum { MOST_UNSAVED_BYTES = 32 << 20 };
/* Waiting for messages to gather delays an impact by this long, and avoids a wake-up for every
 * read. */
#define GATHER_NS (10 * NS_PER_MS)
#define LONGEST_SLEEP_NS (30 * NS_PER_S)
/* The devices' status follows each commit, and comes this often where commits are rare. */
#define STATUS_EVERY_NS NS_PER_S
#define REPLACE_EVERY_NS (60 * NS_PER_S)

struct RecorderThread {
    pthread_t thread;
    Store *store;
    Hub *hub;
    Liveness *liveness;
    Mailbox mailbox;
    Recorder *recorder;
    DeviceHandle *handles;
    atomic_bool stopping;
    bool failing, has_data; /* `has_data`: some is not yet committed */
    MonoTime may_replace_at, status_due;
};

typedef struct {
    DeviceHandle *handle;
    union {
        Settings settings;
        char id[NAME_SIZE];
    };
} HandleMessage;

/* In the mailbox, the record's stamps follow this header, and then its data. */
typedef struct {
    DeviceHandle *handle;
    Record record;
} RecordMessage;

static void on_add(void *receiver, const void *bytes) {
    RecorderThread *self = receiver;
    HandleMessage message = *(const HandleMessage *)bytes;
    message.handle->device_recorder =
        recorder_add_device(self->recorder, message.handle->device, &message.settings);
    message.handle->next = self->handles;
    self->handles = message.handle;
    settings_free(&message.settings);
}

static void on_settings(void *receiver, const void *bytes) {
    (void)receiver;
    HandleMessage message = *(const HandleMessage *)bytes;
    device_recorder_set_settings(message.handle->device_recorder, &message.settings);
    settings_free(&message.settings);
}

static void on_hardware_id(void *receiver, const void *bytes) {
    (void)receiver;
    const HandleMessage *message = bytes;
    device_recorder_set_hardware_id(message->handle->device_recorder, message->id);
}

static void on_remove(void *receiver, const void *bytes) {
    RecorderThread *self = receiver;
    DeviceHandle *handle = ((const HandleMessage *)bytes)->handle, **place = &self->handles;
    while (*place != handle)
        place = &(*place)->next;
    *place = handle->next;
    device_recorder_end(handle->device_recorder);
    hub_post_device(self->hub, handle->device, PART_RECORDER, NULL);
    free(handle);
}

static void on_record(void *receiver, const void *bytes) {
    ((RecorderThread *)receiver)->has_data = true;
    const RecordMessage *message = bytes;
    Record record = message->record;
    const Ticks *stamps = (const void *)(message + 1);
    record.data = record.stamps ? stamps + record.count : stamps;
    record.stamps = record.stamps ? stamps : NULL;
    Feed *feed = device_recorder_feed(message->handle->device_recorder);
    feed->put(feed, &record);
}

static HandleMessage *add_message(Buffer *batch, Handler handler, DeviceHandle *handle) {
    HandleMessage *message = batch_add(batch, handler, sizeof *message);
    *message = (HandleMessage){.handle = handle};
    return message;
}

void recorder_thread_add_device(Buffer *batch, DeviceHandle *handle, const Settings *settings) {
    add_message(batch, on_add, handle)->settings = settings_copy(settings);
}

void recorder_thread_set_settings(Buffer *batch, DeviceHandle *handle, const Settings *settings) {
    add_message(batch, on_settings, handle)->settings = settings_copy(settings);
}

void recorder_thread_set_hardware_id(Buffer *batch, DeviceHandle *handle, const char *id) {
    text_copy(add_message(batch, on_hardware_id, handle)->id, NAME_SIZE, id);
}

void recorder_thread_remove_device(Buffer *batch, DeviceHandle *handle) {
    add_message(batch, on_remove, handle);
}

void recorder_thread_put(Buffer *batch, DeviceHandle *handle, const Record *record) {
    size_t stamps = record->stamps ? record->count * sizeof(Ticks) : 0;
    RecordMessage *message = batch_add(batch, on_record, sizeof *message + stamps + record->size);
    *message = (RecordMessage){handle, *record};
    if (stamps > 0)
        memcpy(message + 1, record->stamps, stamps);
    if (record->size > 0)
        memcpy((char *)(message + 1) + stamps, record->data, record->size);
}

static void set_checkpoint(SavedState *saved, const void *bytes, size_t size) {
    saved->checkpoint_size = size <= MOST_CHECKPOINT_BYTES ? size : 0;
    if (saved->checkpoint_size > 0)
        memcpy(saved->checkpoint, bytes, size);
}

/* A device starts only after it has its stored checkpoint, or it would send stored samples
 * again. */
static void send_saved_state(RecorderThread *self, DeviceHandle *handle) {
    Store *store = self->store;
    SavedState saved = {.ticket = handle->ticket};
    bool has_no_past = self->failing && side_bytes(store_path(store), "") <= 0;
    Buffer checkpoint = {0};
    if (!has_no_past)
        device_saved_state(store, handle->device, saved.hardware_id, &checkpoint);
    set_checkpoint(&saved, checkpoint.data, checkpoint.size);
    buffer_free(&checkpoint);
    Error unused;
    handle->knows_saved_state = store_ok(store, &unused);
    if (handle->knows_saved_state)
        mailbox_send(handle->owner, handle->on_saved, &saved, sizeof saved);
    /* Keeps the id for a database that replaces this one. If the read failed, this causes another
     * commit, and so another try. */
    if (!handle->knows_saved_state || saved.hardware_id[0])
        device_recorder_set_hardware_id(handle->device_recorder, saved.hardware_id);
}

/* After a commit, whether or not it succeeded. */
static void report_commit(RecorderThread *self, DeviceHandle *handle) {
    const Buffer *checkpoint = device_recorder_take_checkpoint(handle->device_recorder);
    if (checkpoint) {
        SavedState saved = {.ticket = handle->ticket};
        set_checkpoint(&saved, checkpoint->data, checkpoint->size);
        mailbox_send(handle->owner, handle->on_saved, &saved, sizeof saved);
    }
    if (!handle->knows_saved_state && !recorder_holds_past_of(self->recorder, handle->device))
        send_saved_state(self, handle);
}

static void post_status(RecorderThread *self) {
    for (DeviceHandle *handle = self->handles; handle; handle = handle->next)
        hub_post_device(self->hub, handle->device, PART_RECORDER,
                        device_recorder_report(handle->device_recorder));
    self->status_due = mono_after(mono_now(), STATUS_EVERY_NS);
}

/* Sets a damaged file aside at most once a minute, or a failing memory card would fill up with
 * them. */
static bool replace_file(RecorderThread *self, Error *error) {
    if (mono_now().ns < self->may_replace_at.ns)
        return FAIL(error, ERROR_DAMAGED, "%s is damaged again; its disk may be failing",
                    store_path(self->store));
    if (!store_replace(self->store, error))
        return false;
    self->may_replace_at = mono_after(mono_now(), REPLACE_EVERY_NS);
    recorder_start_afresh(self->recorder, true);
    return true;
}

/* Leaves the disk's last megabytes free, for the final commit and for deleting. */
static bool write_out(RecorderThread *self, Error *error) {
    Store *store = self->store;
    int64_t bytes = (int64_t)recorder_unsaved_bytes(self->recorder);
    if ((store_needs_replacing(store) && !replace_file(self, error)) ||
        (!self->stopping && !disk_has_room(store_path(store), bytes, error))) {
        recorder_postpone(self->recorder);
        return false;
    }
    return recorder_commit(self->recorder, error);
}

static void commit(RecorderThread *self) {
    Error error;
    bool committed =
        write_out(self, &error) || (error.kind == ERROR_DAMAGED && write_out(self, &error));
    if (committed && self->failing)
        log_info("writing to the database again");
    if (!committed && !self->failing)
        log_error("cannot write, so data is waiting in memory: %s", error.message);
    if (!committed || self->failing)
        hub_post_service(self->hub, "store",
                         committed                       ? "ok"
                         : error.kind == ERROR_DISK_FULL ? "full"
                                                         : "failing",
                         committed ? NULL : error.message);
    self->failing = !committed;
    self->has_data = self->has_data && !committed;
    for (DeviceHandle *handle = self->handles; handle; handle = handle->next)
        report_commit(self, handle);
    post_status(self);
    if (committed)
        hub_announce(self->hub, NEWS_COMMIT);
}

static void read_clock(RecorderThread *self) {
    const Config *config = hub_take_config(self->hub);
    WallReading now = host_read_wall();
    now.synced = now.synced || settings_flag(&config->gateway, &trust_clock_key);
    recorder_set_audience(self->recorder, config->has_mqtt ? EVENT_FOR_MQTT : EVENT_LIVE);
    recorder_set_most_loss(self->recorder,
                           (int64_t)(settings_number(&config->storage, &commit_key) * 1e9));
    recorder_set_gateway(self->recorder, config->name);
    hub_give_back(self->hub, config);
    recorder_set_time(self->recorder, &now);
}

static bool has_room(const RecorderThread *self) {
    return !self->failing || recorder_unsaved_bytes(self->recorder) < MOST_UNSAVED_BYTES;
}

/* Returns whether any message was taken. When there is no room they wait, and then the senders
 * count their losses. */
static bool work(RecorderThread *self) {
    unsigned heartbeat = self->liveness->past_acquisition;
    read_clock(self);
    bool took = has_room(self) && mailbox_open(&self->mailbox, self);
    if (recorder_wants_commit(self->recorder) || (!self->failing && store_was_found_damaged()))
        commit(self);
    else if (took && mono_now().ns >= self->status_due.ns)
        post_status(self);
    if (atomic_exchange(&self->liveness->past_recorder, heartbeat) != heartbeat)
        hub_announce(self->hub, NEWS_HEARTBEAT);
    return took;
}

static void *run(void *context) {
    RecorderThread *self = context;
    pthread_setname_np(pthread_self(), "recorder");
    while (!self->stopping) {
        MonoTime gathered = work(self) ? mono_after(mono_now(), GATHER_NS) : (MonoTime){0};
        /* The bell rings only for the first message, which may have come while there was no room.
         */
        if (self->mailbox.size > 0 && has_room(self))
            bell_ring(self->mailbox.bell);
        MonoTime due = recorder_due(self->recorder),
                 latest = mono_after(mono_now(), LONGEST_SLEEP_NS);
        bell_wait(self->mailbox.bell, due.ns < latest.ns ? due : latest);
        int64_t early_ns = gathered.ns - mono_now().ns;
        if (early_ns > 0)
            usleep((useconds_t)(early_ns / NS_PER_US));
    }
    read_clock(self);
    mailbox_open(&self->mailbox, self);
    commit(self);
    return NULL;
}

RecorderThread *recorder_thread_start(Store *store, Hub *hub, Liveness *liveness, Error *error) {
    RecorderThread *self = allocate(1, sizeof *self);
    *self = (RecorderThread){.store = store, .hub = hub, .liveness = liveness};
    char boot_id[BOOT_ID_SIZE];
    host_boot_id(boot_id);
    self->recorder = recorder_new(store, boot_id);
    hub_post_service(hub, "store", "ok", NULL);
    if (mailbox_init(&self->mailbox, error)) {
        store_report_damage_to(self->mailbox.bell);
        /* Commits before the HTTP server starts, so that the first request already finds the
         * gateway's name. */
        read_clock(self);
        commit(self);
        if (thread_start(&self->thread, run, self, error))
            return self;
        store_report_damage_to(-1);
        mailbox_close(&self->mailbox);
    }
    recorder_free(self->recorder);
    store_close(store);
    free(self);
    return NULL;
}

bool recorder_thread_stop(RecorderThread *recorder_thread) {
    recorder_thread->stopping = true;
    bell_ring(recorder_thread->mailbox.bell);
    pthread_join(recorder_thread->thread, NULL);
    bool saved = !recorder_thread->failing || !recorder_thread->has_data;
    store_report_damage_to(-1);
    recorder_free(recorder_thread->recorder);
    store_close(recorder_thread->store);
    mailbox_close(&recorder_thread->mailbox);
    free(recorder_thread);
    return saved;
}

Mailbox *recorder_thread_mailbox(RecorderThread *recorder_thread) {
    return &recorder_thread->mailbox;
}
