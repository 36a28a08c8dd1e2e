#include "support/bluez_script.h"

#include <sys/socket.h>
#include <unistd.h>

#include "base/json.h"
#include "base/memory.h"
#include "input/discovery/suggest.h"
#include "input/driver/driver.h"
#include "input/link/bluetooth/catalogue.h"
#include "support/check.h"

#define DEVICE_PATH "/org/bluez/hci0/dev_C4_64_E3_0A_1B_2C"
#define PICK(script, list) (list)[next_byte(script) % COUNT_OF(list)]

typedef struct {
    const uint8_t *at, *end;
    sd_bus_message *message;
    size_t known, visited; /* objects of BlueZ's kinds */
    BluezYield yield;
} Script;

static uint8_t next_byte(Script *script) {
    return script->at < script->end ? *script->at++ : 0;
}

static const char *pick_text(Script *script) {
    static const char *const texts[] = {"0000ffe0-0000-1000-8000-00805f9b34fb",
                                        "6e400001-b5a3-f393-e0a9-e50e24dcca9e",
                                        "0000180d-0000-1000-8000-00805f9b34fb",
                                        "a text that is longer than any UUID should ever be",
                                        "notify",
                                        "write",
                                        "Polar H10",
                                        "HC-05",
                                        "Framelock",
                                        ""};
    return PICK(script, texts);
}

static void add_bytes(Script *script) {
    static const uint8_t formats[] = {3, 5, 0xC5, 0}, sizes[] = {0, 1, 13, 14, 18, 24, 25, 255};
    uint8_t size = PICK(script, sizes), format = PICK(script, formats);
    for (unsigned i = 0; i < size; i++)
        require(sd_bus_message_append(script->message, "y", i == 0 ? format : i) >= 0);
}

static void add_variant(Script *script, const char *type);

/* Lists are mostly short, and now and then longer than the reader's arrays. */
static void add_list(Script *script, const char *type) {
    static const unsigned counts[] = {0, 1, 1, 2, 3, MOST_SERVICES + 1};
    sd_bus_message *message = script->message;
    require(sd_bus_message_open_container(message, 'a', type + 1) >= 0);
    if (type[1] == 'y')
        add_bytes(script);
    for (unsigned left = type[1] == 'y' ? 0 : PICK(script, counts); left > 0; left--) {
        if (type[1] == 's') {
            require(sd_bus_message_append(message, "s", pick_text(script)) >= 0);
            continue;
        }
        require(sd_bus_message_open_container(message, 'e', "qv") >= 0);
        require(sd_bus_message_append(message, "q", next_byte(script) % 4 ? 0x0499 : 1) >= 0);
        add_variant(script, "ay"); /* BlueZ makes this of an advert's bytes, whatever they are */
        require(sd_bus_message_close_container(message) >= 0);
    }
    require(sd_bus_message_close_container(message) >= 0);
}

static void add_variant(Script *script, const char *type) {
    require(sd_bus_message_open_container(script->message, 'v', type) >= 0);
    if (type[0] == 'a')
        add_list(script, type);
    else if (type[0] == 's')
        require(sd_bus_message_append(script->message, type, pick_text(script)) >= 0);
    else
        require(sd_bus_message_append(script->message, type, next_byte(script) * 257) >= 0);
    require(sd_bus_message_close_container(script->message) >= 0);
}

static void add_property(Script *script) {
    static const struct {
        const char *name, *type;
    } properties[] = {{"UUID", "s"},
                      {"Flags", "as"},
                      {"UUIDs", "as"},
                      {"Name", "s"},
                      {"Value", "ay"},
                      {"RSSI", "n"},
                      {"Class", "u"},
                      {"MTU", "q"},
                      {"Connected", "b"},
                      {"Other", "ay"},
                      {"ManufacturerData", "a{qv}"}};
    size_t chosen = next_byte(script) % COUNT_OF(properties);
    require(sd_bus_message_open_container(script->message, 'e', "sv") >= 0);
    require(sd_bus_message_append(script->message, "s", properties[chosen].name) >= 0);
    add_variant(script,
                next_byte(script) < 224 ? properties[chosen].type : PICK(script, properties).type);
    require(sd_bus_message_close_container(script->message) >= 0);
}

