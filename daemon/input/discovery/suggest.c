#include "input/discovery/suggest.h"

#include "input/driver/driver.h"
#include "input/link/bluetooth/catalogue.h"

#define SERIAL_PORT_PROFILE "00001101-0000-1000-8000-00805f9b34fb"

/* Driver.recognise gives PERHAPS, WELL or CERTAINLY as 1, 2 or 3. Any sketch may sit behind a byte
 * pipe, so there `lines` is a better guess than another driver's "perhaps". */
enum { NO_FIT, CAN_CARRY, PERHAPS, USUAL_GUESS, WELL, CERTAINLY };

static bool has_service(const BluezObject *device, bool (*is_it)(const char *uuid)) {
    for (const char *const *uuid = device->services; *uuid; uuid++)
        if (is_it(*uuid))
            return true;
    return false;
}

static bool is_serial_profile(const char *uuid) {
    return text_equal(uuid, SERIAL_PORT_PROFILE);
}

bool is_classic(const BluezObject *device) {
    return device->device_class != 0 && !has_service(device, service_is_pipe);
}

static int recognition(const Driver *driver, const BluezObject *device) {
    Sighting sighting = {.classic = is_classic(device),
                         .name = device->name ? device->name : "",
                         .services = device->services};
    int best = driver->recognise(&sighting);
    for (size_t i = 0; i < device->maker_count; i++) {
        sighting.company = device->makers[i].company;
        sighting.manufacturer_data = device->makers[i].bytes;
        sighting.manufacturer_size = device->makers[i].size;
        int score = driver->recognise(&sighting);
        best = score > best ? score : best;
    }
    return best >= 3 ? CERTAINLY : best == 2 ? WELL : best == 1 ? PERHAPS : NO_FIT;
}

/* `device` is NULL for a serial port. */
static int rank(const Driver *driver, const BluezObject *device, bool is_pipe) {
    bool reads_bytes = driver->profile.carriage == CARRY_BYTES;
    if ((!device || is_classic(device)) && (!reads_bytes || driver->profile.ble_only))
        return NO_FIT;
    int own = device && driver->recognise ? recognition(driver, device) : NO_FIT;
    if (own != NO_FIT || !is_pipe || !reads_bytes || driver->profile.ble_only)
        return own;
    return text_equal(driver->name, "lines") ? USUAL_GUESS : CAN_CARRY;
}

static void suggest(json_t *row, const BluezObject *device, bool is_pipe) {
    json_t *names = json_array();
    const char *fit = NULL;
    for (int wanted = CERTAINLY; wanted > NO_FIT; wanted--)
        for (const Driver *const *driver = drivers; *driver; driver++)
            if (rank(*driver, device, is_pipe) == wanted) {
                json_array_append_new(names, json_string((*driver)->name));
                if (!fit)
                    fit = wanted == CERTAINLY ? "certain" : wanted == WELL ? "likely" : "guess";
            }
    json_object_update_new(row, json_pack("{sO? ss? so}", "driver", json_array_get(names, 0), "fit",
                                          fit, "drivers", names));
}

void suggest_for_port(json_t *row) {
    suggest(row, NULL, true);
}

/* The HC-05 does not list its services until it is paired, but claims no class of device either. */
void suggest_for_bluetooth(json_t *row, const BluezObject *device) {
    enum { MAJOR_CLASS = 0x1F00, UNCATEGORISED = 0x1F00, MISCELLANEOUS = 0 };
    uint32_t major = device->device_class & MAJOR_CLASS;
    suggest(row, device,
            is_classic(device) ? major == UNCATEGORISED || major == MISCELLANEOUS ||
                                     has_service(device, is_serial_profile)
                               : has_service(device, service_is_pipe));
}
