#include "recorder/device_recorder.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "base/log.h"
#include "base/memory.h"
#include "model/signal/impact/impact.h"
#include "recorder/stream_recorder.h"
#include "store/devices.h"
#include "store/journal.h"
#include "store/sql.h"
#include "store/wearer_spans.h"

const SettingSpec delay_setting = {.key = "delay_ms",
                                   .type = SETTING_NUMBER,
                                   .most = 60000,
                                   .help =
                                       "the least delay of a one-way link, to take off its times"};
const SettingSpec wearer_setting = {
    .key = "wearer", .check = wearer_check, .help = "who wears the device"};

struct DeviceRecorder {
    Feed feed;
    char device[NAME_SIZE], hardware_id[NAME_SIZE];
    Settings settings;
    int64_t import;
    int64_t row, saving_row; /* in `devices`: as committed, or 0; and in the commit under way */
    MonoTime now;
    bool changed, saving, ended;
    bool journaled, journaling; /* the tables lack some of it: as committed; after this commit */
    bool described;             /* whether its row in `devices` is up to date */
    bool wearer_noted;
    MonoTime wearer_set;  /* when its `wearer` setting came into force */
    CurrentWearer wearer; /* at its last commit */

    ClockSlot clocks[MOST_CLOCKS];
    StreamRecorder *streams[MOST_STREAMS];
    size_t stream_count;
    Unsaved unsaved;
    LatestEvents latest_events;

    Buffer checkpoint;
    enum { CHECKPOINT_TOLD, CHECKPOINT_UNSAVED, CHECKPOINT_SAFE } checkpoint_state;
};

static void end_run(DeviceRecorder *recorder, unsigned slot) {
    ClockSlot *clock = &recorder->clocks[slot];
    run_analyser_free(clock->analyser);
    for (size_t i = 0; i < recorder->stream_count; i++)
        stream_recorder_leave_run(recorder->streams[i], slot);
    if (clock->run)
        run_end(clock->run);
    *clock = (ClockSlot){0};
}

static bool start_run(DeviceRecorder *recorder, unsigned slot, const ClockSpec *spec) {
    end_run(recorder, slot);
    if (!isfinite(spec->tick_hz) || spec->tick_hz < 0)
        return false;
    double delay_ms = settings_has(&recorder->settings, &delay_setting)
                          ? settings_number(&recorder->settings, &delay_setting)
                          : NAN;
    Run *run = unsaved_add_run(&recorder->unsaved, run_new(spec, delay_ms));
    recorder->clocks[slot] =
        (ClockSlot){run, run_analyser_new(run, &recorder->settings, &recorder->unsaved,
                                          &recorder->latest_events, &recorder->now)};
    return true;
}

static bool add_event(DeviceRecorder *recorder, Run *run, const Record *record) {
    json_t *fields = json_loadb(record->data, record->size, 0, NULL);
    char type[NAME_SIZE];
    Error unused;
    const char *given = json_get_text(fields, "type");
    if (!given || !name_check(given, &unused)) {
        json_decref(fields);
        return false;
    }
    text_copy(type, sizeof type, given);
    json_object_del(fields, "type");
    latest_events_add(&recorder->latest_events, type, fields, text_equal(type, "impact"));
    run_add_event(run, type, (double)run_ticks(run, record->ticks.count), fields, false);
    return true;
}

static bool correct_tick_rate(DeviceRecorder *recorder, ClockSlot *clock, const Record *record) {
    double tick_hz;
    memcpy(&tick_hz, record->data, sizeof tick_hz);
    if (!isfinite(tick_hz) || tick_hz <= 0 || !clock->run->fit)
        return false;
    run_analyser_free(clock->analyser);
    run_correct_tick_rate(clock->run, tick_hz);
    clock->analyser = run_analyser_new(clock->run, &recorder->settings, &recorder->unsaved,
                                       &recorder->latest_events, &recorder->now);
    return true;
}

