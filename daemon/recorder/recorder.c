#include "recorder/recorder.h"

#include <assert.h>
#include <stdlib.h>

#include "base/memory.h"
#include "recorder/wall_watch.h"
#include "store/boots.h"
#include "store/journal.h"
#include "store/sql.h"
#include "store/track_blocks.h"
#include "store/track_dates.h"

/* Of the time that a crash may cost, this much is left for the commit itself. */
#define COMMIT_TAKES_NS (250 * NS_PER_MS)
#define SOON_NS (NS_PER_S - COMMIT_TAKES_NS)
#define RETRY_AFTER_NS (2 * NS_PER_S)
#define RATES_EVERY_NS (3 * SOON_NS)
#define LONGEST_BETWEEN_FLUSHES_NS (300 * NS_PER_S)

/* Every connection that reads the journal keeps a copy of it, so it is kept small. */
enum { FULL_JOURNAL_BYTES = 1 << 18, COMMITS_BETWEEN_FLUSHES = 80 };

struct Recorder {
    Store *store;
    EventAudience audience;
    char gateway[NAME_SIZE];
    int64_t commit_every_ns;
    bool reconfigured, in_another_file;
    JournalEnd journal; /* its epoch is 0 until this recorder has taken the journal over */
    bool retiming;      /* events or tracks have yet to follow a step of the clock */
    DeviceRecorder **devices;
    size_t device_count, device_capacity;

    char boot_id[BOOT_ID_SIZE];
    int64_t boot;
    WallReading now;
    WallWatch wall;
    MonoTime committed_at, flushed_at, retry_at;
};

Recorder *recorder_new(Store *store, const char *boot_id) {
    Recorder *recorder = allocate(1, sizeof *recorder);
    *recorder = (Recorder){.store = store, .audience = EVENT_LIVE, .commit_every_ns = SOON_NS};
    text_copy(recorder->boot_id, BOOT_ID_SIZE, boot_id);
    return recorder;
}

void recorder_free(Recorder *recorder) {
    for (size_t i = 0; i < recorder->device_count; i++)
        device_recorder_free(recorder->devices[i]);
    free(recorder->devices);
    wall_watch_free(&recorder->wall);
    free(recorder);
}

DeviceRecorder *recorder_add_device(Recorder *recorder, const char *name,
                                    const Settings *settings) {
    DeviceRecorder *device = device_recorder_new(name, settings, 0);
    device_recorder_set_time(device, recorder->now.mono);
    recorder->committed_at.ns = 0; /* its link opens only after a commit */
    recorder->devices = grow(recorder->devices, &recorder->device_capacity,
                             recorder->device_count + 1, sizeof(DeviceRecorder *));
    return recorder->devices[recorder->device_count++] = device;
}

void recorder_set_gateway(Recorder *recorder, const char *name) {
    recorder->reconfigured = recorder->reconfigured || !text_equal(name, recorder->gateway);
    text_copy(recorder->gateway, NAME_SIZE, name);
}

void recorder_set_most_loss(Recorder *recorder, int64_t ns) {
    assert(ns > COMMIT_TAKES_NS);
    recorder->reconfigured |= ns - COMMIT_TAKES_NS != recorder->commit_every_ns;
    recorder->commit_every_ns = ns - COMMIT_TAKES_NS;
}

void recorder_set_audience(Recorder *recorder, EventAudience audience) {
    recorder->audience = audience;
}

void recorder_set_time(Recorder *recorder, const WallReading *now) {
    wall_watch_see(&recorder->wall, now);
    recorder->now = *now;
    for (size_t i = 0; i < recorder->device_count; i++)
        device_recorder_set_time(recorder->devices[i], now->mono);
}

static MonoTime earlier(MonoTime a, MonoTime b) {
    return a.ns < b.ns ? a : b;
}

static MonoTime flush_due(const Recorder *recorder) {
    if (recorder->journal.size == 0)
        return (MonoTime){INT64_MAX};
    int64_t wait_ns = COMMITS_BETWEEN_FLUSHES * recorder->commit_every_ns;
    return mono_after(recorder->flushed_at,
                      wait_ns < LONGEST_BETWEEN_FLUSHES_NS ? wait_ns : LONGEST_BETWEEN_FLUSHES_NS);
}

static MonoTime commit_due(const Recorder *recorder) {
    MonoTime due = {recorder->wall.urgent || recorder->reconfigured ? 0 : INT64_MAX};
    MonoTime regular = mono_after(recorder->committed_at, recorder->commit_every_ns),
             soon = earlier(regular, mono_after(recorder->committed_at, SOON_NS)),
             flush = flush_due(recorder);
    due = earlier(due, flush.ns > regular.ns ? flush : regular);
    if (recorder->retiming)
        due = earlier(due, soon);
    for (size_t i = 0; i < recorder->device_count; i++) {
        CommitNeed need = device_recorder_commit_need(recorder->devices[i]);
        MonoTime refit = device_recorder_refit_due(recorder->devices[i]);
        if (need == COMMIT_URGENT)
            due.ns = 0;
        else if (need == COMMIT_SOON)
            due = earlier(due, soon);
        due = earlier(due, need == COMMIT_REGULAR || refit.ns < regular.ns ? regular : refit);
    }
    return due.ns > recorder->retry_at.ns ? due : recorder->retry_at;
}

bool recorder_wants_commit(Recorder *recorder) {
    for (size_t i = 0; i < recorder->device_count; i++)
        device_recorder_notice_pauses(recorder->devices[i]);
    return commit_due(recorder).ns <= recorder->now.mono.ns;
}

