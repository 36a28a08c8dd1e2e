#include "input/link/bluetooth/bluez.h"

#include <string.h>

#include "base/memory.h"
#include "base/text.h"

#define FIRST_RETRY_NS (NS_PER_S / 2)
#define LONGEST_RETRY_NS (60 * NS_PER_S)
#define SETTLING_NS (2 * NS_PER_S)
#define FIRST_REVIVAL_NS (10 * NS_PER_S)
#define LONGEST_REVIVAL_NS (600 * NS_PER_S)

/* Longer than any `connect_timeout`, for the one call that takes as long as the device does. */
#define CONNECT_TIMEOUT_US (180 * US_PER_S)
#define CALL_TIMEOUT_US (15 * US_PER_S)

#define START_BUS "Start D-Bus: sudo systemctl start dbus. In a container, share /run/dbus with it."
#define START_BLUETOOTHD                                                                           \
    "Install the bluez package and run: sudo systemctl enable --now bluetooth. It does not start " \
    "on a computer with no Bluetooth adapter."
#define JOIN_GROUP "Add the user to the bluetooth group, then restart the program."

bool bluez_is_ready(const Bluez *bluez) {
    return bluez->owner[0] != '\0';
}

bool bluez_is_sender(const Bluez *bluez, sd_bus_message *message) {
    const char *sender = sd_bus_message_get_sender(message);
    return sender && text_equal(sender, bluez->owner);
}

void bluez_refresh(Bluez *bluez) {
    bluez->wants_listing = bluez->wants_listing || bluez_is_ready(bluez);
    pacer_poke(bluez->pacer);
}

bool bus_call_is_pending(const BusCall *call) {
    return call->slot != NULL;
}

void bus_call_cancel(BusCall *call) {
    call->slot = sd_bus_slot_unref(call->slot);
}

const char *failure_text(const sd_bus_error *failure) {
    return failure->message && *failure->message ? failure->message : failure->name;
}

bool failure_is_in_progress(const sd_bus_error *failure) {
    return sd_bus_error_has_name(failure, "org.bluez.Error.InProgress") ||
           strstr(failure_text(failure), "already in progress");
}

static int on_reply(sd_bus_message *reply, void *context, sd_bus_error *unused) {
    (void)unused;
    BusCall *call = context;
    bus_call_cancel(call);
    pacer_poke(call->bluez->pacer);
    call->done(call, reply, sd_bus_message_get_error(reply));
    return 0;
}

static sd_bus_message *new_call(sd_bus *bus, const char *to, const char *path,
                                const char *interface, const char *member) {
    sd_bus_message *message = NULL;
    if (!bus || sd_bus_message_new_method_call(bus, &message, to, path, interface, member) < 0)
        return NULL;
    /* With no adapter, the bus would take 25 s to find that bluetoothd does not start. */
    sd_bus_message_set_auto_start(message, false);
    return message;
}

sd_bus_message *bluez_message(Bluez *bluez, const char *path, const char *interface,
                              const char *member) {
    return bluez_is_ready(bluez) ? new_call(bluez->bus, bluez->owner, path, interface, member)
                                 : NULL;
}

void bluez_send(Bluez *bluez, BusCall *call, BusCallDone *done, sd_bus_message *message) {
    if (!call) {
        if (message)
            sd_bus_send(bluez->bus, message, NULL);
        sd_bus_message_unref(message);
        return;
    }
    bus_call_cancel(call);
    *call = (BusCall){.bluez = bluez, .done = done};
    bool slow = message && sd_bus_message_is_method_call(message, BLUEZ_DEVICE, "Connect");
    bool sent = message && sd_bus_call_async(bluez->bus, &call->slot, message, on_reply, call,
                                             slow ? CONNECT_TIMEOUT_US : CALL_TIMEOUT_US) >= 0;
    sd_bus_message_unref(message);
    if (!sent) {
        pacer_poke(bluez->pacer);
        done(call, NULL, &SD_BUS_ERROR_MAKE_CONST(SD_BUS_ERROR_DISCONNECTED, "bluetoothd is gone"));
    }
}

void bluez_call(Bluez *bluez, BusCall *call, BusCallDone *done, const char *path,
                const char *interface, const char *member, const char *types, ...) {
    sd_bus_message *message = bluez_message(bluez, path, interface, member);
    va_list arguments;
    va_start(arguments, types);
    if (message && sd_bus_message_appendv(message, types, arguments) < 0)
        message = sd_bus_message_unref(message);
    va_end(arguments);
    bluez_send(bluez, call, done, message);
}

void bluez_list(Bluez *bluez, BusCall *call, BusCallDone *done) {
    bluez_send(
        bluez, call, done,
        new_call(bluez->bus, BLUEZ_NAME, "/", BUS_NAME ".ObjectManager", "GetManagedObjects"));
}

static void retry_later(Bluez *bluez) {
    bluez->retry_at =
        mono_after(mono_now(), backoff_next(&bluez->backoff, FIRST_RETRY_NS, LONGEST_RETRY_NS));
}

static void revive_later(Bluez *bluez) {
    bluez->retry_at = mono_after(
        mono_now(), backoff_next(&bluez->revivals, FIRST_REVIVAL_NS, LONGEST_REVIVAL_NS));
}

static void forget_owner(Bluez *bluez) {
    bus_call_cancel(&bluez->listing);
    bluez->wants_listing = false;
    if (bluez_is_ready(bluez)) {
        bluez->owner[0] = '\0';
        bluez->lost(bluez->context);
    }
}

