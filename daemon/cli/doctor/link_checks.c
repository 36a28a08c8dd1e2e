#include <errno.h>
#include <grp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "cli/doctor/doctor.h"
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

void check_bluetooth(Doctor *doctor) {
    const DeviceList *devices = &doctor->config->devices;
    bool needed = false;
    for (size_t i = 0; i < devices->count; i++)
        needed = needed || address_of(&devices->items[i], "ble:") ||
                 address_of(&devices->items[i], "rfcomm:");
    BluetoothTrouble trouble = {0};
    if (bluetooth_is_usable(&trouble))
        doctor_find(doctor, VERDICT_OK, NULL, "an adapter is ready");
    else
        doctor_find(doctor, needed ? VERDICT_PROBLEM : VERDICT_WARNING, trouble.remedy, "%s%s",
                    trouble.cause, needed ? "" : "; no device needs Bluetooth yet");
}
