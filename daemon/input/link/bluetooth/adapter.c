#include "input/link/bluetooth/adapter.h"

#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "base/text.h"
#include "input/link/bluetooth/rfkill.h"

enum {
    FAULTS_BEFORE_RESET = 3,
    FAULTS_BEFORE_BREAKING_LINKS = 8,
    SILENCES_BEFORE_RESET = 3,
    MOST_SILENCE_DOUBLINGS = 3,
    /* In units of the `retry` setting. */
    LONGEST_RETRY = 30,
    FIRST_RESET_GAP = 60,
    LONGEST_RESET_GAP = 3600,
};

/* Unless told otherwise, BlueZ gives its own version as that of the adapter. */
#define BLUEZ_MODALIAS "usb:v1D6Bp0246d"

#define REPLUG                                                                                     \
    "Framelock keeps trying, and resets the adapter. If this lasts, replug it or run: sudo "       \
    "systemctl restart bluetooth."
#define CHECK_DEVICE                                                                               \
    "Check that the device is on and in range. If it is, the adapter has stopped listening: "      \
    "Framelock resets it once nothing is connected through it."

const char *adapter_name(const Adapter *adapter) {
    return strrchr(adapter->path, '/') + 1;
}

bool adapter_matches(const Adapter *adapter, const char *choice) {
    Address address;
    Error unused;
    return adapter->present &&
           (text_equal(choice, "auto") || text_equal(choice, adapter_name(adapter)) ||
            (address_parse(choice, &address, &unused) &&
             address_equal(&address, &adapter->address)));
}

bool adapter_is_usable(const Adapter *adapter) {
    return adapter->present && adapter->powered && !adapter->resetting;
}

bool adapter_can_acquire_safely(const Adapter *adapter) {
    return adapter->bluez_version >= (5 << 8 | 84);
}

void adapter_explain(const Adapter *adapter, BluetoothTrouble *trouble) {
    if (adapter->resetting)
        trouble_set(trouble, REPLUG, "%s had stuck, and is being reset", adapter_name(adapter));
    else if (!rfkill_explain(adapter_name(adapter), adapter->blocked, trouble))
        *trouble = adapter->power_trouble;
}

static void set_powered(Adapter *adapter, bool powered) {
    if (powered == adapter->powered)
        return;
    adapter->powered = powered;
    adapter->scanning = adapter->must_stop = false;
    adapter->connections = 0;
    if (powered) {
        adapter->blocked = false;
        adapter->resetting = false;
        adapter->power_trouble = (BluetoothTrouble){0};
        adapter->retry_at = (MonoTime){0};
    }
}

void adapter_observe(Adapter *adapter, const BluezObject *object) {
    Error unused;
    adapter->present = true;
    if (object->address && !address_parse(object->address, &adapter->address, &unused))
        adapter->address = (Address){0};
    if (object->modalias && text_starts_with(object->modalias, BLUEZ_MODALIAS))
        adapter->bluez_version =
            (unsigned)strtoul(object->modalias + strlen(BLUEZ_MODALIAS), NULL, 16);
    if (object->power_state) {
        if (adapter->blocked && text_equal(object->power_state, "off"))
            adapter->retry_at = (MonoTime){0};
        adapter->blocked = text_equal(object->power_state, "off-blocked");
    }
    if (object->powered != SAID_NOTHING)
        set_powered(adapter, object->powered == SAID_YES);
    if (object->discovering == SAID_NO && object->news == NEWS_CHANGED && adapter->scanning) {
        adapter->must_stop = true;
        adapter->retry_at = mono_after(mono_now(), adapter->demand.retry_ns);
    }
}

/* A reset can make a USB adapter leave and come back, so the pause between resets is kept. */
void adapter_forget(Adapter *adapter) {
    bus_call_cancel(&adapter->call);
    Adapter fresh = {.bluez = adapter->bluez,
                     .next_reset_at = adapter->next_reset_at,
                     .resets = adapter->resets};
    memcpy(fresh.path, adapter->path, sizeof fresh.path);
    *adapter = fresh;
}