static void add_object(Script *script) {
    static const struct {
        const char *path, *interface;
    } objects[] = {{DEVICE_PATH, "org.bluez.Battery1"},
                   {"/org/bluez/hci0", BLUEZ_ADAPTER},
                   {DEVICE_PATH, BLUEZ_DEVICE},
                   {DEVICE_PATH "/service0001", BLUEZ_SERVICE},
                   {DEVICE_PATH "/service0001/char0002", BLUEZ_CHARACTERISTIC}};
    size_t chosen = next_byte(script) % COUNT_OF(objects);
    sd_bus_message *message = script->message;
    require(sd_bus_message_open_container(message, 'e', "oa{sa{sv}}") >= 0 &&
            sd_bus_message_append(message, "o", objects[chosen].path) >= 0 &&
            sd_bus_message_open_container(message, 'a', "{sa{sv}}") >= 0 &&
            sd_bus_message_open_container(message, 'e', "sa{sv}") >= 0 &&
            sd_bus_message_append(message, "s", objects[chosen].interface) >= 0 &&
            sd_bus_message_open_container(message, 'a', "{sv}") >= 0);
    for (unsigned left = next_byte(script) % 12; left > 0; left--)
        add_property(script);
    for (int level = 0; level < 4; level++)
        require(sd_bus_message_close_container(message) >= 0);
    script->known += chosen > 0;
}

static void visit(void *context, const BluezObject *object) {
    Script *script = context;
    script->visited++;
    require(object->maker_count <= MOST_MAKERS && !object->services[MOST_SERVICES]);
    if (object->kind != OBJECT_DEVICE)
        return;
    json_t *row = json_object();
    suggest_for_bluetooth(row, object);
    Error unused;
    const char *name = json_get_text(row, "driver");
    const Driver *driver = name ? driver_find(name, &unused) : NULL;
    require(!driver || !is_classic(object) ||
            (driver->profile.carriage == CARRY_BYTES && !driver->profile.ble_only));
    script->yield.suggested += driver != NULL;
    json_decref(row);
}

static void read_list(Script *script) {
    objects_read_list(script->message, visit, script);
    require(script->visited == script->known);
    Catalogue catalogue = catalogue_read(script->message, DEVICE_PATH);
    Attribute source = {0}, sink = {0};
    size_t largest_send;
    script->yield.pipes = catalogue_find_pipe(&catalogue, &source, &sink, &largest_send);
    require(!script->yield.pipes || source.abilities & (CAN_NOTIFY | CAN_INDICATE));
    catalogue_free(&catalogue);
}

BluezYield bluez_script_run(const uint8_t *bytes, size_t size) {
    Script script = {.at = bytes, .end = bytes + size};
    /* sd-bus makes a message only for a bus that has been started. Nothing is sent. */
    int ends[2];
    sd_bus *bus;
    require(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0);
    require(sd_bus_new(&bus) >= 0 && sd_bus_set_fd(bus, ends[0], ends[0]) >= 0 &&
            sd_bus_start(bus) >= 0);
    require(sd_bus_message_new_signal(bus, &script.message, "/", "a.b", "List") >= 0 &&
            sd_bus_message_open_container(script.message, 'a', "{oa{sa{sv}}}") >= 0);
    while (script.at < script.end)
        add_object(&script);
    require(sd_bus_message_close_container(script.message) >= 0 &&
            sd_bus_message_seal(script.message, 1, 0) >= 0);
    read_list(&script);
    sd_bus_message_unref(script.message);
    sd_bus_close_unref(bus);
    close(ends[1]);
    return script.yield;
}