static bool put_on_clock(DeviceRecorder *recorder, const Record *record) {
    if (record->slot >= MOST_CLOCKS)
        return false;
    if (record->kind == RECORD_CLOCK)
        return start_run(recorder, record->slot, record->data);
    Run *run = recorder->clocks[record->slot].run;
    if (record->kind == RECORD_RECONNECTED) {
        if (run && run->fit)
            fit_reconnected(run->fit);
        return true;
    }
    if (!run)
        return false;
    if (record->kind == RECORD_TICK_RATE)
        return correct_tick_rate(recorder, &recorder->clocks[record->slot], record);
    if (record->kind == RECORD_EVENT)
        return add_event(recorder, run, record);
    run_observe(run, run_ticks(run, record->ticks.count), record->time.ns,
                record->kind == RECORD_SENT);
    return true;
}

static bool put_on_stream(DeviceRecorder *recorder, const Record *record) {
    if (record->slot >= MOST_STREAMS)
        return false;
    while (recorder->stream_count <= record->slot)
        recorder->streams[recorder->stream_count++] =
            stream_recorder_new(recorder->clocks, &recorder->settings, &recorder->unsaved);
    return stream_recorder_put(recorder->streams[record->slot], record, recorder->now);
}

static bool apply(DeviceRecorder *recorder, const Record *record) {
    switch (record->kind) {
    case RECORD_CHECKPOINT:
        recorder->checkpoint.size = 0;
        buffer_add(&recorder->checkpoint, record->data, record->size);
        recorder->checkpoint_state = CHECKPOINT_UNSAVED;
        return true;
    case RECORD_DISCONNECTED:
        for (size_t i = 0; i < recorder->stream_count; i++)
            stream_recorder_disconnected(recorder->streams[i]);
        return true;
    case RECORD_CLOCK:
    case RECORD_TICK_RATE:
    case RECORD_HEARD:
    case RECORD_SENT:
    case RECORD_RECONNECTED:
    case RECORD_EVENT:
        return put_on_clock(recorder, record);
    default:
        return put_on_stream(recorder, record);
    }
}

static bool put(Feed *feed, const Record *record) {
    DeviceRecorder *recorder = CONTAINER_OF(feed, DeviceRecorder, feed);
    assert(!recorder->ended);
    bool observation = record->kind == RECORD_HEARD || record->kind == RECORD_SENT;
    recorder->changed = recorder->changed || !observation;
    if (apply(recorder, record))
        return true;
    log_error("%s: cannot use a record of kind %d for slot %u; this is a fault in its driver",
              recorder->device, (int)record->kind, record->slot);
    return false;
}

DeviceRecorder *device_recorder_new(const char *device, const Settings *settings, int64_t import) {
    DeviceRecorder *recorder = allocate(1, sizeof *recorder);
    *recorder =
        (DeviceRecorder){.feed.put = put,
                         .settings = settings_copy(settings),
                         .import = import,
                         .changed = true,
                         .latest_events = {.latest = json_object(), .fresh = json_object()}};
    text_copy(recorder->device, NAME_SIZE, device);
    return recorder;
}

void device_recorder_end(DeviceRecorder *recorder) {
    for (unsigned slot = 0; slot < MOST_CLOCKS; slot++)
        end_run(recorder, slot);
    recorder->changed = recorder->ended = true;
}

void device_recorder_free(DeviceRecorder *recorder) {
    device_recorder_end(recorder);
    for (size_t i = 0; i < recorder->stream_count; i++)
        stream_recorder_free(recorder->streams[i]);
    unsaved_free(&recorder->unsaved);
    json_decref(recorder->latest_events.latest);
    json_decref(recorder->latest_events.fresh);
    buffer_free(&recorder->checkpoint);
    settings_free(&recorder->settings);
    free(recorder);
}

Feed *device_recorder_feed(DeviceRecorder *recorder) {
    return &recorder->feed;
}

const char *device_recorder_name(const DeviceRecorder *recorder) {
    return recorder->device;
}

bool device_recorder_has_ended(const DeviceRecorder *recorder) {
    return recorder->ended;
}

static const char *wearer_in(const Settings *settings) {
    const char *wearer = settings_text(settings, &wearer_setting);
    return wearer ? wearer : "";
}