void adapter_heard_advert(Adapter *adapter) {
    adapter->quiet_since = adapter->bluez->heard_at;
    if (adapter->silences > 0) {
        adapter->silences = 0;
        adapter->scan_trouble = (BluetoothTrouble){0};
        pacer_poke(adapter->bluez->pacer);
    }
}

void adapter_note_connect(Adapter *adapter, bool stuck) {
    adapter->stuck_connects = stuck ? adapter->stuck_connects + 1 : 0;
}

static void retry_later(Adapter *adapter) {
    int64_t first = adapter->demand.retry_ns;
    adapter->retry_at =
        mono_after(mono_now(), backoff_next(&adapter->retries, first, LONGEST_RETRY * first));
}

static void switch_power(Adapter *adapter, bool on, BusCallDone *done) {
    bluez_call(adapter->bluez, &adapter->call, done, adapter->path, BUS_NAME ".Properties", "Set",
               "ssv", BLUEZ_ADAPTER, "Powered", "b", (int)on);
}

static void on_switched_on(BusCall *call, sd_bus_message *reply, const sd_bus_error *failure) {
    (void)reply;
    Adapter *adapter = CONTAINER_OF(call, Adapter, call);
    if (!failure) {
        set_powered(adapter, true);
        return;
    }
    adapter->resetting = false;
    if (sd_bus_error_has_name(failure, "org.bluez.Error.Blocked"))
        adapter->blocked = true;
    /* While another adapter works, no device would say that this one is unused. */
    BluetoothTrouble block;
    if (!trouble_is_set(&adapter->power_trouble) &&
        rfkill_explain(adapter_name(adapter), adapter->blocked, &block))
        log_warning("%s. %s", block.cause, block.remedy);
    trouble_set(&adapter->power_trouble, REPLUG, "%s cannot be switched on: %s",
                adapter_name(adapter), failure_text(failure));
    retry_later(adapter);
}

static void on_switched_off(BusCall *call, sd_bus_message *reply, const sd_bus_error *failure) {
    (void)reply;
    Adapter *adapter = CONTAINER_OF(call, Adapter, call);
    adapter->resetting = !failure;
    if (failure)
        return;
    set_powered(adapter, false);
    adapter->retry_at = mono_after(mono_now(), adapter->demand.retry_ns);
}

static void on_started(BusCall *call, sd_bus_message *reply, const sd_bus_error *failure) {
    (void)reply;
    Adapter *adapter = CONTAINER_OF(call, Adapter, call);
    if (!adapter->powered)
        return;
    if (failure) {
        trouble_set(&adapter->scan_trouble, REPLUG, "%s refuses to scan: %s (%s)",
                    adapter_name(adapter), failure_text(failure), failure->name);
        adapter->refusals++;
        adapter->must_stop = true; /* in case BlueZ counts us as scanning already */
        retry_later(adapter);
        return;
    }
    if (adapter->silences == 0)
        adapter->scan_trouble = (BluetoothTrouble){0};
    adapter->scanning = true;
    adapter->refusals = 0;
    adapter->retries = (Backoff){0};
    adapter->quiet_since = mono_now();
}

static void on_filter_set(BusCall *call, sd_bus_message *reply, const sd_bus_error *failure) {
    Adapter *adapter = CONTAINER_OF(call, Adapter, call);
    if (failure)
        on_started(call, reply, failure);
    else
        bluez_call(adapter->bluez, call, on_started, adapter->path, BLUEZ_ADAPTER, "StartDiscovery",
                   "");
}

/* BlueZ forgets the filter with each scan, and without DuplicateData it hides repeated adverts. */
static void start_scan(Adapter *adapter) {
    bluez_call(adapter->bluez, &adapter->call, on_filter_set, adapter->path, BLUEZ_ADAPTER,
               "SetDiscoveryFilter", "a{sv}", 2, "Transport", "s",
               adapter->demand.classic_too ? "auto" : "le", "DuplicateData", "b", 1);
}

