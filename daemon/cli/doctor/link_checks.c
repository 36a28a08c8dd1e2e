#include <errno.h>
#include <grp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "cli/doctor/doctor.h"
#include "input/link/bluetooth/gatt.h"
#include "input/link/bluetooth/survey.h"

/* What follows `scheme` in an enabled device's link, or NULL. */
static const char *address_of(const DeviceConfig *device, const char *scheme) {
    const char *link = settings_text(&device->settings, &link_key);
    return settings_flag(&device->settings, &enabled_key) && link && text_starts_with(link, scheme)
               ? link + strlen(scheme)
               : NULL;
}

static void find_port_forbidden(Doctor *doctor, const char *device, const char *path,
                                const struct stat *port) {
    const char *user = doctor->daemon.name;
    const struct group *group = getgrgid(port->st_gid);
    char *remedy =
        group && port->st_gid != 0 && (port->st_mode & S_IWGRP)
            ? format_text("Run `sudo adduser %s %s`, and restart framelockd.", user, group->gr_name)
            : copy_text("Give the port to the group dialout, with mode 0660, in a udev rule.");
    doctor_find(doctor, VERDICT_PROBLEM, remedy, "%s: the user %s may not open %s", device, user,
                path);
    free(remedy);
}

/* The port is not opened: that would reset an Arduino. */
static void check_port(Doctor *doctor, const char *device, const char *path) {
    struct stat port;
    if (stat(path, &port) != 0)
        doctor_find(doctor, VERDICT_PROBLEM,
                    "Plug the device in, or find its port with `framelock scan`. If the port "
                    "appears and vanishes, run: sudo apt remove brltty.",
                    "%s: %s: %s", device, path, strerror(errno));
    else if (!S_ISCHR(port.st_mode))
        doctor_find(doctor, VERDICT_PROBLEM, "`framelock scan` lists the ports.",
                    "%s: %s is not a serial port", device, path);
    else if (!account_may(&doctor->daemon, path, R_OK | W_OK))
        find_port_forbidden(doctor, device, path, &port);
    else
        doctor_find(doctor, VERDICT_OK, NULL, "%s: the user %s may open %s", device,
                    doctor->daemon.name, path);
}

void check_serial_ports(Doctor *doctor) {
    const DeviceList *devices = &doctor->config->devices;
    size_t before = json_array_size(doctor->findings);
    for (size_t i = 0; i < devices->count; i++) {
        const char *path = address_of(&devices->items[i], "serial:");
        if (path)
            check_port(doctor, devices->items[i].name, path);
    }
    if (json_array_size(doctor->findings) == before)
        doctor_find(doctor, VERDICT_OK, NULL, "no device uses a serial port");
}

static bool uses_bluetooth(const DeviceConfig *device) {
    return address_of(device, "ble:") || address_of(device, "rfcomm:");
}

/* Raspberry Pi OS boots with every radio blocked, and frees only the built-in one. */
static void check_adapter(Doctor *doctor, const Adapter *adapter) {
    BluetoothTrouble trouble = {0};
    if (adapter_is_usable(adapter)) {
        doctor_find(doctor, VERDICT_OK, NULL, "an adapter is ready: %s, %s", adapter_name(adapter),
                    adapter->address.text);
        return;
    }
    adapter_explain(adapter, &trouble);
    if (trouble_is_set(&trouble))
        doctor_find(doctor, VERDICT_WARNING, trouble.remedy, "%s, so no device can use it",
                    trouble.cause);
}

static void check_bluez_version(Doctor *doctor, const Adapter *adapter) {
    char bluez[64] = "BlueZ hides its version, and";
    if (adapter->bluez_version)
        snprintf(bluez, sizeof bluez, "BlueZ %u.%u", adapter->bluez_version >> 8,
                 adapter->bluez_version & 0xFF);
    if (adapter_can_acquire_safely(adapter)) {
        doctor_find(doctor, VERDICT_OK, NULL, "%s needs no workaround", bluez);
        return;
    }
    doctor_find(doctor, VERDICT_OK, NULL,
                "%s needs the workaround for a crash that 5.84 mends: notifications come over "
                "D-Bus, with looser time stamps",
                bluez);
    const DeviceList *devices = &doctor->config->devices;
    for (const DeviceConfig *device = devices->items; device < devices->items + devices->count;
         device++)
        if (address_of(device, "ble:") &&
            text_equal(settings_text(&device->settings, &ble_notifications_setting), "socket"))
            doctor_find(doctor, VERDICT_WARNING, "Set `notifications = auto`.",
                        "%s: `notifications = socket` turns the workaround off, so one lost link "
                        "can crash bluetoothd",
                        device->name);
}

static void check_radio(void *context, const Radio *radio) {
    Doctor *doctor = context;
    const Adapter *any = NULL;
    for (const Adapter *adapter = radio->adapters; adapter < radio->adapters + MOST_ADAPTERS;
         adapter++)
        if (adapter->present)
            check_adapter(doctor, any = adapter);
    const DeviceList *devices = &doctor->config->devices;
    for (size_t i = 0; i < devices->count; i++) {
        const DeviceConfig *device = &devices->items[i];
        BluetoothTrouble trouble;
        if (uses_bluetooth(device) &&
            !radio_is_usable(radio, settings_text(&device->settings, &bluetooth_adapter_setting),
                             &trouble) &&
            trouble_is_set(&trouble))
            doctor_find(doctor, VERDICT_PROBLEM, trouble.remedy, "%s: %s", device->name,
                        trouble.cause);
    }
    if (any)
        check_bluez_version(doctor, any);
}

void check_bluetooth(Doctor *doctor) {
    const DeviceList *devices = &doctor->config->devices;
    bool needed = false;
    for (size_t i = 0; i < devices->count; i++)
        needed = needed || uses_bluetooth(&devices->items[i]);
    BluetoothTrouble trouble = {0};
    if (!bluetooth_inspect(check_radio, doctor, &trouble))
        doctor_find(doctor, needed ? VERDICT_PROBLEM : VERDICT_WARNING, trouble.remedy, "%s%s",
                    trouble.cause, needed ? "" : "; no device needs Bluetooth yet");
}