MonoTime recorder_due(const Recorder *recorder) {
    MonoTime due = commit_due(recorder);
    for (size_t i = 0; i < recorder->device_count; i++)
        due = earlier(due, device_recorder_pause_due(recorder->devices[i]));
    return due;
}

/* The first commit tidies up after a crash. A later one may find that another writer has sealed the
 * journal, in order to delete samples. */
static JournalEnd find_journal(Recorder *recorder) {
    Store *store = recorder->store;
    if (recorder->journal.epoch == 0) {
        JournalEnd end = journal_seal(store);
        tracks_stop_growing(store);
        return end;
    }
    int64_t epoch = journal_epoch(store);
    if (epoch == recorder->journal.epoch || store_failed(store))
        return recorder->journal;
    for (size_t i = 0; i < recorder->device_count; i++)
        device_recorder_follow_seal(recorder->devices[i]);
    return (JournalEnd){.epoch = epoch};
}

/* A device that has ended is about to be freed, so nothing of it may be left in the journal. */
static bool must_flush(const Recorder *recorder) {
    for (size_t i = 0; i < recorder->device_count; i++)
        if (device_recorder_has_ended(recorder->devices[i]))
            return true;
    return recorder->journal.size >= FULL_JOURNAL_BYTES ||
           flush_due(recorder).ns <= recorder->now.mono.ns;
}

static JournalEnd save_devices(Recorder *recorder, SaveContext context) {
    JournalEnd end = find_journal(recorder);
    Buffer entries = {0};
    context.journal = must_flush(recorder) ? NULL : &entries;
    context.holds_rates = context.journal && context.now.ns / RATES_EVERY_NS ==
                                                 recorder->committed_at.ns / RATES_EVERY_NS;
    for (size_t i = 0; i < recorder->device_count; i++)
        device_recorder_save(recorder->devices[i], context);
    end = context.journal ? journal_append(recorder->store, end, &entries)
                          : journal_restart(recorder->store);
    buffer_free(&entries);
    return end;
}

static bool save(Recorder *recorder, Error *error) {
    if (!store_begin(recorder->store, error))
        return false;
    SaveContext context = {.store = recorder->store,
                           .boot = recorder->boot,
                           .now = recorder->now.mono,
                           .audience = recorder->audience,
                           .live = true};
    if (recorder->reconfigured)
        store_run(recorder->store,
                  "INSERT OR REPLACE INTO state VALUES ('gateway', ?), ('commit_every_ns', ?)",
                  sql_text(recorder->gateway), sql_integer(recorder->commit_every_ns));
    /* An earlier run that has not ended was left by a crash, and will not grow. */
    if (!recorder->boot)
        store_run(recorder->store, "INSERT OR REPLACE INTO state SELECT 'first_live_run', "
                                   "coalesce(max(id), 0) + 1 FROM runs");
    if (recorder->in_another_file)
        events_skip_ids(recorder->store, recorder->now.utc);
    bool has_readings = recorder->wall.readings.size > 0;
    if (has_readings)
        context.boot = wall_watch_save(&recorder->wall, recorder->store, recorder->boot_id);
    bool retiming = (recorder->retiming || has_readings) && boots_retime_events(recorder->store);
    JournalEnd journal = save_devices(recorder, context);
    retiming |= tracks_date_some(recorder->store);
    if (!store_commit(recorder->store, error))
        return false;
    if (journal.epoch != recorder->journal.epoch || recorder->journal.size == 0)
        recorder->flushed_at = recorder->now.mono;
    recorder->journal = journal;
    recorder->boot = context.boot;
    recorder->retiming = retiming;
    recorder->reconfigured = recorder->in_another_file = false;
    wall_watch_committed(&recorder->wall);
    return true;
}

void recorder_postpone(Recorder *recorder) {
    recorder->retry_at = mono_after(recorder->now.mono, RETRY_AFTER_NS);
}

void recorder_start_afresh(Recorder *recorder, bool in_another_file) {
    for (size_t i = 0; i < recorder->device_count; i++)
        device_recorder_start_afresh(recorder->devices[i]);
    recorder->journal = (JournalEnd){0};
    if (!in_another_file)
        return;
    recorder->reconfigured = recorder->in_another_file = true;
    recorder->boot = 0;
    wall_watch_start_afresh(&recorder->wall);
}

bool recorder_holds_past_of(const Recorder *recorder, const char *device) {
    for (size_t i = 0; i < recorder->device_count; i++)
        if (device_recorder_has_ended(recorder->devices[i]) &&
            text_equal(device_recorder_name(recorder->devices[i]), device))
            return true;
    return false;
}

bool recorder_commit(Recorder *recorder, Error *error) {
    /* A row that we build on was deleted, which would otherwise stop every device for good. */
    bool saved = save(recorder, error);
    if (!saved && error->kind == ERROR_CONFLICT) {
        recorder_start_afresh(recorder, false);
        saved = save(recorder, error);
    }
    if (!saved) {
        recorder_postpone(recorder);
        return false;
    }
    recorder->committed_at = recorder->retry_at = recorder->now.mono;
    size_t kept = 0;
    for (size_t i = 0; i < recorder->device_count; i++) {
        DeviceRecorder *device = recorder->devices[i];
        device_recorder_committed(device, recorder->now.mono);
        if (device_recorder_has_ended(device))
            device_recorder_free(device);
        else
            recorder->devices[kept++] = device;
    }
    recorder->device_count = kept;
    return true;
}

size_t recorder_unsaved_bytes(const Recorder *recorder) {
    size_t bytes = 0;
    for (size_t i = 0; i < recorder->device_count; i++)
        bytes += device_recorder_unsaved_bytes(recorder->devices[i]);
    return bytes;
}