void device_recorder_set_settings(DeviceRecorder *recorder, const Settings *settings) {
    if (!text_equal(wearer_in(settings), wearer_in(&recorder->settings))) {
        recorder->wearer_noted = recorder->wearer.is_known = false;
        recorder->wearer_set = recorder->now;
    }
    for (ClockSlot *clock = recorder->clocks; clock < recorder->clocks + MOST_CLOCKS; clock++)
        run_analyser_free(clock->analyser);
    settings_free(&recorder->settings);
    recorder->settings = settings_copy(settings);
    for (ClockSlot *clock = recorder->clocks; clock < recorder->clocks + MOST_CLOCKS; clock++)
        if (clock->run)
            clock->analyser = run_analyser_new(clock->run, &recorder->settings, &recorder->unsaved,
                                               &recorder->latest_events, &recorder->now);
    for (size_t i = 0; i < recorder->stream_count; i++)
        stream_recorder_settings_changed(recorder->streams[i]);
    recorder->described = false;
    recorder->changed = true;
}

void device_recorder_set_hardware_id(DeviceRecorder *recorder, const char *id) {
    text_copy(recorder->hardware_id, NAME_SIZE, id);
    recorder->described = false;
    recorder->changed = true;
}

void device_recorder_set_time(DeviceRecorder *recorder, MonoTime now) {
    recorder->now = now;
    if (recorder->wearer_set.ns == 0)
        recorder->wearer_set = now;
}

void device_recorder_notice_pauses(DeviceRecorder *recorder) {
    for (size_t i = 0; i < recorder->stream_count; i++) {
        if (stream_recorder_pause_due(recorder->streams[i]).ns > recorder->now.ns)
            continue;
        stream_recorder_pause(recorder->streams[i]);
        recorder->changed = true;
    }
    for (ClockSlot *clock = recorder->clocks; clock < recorder->clocks + MOST_CLOCKS; clock++)
        if (run_analyser_wait_ends(clock->analyser).ns <= recorder->now.ns)
            run_analyser_stop_waiting(clock->analyser);
}

MonoTime device_recorder_pause_due(const DeviceRecorder *recorder) {
    MonoTime due = {INT64_MAX};
    for (size_t i = 0; i < recorder->stream_count; i++)
        if (stream_recorder_pause_due(recorder->streams[i]).ns < due.ns)
            due = stream_recorder_pause_due(recorder->streams[i]);
    for (size_t i = 0; i < MOST_CLOCKS; i++)
        if (run_analyser_wait_ends(recorder->clocks[i].analyser).ns < due.ns)
            due = run_analyser_wait_ends(recorder->clocks[i].analyser);
    return due;
}

MonoTime device_recorder_refit_due(const DeviceRecorder *recorder) {
    return unsaved_refit_due(&recorder->unsaved);
}

CommitNeed device_recorder_commit_need(const DeviceRecorder *recorder) {
    return recorder->latest_events.urgent            ? COMMIT_URGENT
           : !recorder->described || recorder->ended ? COMMIT_SOON
           : recorder->changed                       ? COMMIT_REGULAR
                                                     : COMMIT_NONE;
}

size_t device_recorder_unsaved_bytes(const DeviceRecorder *recorder) {
    return unsaved_bytes(&recorder->unsaved);
}

void device_recorder_follow_seal(DeviceRecorder *recorder) {
    unsaved_follow_seal(&recorder->unsaved);
    recorder->journaled = false;
}

void device_recorder_start_afresh(DeviceRecorder *recorder) {
    unsaved_start_afresh(&recorder->unsaved);
    if (recorder->checkpoint.size > 0)
        recorder->checkpoint_state = CHECKPOINT_UNSAVED;
    recorder->row = 0;
    recorder->described = recorder->wearer_noted = false;
    recorder->changed = true;
}

/* A device whose data is deleted gets another row. */
static int64_t find_row(DeviceRecorder *recorder, Store *store) {
    int64_t row = device_ensure(store, recorder->device);
    if (recorder->import && row != store_integer(store, "SELECT device FROM imports WHERE id = ?",
                                                 sql_integer(recorder->import)))
        store_fail(store, ERROR_CONFLICT, "the device's data was deleted during the import");
    if (recorder->row && row != recorder->row && !store_failed(store))
        device_recorder_start_afresh(recorder);
    return row;
}