/* If it failed, the next start will tell. */
static void on_stopped(BusCall *call, sd_bus_message *reply, const sd_bus_error *failure) {
    (void)call, (void)reply, (void)failure;
}

static void stop_scan(Adapter *adapter) {
    adapter->scanning = adapter->must_stop = false;
    bluez_call(adapter->bluez, &adapter->call, on_stopped, adapter->path, BLUEZ_ADAPTER,
               "StopDiscovery", "");
}

/* A deaf adapter and an empty field sound alike, so each further restart waits longer. */
static void watch_for_silence(Adapter *adapter) {
    unsigned doublings =
        adapter->silences < MOST_SILENCE_DOUBLINGS ? adapter->silences : MOST_SILENCE_DOUBLINGS;
    int64_t limit = adapter->demand.silence_ns << doublings;
    if (!limit || !pacer_reached(adapter->bluez->pacer, mono_after(adapter->quiet_since, limit)))
        return;
    if (adapter->silences++ == 0)
        log_warning("%s has heard nothing for %g s; restarting its scan", adapter_name(adapter),
                    (double)limit / NS_PER_S);
    trouble_set(&adapter->scan_trouble, CHECK_DEVICE,
                "the scan on %s is silent, and has been restarted", adapter_name(adapter));
    bluez_refresh(adapter->bluez); /* to count its connections afresh */
    stop_scan(adapter);
}

/* A reset breaks every connection, so it takes more to justify one while any is up. */
static bool needs_reset(const Adapter *adapter) {
    bool in_use = adapter->demand.links > 0 || adapter->connections > 0;
    unsigned faults = adapter->refusals + adapter->stuck_connects;
    if (!adapter->demand.silence_ns)
        return false;
    if (in_use)
        return faults >= FAULTS_BEFORE_BREAKING_LINKS;
    return faults >= FAULTS_BEFORE_RESET || adapter->silences >= SILENCES_BEFORE_RESET;
}

static void reset(Adapter *adapter) {
    int64_t unit = adapter->demand.retry_ns;
    MonoTime now = mono_now();
    if (now.ns > adapter->next_reset_at.ns + LONGEST_RESET_GAP * unit)
        adapter->resets = (Backoff){0};
    adapter->next_reset_at = mono_after(
        now, backoff_next(&adapter->resets, FIRST_RESET_GAP * unit, LONGEST_RESET_GAP * unit));
    log_warning("%s is stuck; switching it off and on", adapter_name(adapter));
    adapter->refusals = adapter->stuck_connects = 0;
    adapter->resetting = true;
    switch_power(adapter, false, on_switched_off);
}

void adapter_step(Adapter *adapter, const AdapterDemand *demand) {
    Pacer *pacer = adapter->bluez->pacer;
    adapter->demand = *demand;
    if (!adapter->present || bus_call_is_pending(&adapter->call))
        return;
    if (!demand->scan) {
        adapter->silences = adapter->refusals = 0;
        adapter->scan_trouble = (BluetoothTrouble){0};
    }
    if (!adapter->powered) {
        bool left_off = !demand->power && adapter->resetting;
        if (left_off || (demand->power && pacer_reached(pacer, adapter->retry_at)))
            switch_power(adapter, true, on_switched_on);
    } else if (needs_reset(adapter) && pacer_reached(pacer, adapter->next_reset_at)) {
        reset(adapter);
    } else if (adapter->must_stop || (adapter->scanning && !demand->scan)) {
        stop_scan(adapter);
    } else if (adapter->scanning) {
        watch_for_silence(adapter);
    } else if (demand->scan && pacer_reached(pacer, adapter->retry_at)) {
        start_scan(adapter);
    }
}