static void note_absence(Bluez *bluez) {
    trouble_set(&bluez->trouble, START_BLUETOOTHD, "bluetoothd is not running");
    forget_owner(bluez);
    revive_later(bluez);
}

static void on_listed(BusCall *call, sd_bus_message *reply, const sd_bus_error *failure) {
    Bluez *bluez = call->bluez;
    if (!failure) {
        text_copy(bluez->owner, sizeof bluez->owner, sd_bus_message_get_sender(reply));
        bluez->trouble = (BluetoothTrouble){0};
        bluez->backoff = bluez->revivals = (Backoff){0};
        bluez->listing_begins(bluez->context);
        objects_read_list(reply, bluez->observe, bluez->context);
    } else if (sd_bus_error_has_names(failure, SD_BUS_ERROR_SERVICE_UNKNOWN,
                                      SD_BUS_ERROR_NAME_HAS_NO_OWNER)) {
        note_absence(bluez);
    } else {
        if (sd_bus_error_has_name(failure, SD_BUS_ERROR_ACCESS_DENIED))
            trouble_set(&bluez->trouble, JOIN_GROUP, "this user may not talk to bluetoothd");
        else
            trouble_set(&bluez->trouble, RESTART_BLUETOOTHD, "bluetoothd does not answer: %s",
                        failure_text(failure));
        bluez->wants_listing = true;
        retry_later(bluez);
    }
}

static int on_signal(sd_bus_message *signal, void *context, sd_bus_error *unused) {
    (void)unused;
    Bluez *bluez = context;
    bluez->heard_at = mono_now();
    if (bluez_is_sender(bluez, signal))
        objects_read_signal(signal, bluez->observe, bluez->context);
    return 0;
}

static int on_owner_changed(sd_bus_message *signal, void *context, sd_bus_error *unused) {
    (void)unused;
    Bluez *bluez = context;
    const char *sender = sd_bus_message_get_sender(signal), *owner;
    if (!sender || !text_equal(sender, BUS_NAME) ||
        sd_bus_message_read(signal, "sss", NULL, NULL, &owner) <= 0)
        return 0;
    note_absence(bluez);
    if (*owner) {
        bluez->wants_listing = true;
        bluez->retry_at = (MonoTime){0};
        bluez->settled_at = mono_after(mono_now(), SETTLING_NS);
    }
    pacer_poke(bluez->pacer);
    return 0;
}

static int on_disconnected(sd_bus_message *signal, void *context, sd_bus_error *unused) {
    (void)signal, (void)unused;
    Bluez *bluez = context;
    bluez->broken = true;
    pacer_poke(bluez->pacer);
    return 0;
}

static int open_bus(Bluez *bluez) {
    static const struct {
        const char *rule;
        sd_bus_message_handler_t handle;
    } matches[] = {
        {"type='signal',sender='" BLUEZ_NAME "'", on_signal},
        {"type='signal',sender='" BUS_NAME "',member='NameOwnerChanged',arg0='" BLUEZ_NAME "'",
         on_owner_changed},
        {"type='signal',sender='" BUS_NAME ".Local',interface='" BUS_NAME
         ".Local',member='Disconnected'",
         on_disconnected},
    };
    int result = sd_bus_open_system(&bluez->bus);
    if (result >= 0) /* goodbyes come after the loop has ended */
        result = sd_bus_set_close_on_exit(bluez->bus, false);
    if (result >= 0)
        result = sd_bus_attach_event(bluez->bus, bluez->loop, SD_EVENT_PRIORITY_NORMAL);
    for (size_t i = 0; i < COUNT_OF(matches) && result >= 0; i++)
        result = sd_bus_add_match_async(bluez->bus, NULL, matches[i].rule, matches[i].handle, NULL,
                                        bluez);
    return result;
}

static void drop_bus(Bluez *bluez) {
    forget_owner(bluez);
    bluez->bus = sd_bus_close_unref(bluez->bus);
    bluez->broken = false;
}

static void lose_bus(Bluez *bluez, const char *reason) {
    trouble_set(&bluez->trouble, START_BUS, "Bluetooth needs the system's D-Bus: %s", reason);
    drop_bus(bluez);
    retry_later(bluez);
}

/* Debian's unit does not restart a bluetoothd that crashed; it waits for a client to ask. */
static void revive(Bluez *bluez) {
    sd_bus_call_method_async(bluez->bus, NULL, BUS_NAME, "/org/freedesktop/DBus", BUS_NAME,
                             "StartServiceByName", NULL, NULL, "su", BLUEZ_NAME, 0U);
    revive_later(bluez);
    pacer_poke(bluez->pacer);
}

void bluez_step(Bluez *bluez) {
    if (bluez->broken)
        lose_bus(bluez, "it has stopped");
    bool settled = bluez_is_ready(bluez) && !bluez->wants_listing;
    if (settled || bus_call_is_pending(&bluez->listing) ||
        !pacer_reached(bluez->pacer, bluez->retry_at))
        return;
    if (!bluez->bus) {
        int result = open_bus(bluez);
        if (result < 0) {
            lose_bus(bluez, strerror(-result));
            pacer_poke(bluez->pacer);
            return;
        }
        bluez->wants_listing = true;
    }
    if (bluez->wants_listing) {
        bluez->wants_listing = false;
        bluez_list(bluez, &bluez->listing, on_listed);
    } else {
        revive(bluez);
    }
}

void bluez_close(Bluez *bluez) {
    drop_bus(bluez);
    bluez->trouble = (BluetoothTrouble){0};
    bluez->backoff = bluez->revivals = (Backoff){0};
    bluez->retry_at = (MonoTime){0};
}