static void save_checkpoint(DeviceRecorder *recorder, const SaveContext *context) {
    const Buffer *checkpoint = &recorder->checkpoint;
    bool unsaved = recorder->checkpoint_state == CHECKPOINT_UNSAVED;
    if (context->journal && unsaved)
        journal_pack_checkpoint(context->journal, context->device, checkpoint);
    else if (!context->journal && (unsaved || checkpoint->data))
        store_run(context->store, "UPDATE devices SET checkpoint = ? WHERE id = ?",
                  sql_blob(checkpoint->data, checkpoint->size), sql_integer(context->device));
}

static void follow_wearer(DeviceRecorder *recorder, const SaveContext *context) {
    Store *store = context->store;
    if (!recorder->wearer_noted) {
        /* A file that replaces a damaged one knows of no handover, and the setting may be stale. */
        bool is_forgotten = recorder->wearer.is_known && !device_has_spans(store, context->device);
        wearer_configure(store, context->device, wearer_in(&recorder->settings), context->boot,
                         recorder->wearer_set);
        if (is_forgotten && !text_equal(recorder->wearer.name, wearer_in(&recorder->settings)))
            wearer_assign(store, context->device, recorder->wearer.name, UTC_ALWAYS);
    }
    CurrentWearer now = wearer_now(store, context->device);
    if (store_failed(store))
        return;
    if (now.id != recorder->wearer.id) {
        json_object_clear(recorder->latest_events.latest);
        json_object_update(recorder->latest_events.latest, recorder->latest_events.fresh);
    }
    recorder->wearer = now;
}

void device_recorder_save(DeviceRecorder *recorder, SaveContext context) {
    recorder->saving = recorder->changed || recorder->import ||
                       (recorder->journaled && !context.journal) ||
                       device_recorder_refit_due(recorder).ns <= context.now.ns;
    if (!recorder->saving)
        return;
    Store *store = context.store;
    context.device = recorder->saving_row = find_row(recorder, store);
    context.import = recorder->import;
    if (!recorder->described && !recorder->import)
        store_run(
            store,
            "UPDATE devices SET hardware_id = coalesce(nullif(?, ''), hardware_id) WHERE id = ?",
            sql_text(recorder->hardware_id), sql_integer(context.device));
    if (!recorder->import)
        follow_wearer(recorder, &context);
    unsaved_save(&recorder->unsaved, &context);
    if (!recorder->import)
        save_checkpoint(recorder, &context);
    recorder->journaling = context.journal != NULL;
}

void device_recorder_committed(DeviceRecorder *recorder, MonoTime now) {
    if (!recorder->saving)
        return;
    unsaved_committed(&recorder->unsaved, now);
    if (recorder->checkpoint_state == CHECKPOINT_UNSAVED)
        recorder->checkpoint_state = CHECKPOINT_SAFE;
    recorder->row = recorder->saving_row;
    json_object_clear(recorder->latest_events.fresh);
    recorder->journaled = recorder->journaling;
    recorder->described = recorder->wearer_noted = true;
    recorder->saving = recorder->latest_events.urgent = false;
    recorder->changed = unsaved_has_events(&recorder->unsaved);
}

const Buffer *device_recorder_take_checkpoint(DeviceRecorder *recorder) {
    if (recorder->checkpoint_state != CHECKPOINT_SAFE)
        return NULL;
    recorder->checkpoint_state = CHECKPOINT_TOLD;
    return &recorder->checkpoint;
}

json_t *device_recorder_report(DeviceRecorder *recorder) {
    json_t *streams = json_object();
    for (size_t i = 0; i < recorder->stream_count; i++)
        stream_recorder_report(recorder->streams[i], streams);
    return json_pack("{sI so so so}", "wearer_id", (json_int_t)recorder->wearer.id, "streams",
                     streams, "impact_threshold_g",
                     json_rounded(impact_threshold_g(&recorder->settings), 6), "latest",
                     json_deep_copy(recorder->latest_events.latest));
}
