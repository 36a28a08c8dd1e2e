#include "input/discovery/ports.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <systemd/sd-device.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/text.h"

static const char *attribute(sd_device *device, const char *name) {
    const char *value;
    return device && sd_device_get_sysattr_value(device, name, &value) >= 0 ? value : "";
}

static sd_device *usb_ancestor(sd_device *device, const char *type) {
    sd_device *parent;
    return sd_device_get_parent_with_subsystem_devtype(device, "usb", type, &parent) >= 0 ? parent
                                                                                          : NULL;
}

/* Consoles have no hardware behind them, and a PC's spare ttyS nodes have the UART type 0. */
static bool is_real_port(sd_device *tty) {
    sd_device *parent;
    return sd_device_get_parent(tty, &parent) >= 0 && !text_equal(attribute(tty, "type"), "0");
}

static void describe(sd_device *tty, ListedPort *port) {
    sd_device *usb = usb_ancestor(tty, "usb_device"), *parent = NULL;
    if (!usb)
        return;
    const char *maker = attribute(usb, "manufacturer"), *product = attribute(usb, "product");
    if (text_starts_with(product, maker))
        maker = "";
    snprintf(port->name, sizeof port->name, "%s%s%s", maker, *maker && *product ? " " : "",
             product);
    text_make_printable(port->name);
    snprintf(port->usb_id, sizeof port->usb_id, "%.4s:%.4s", attribute(usb, "idVendor"),
             attribute(usb, "idProduct"));
    sd_device_get_parent(tty, &parent);
    snprintf(port->identity, sizeof port->identity, "%s %s %s %s %s", port->usb_id, port->name,
             attribute(usb, "serial"),
             attribute(usb_ancestor(tty, "usb_interface"), "bInterfaceNumber"),
             attribute(parent, "port_number"));
}

/* Of several, the first by name, so that it is the same each time. */
static bool find_symlink(const char *folder, ListedPort *port) {
    DIR *links = opendir(folder);
    if (!links)
        return false;
    for (const struct dirent *link; (link = readdir(links));) {
        char path[sizeof port->stable_path], target[sizeof port->node] = "";
        snprintf(path, sizeof path, "%s/%s", folder, link->d_name);
        if (readlink(path, target, sizeof target - 1) > 0 &&
            text_equal(basename(target), basename(port->node)) && text_is_printable(path) &&
            (!port->stable_path[0] || strcmp(path, port->stable_path) < 0))
            text_copy(port->stable_path, sizeof port->stable_path, path);
    }
    closedir(links);
    return port->stable_path[0] != '\0';
}

/* Adapters with no serial number share one by-id name, which goes to whichever came last. Those are
 * named after the socket that they are plugged into. */
static void choose_path(ListedPort *port, const ListedPort *all, size_t count) {
    bool has_twin = false;
    for (size_t i = 0; i < count; i++)
        has_twin |= &all[i] != port && text_equal(all[i].identity, port->identity);
    if ((has_twin || !find_symlink("/dev/serial/by-id", port)) &&
        !find_symlink("/dev/serial/by-path", port))
        text_copy(port->stable_path, sizeof port->stable_path, port->node);
}

ListedPort *ports_list(size_t *count) {
    ListedPort *ports = NULL;
    size_t capacity = 0;
    sd_device_enumerator *all = NULL;
    *count = 0;
    if (sd_device_enumerator_new(&all) < 0)
        return NULL;
    sd_device_enumerator_add_match_subsystem(all, "tty", true);
    sd_device_enumerator_allow_uninitialized(all); /* there may be no udev */
    for (sd_device *tty = sd_device_enumerator_get_device_first(all); tty;
         tty = sd_device_enumerator_get_device_next(all)) {
        ListedPort port = {0};
        const char *node;
        if (!is_real_port(tty) || sd_device_get_devname(tty, &node) < 0 ||
            !text_copy(port.node, sizeof port.node, node))
            continue;
        describe(tty, &port);
        ports = grow(ports, &capacity, *count + 1, sizeof port);
        ports[(*count)++] = port;
    }
    sd_device_enumerator_unref(all);
    for (size_t i = 0; i < *count; i++)
        choose_path(&ports[i], ports, *count);
    return ports;
}
