#include "input/link/bluetooth/object.h"

#include "base/memory.h"
#include "base/text.h"

static ObjectKind kind_of(const char *interface) {
    static const char *const names[] = {[OBJECT_ADAPTER] = BLUEZ_ADAPTER,
                                        [OBJECT_DEVICE] = BLUEZ_DEVICE,
                                        [OBJECT_SERVICE] = BLUEZ_SERVICE,
                                        [OBJECT_CHARACTERISTIC] = BLUEZ_CHARACTERISTIC};
    for (size_t kind = OBJECT_ADAPTER; kind < COUNT_OF(names); kind++)
        if (text_equal(interface, names[kind]))
            return (ObjectKind)kind;
    return OBJECT_OTHER;
}

/* Each reader is called inside a variant of its type, and reads all of it. */
typedef int Reader(sd_bus_message *message, void *field);

static int read_text(sd_bus_message *message, void *field) {
    return sd_bus_message_read_basic(message, 's', field);
}

static int read_int16(sd_bus_message *message, void *field) {
    return sd_bus_message_read_basic(message, 'n', field);
}

static int read_uint16(sd_bus_message *message, void *field) {
    return sd_bus_message_read_basic(message, 'q', field);
}

static int read_said(sd_bus_message *message, void *field) {
    int yes = 0;
    int result = sd_bus_message_read_basic(message, 'b', &yes);
    *(Said *)field = yes ? SAID_YES : SAID_NO;
    return result;
}

static int read_uint32(sd_bus_message *message, void *field) {
    return sd_bus_message_read_basic(message, 'u', field);
}

static int read_bytes(sd_bus_message *message, const uint8_t **bytes, size_t *size) {
    const void *array = NULL;
    int result = sd_bus_message_read_array(message, 'y', &array, size);
    *bytes = array;
    return result;
}

static int read_value(sd_bus_message *message, void *field) {
    BluezObject *object = field;
    object->has_value = true;
    return read_bytes(message, &object->value, &object->value_size);
}

static int read_services(sd_bus_message *message, void *field) {
    const char **services = field, *uuid;
    sd_bus_message_enter_container(message, 'a', "s");
    for (size_t count = 0; sd_bus_message_read_basic(message, 's', &uuid) > 0;)
        if (count < MOST_SERVICES)
            services[count++] = uuid;
    return sd_bus_message_exit_container(message);
}

static int read_abilities(sd_bus_message *message, void *field) {
    static const struct {
        const char *flag;
        unsigned ability;
    } known[] = {{"read", CAN_READ},
                 {"write", CAN_WRITE},
                 {"write-without-response", CAN_COMMAND},
                 {"notify", CAN_NOTIFY},
                 {"indicate", CAN_INDICATE}};
    sd_bus_message_enter_container(message, 'a', "s");
    for (const char *flag; sd_bus_message_read_basic(message, 's', &flag) > 0;)
        for (size_t i = 0; i < COUNT_OF(known); i++)
            if (text_equal(flag, known[i].flag))
                *(unsigned *)field |= known[i].ability;
    return sd_bus_message_exit_container(message);
}

static int read_makers(sd_bus_message *message, void *field) {
    BluezObject *object = field;
    sd_bus_message_enter_container(message, 'a', "{qv}");
    while (sd_bus_message_enter_container(message, 'e', "qv") > 0) {
        MakerData maker = {0};
        if (read_uint16(message, &maker.company) < 0 ||
            sd_bus_message_enter_container(message, 'v', "ay") < 0 ||
            read_bytes(message, &maker.bytes, &maker.size) < 0)
            return -1;
        if (object->maker_count < MOST_MAKERS)
            object->makers[object->maker_count++] = maker;
        sd_bus_message_exit_container(message);
        sd_bus_message_exit_container(message);
    }
    return sd_bus_message_exit_container(message);
}

#define FIELD(name) offsetof(BluezObject, name)
#define WHOLE_OBJECT 0

static const struct {
    const char *name, *type;
    Reader *read;
    size_t offset;
} properties[] = {
    {"Value", "ay", read_value, WHOLE_OBJECT},
    {"RSSI", "n", read_int16, FIELD(rssi)},
    {"ManufacturerData", "a{qv}", read_makers, WHOLE_OBJECT},
    {"Address", "s", read_text, FIELD(address)},
    {"Name", "s", read_text, FIELD(name)},
    {"PowerState", "s", read_text, FIELD(power_state)},
    {"Modalias", "s", read_text, FIELD(modalias)},
    {"UUID", "s", read_text, FIELD(uuid)},
    {"Powered", "b", read_said, FIELD(powered)},
    {"Discovering", "b", read_said, FIELD(discovering)},
    {"Connected", "b", read_said, FIELD(connected)},
    {"ServicesResolved", "b", read_said, FIELD(resolved)},
    {"Paired", "b", read_said, FIELD(paired)},
    {"Class", "u", read_uint32, FIELD(device_class)},
    {"UUIDs", "as", read_services, FIELD(services)},
    {"Flags", "as", read_abilities, FIELD(abilities)},
    {"MTU", "q", read_uint16, FIELD(mtu)},
};

static bool read_property(sd_bus_message *message, BluezObject *object) {
    const char *name, *type;
    if (read_text(message, &name) <= 0 || sd_bus_message_peek_type(message, NULL, &type) <= 0)
        return false;
    for (size_t i = 0; i < COUNT_OF(properties); i++)
        if (text_equal(name, properties[i].name) && text_equal(type, properties[i].type))
            return sd_bus_message_enter_container(message, 'v', properties[i].type) > 0 &&
                   properties[i].read(message, (char *)object + properties[i].offset) >= 0 &&
                   sd_bus_message_exit_container(message) >= 0;
    return sd_bus_message_skip(message, "v") >= 0;
}

typedef struct {
    sd_bus_message *message;
    ObjectNews news;
    ObjectVisitor *visit;
    void *context;
} Walk;

/* An interface's name, then its properties. */
static bool read_interface(const Walk *walk, const char *path) {
    sd_bus_message *message = walk->message;
    const char *interface;
    if (read_text(message, &interface) <= 0)
        return false;
    BluezObject object = {.kind = kind_of(interface), .news = walk->news, .path = path};
    if (object.kind == OBJECT_OTHER)
        return sd_bus_message_skip(message, "a{sv}") >= 0;
    if (sd_bus_message_enter_container(message, 'a', "{sv}") <= 0)
        return false;
    while (sd_bus_message_enter_container(message, 'e', "sv") > 0)
        if (!read_property(message, &object) || sd_bus_message_exit_container(message) < 0)
            return false;
    walk->visit(walk->context, &object);
    return sd_bus_message_exit_container(message) >= 0;
}

/* A path, then its interfaces. */
static bool read_object(const Walk *walk) {
    sd_bus_message *message = walk->message;
    const char *path;
    if (sd_bus_message_read_basic(message, 'o', &path) <= 0 ||
        sd_bus_message_enter_container(message, 'a', "{sa{sv}}") <= 0)
        return false;
    while (sd_bus_message_enter_container(message, 'e', "sa{sv}") > 0)
        if (!read_interface(walk, path) || sd_bus_message_exit_container(message) < 0)
            return false;
    return sd_bus_message_exit_container(message) >= 0;
}

static void read_removal(sd_bus_message *message, ObjectVisitor *visit, void *context) {
    BluezObject object = {.news = NEWS_REMOVED};
    if (sd_bus_message_read_basic(message, 'o', &object.path) <= 0 ||
        sd_bus_message_enter_container(message, 'a', "s") <= 0)
        return;
    for (const char *interface; read_text(message, &interface) > 0;)
        if ((object.kind = kind_of(interface)) != OBJECT_OTHER)
            visit(context, &object);
}

void objects_read_list(sd_bus_message *reply, ObjectVisitor *visit, void *context) {
    Walk walk = {reply, NEWS_LISTED, visit, context};
    if (sd_bus_message_rewind(reply, true) < 0 ||
        sd_bus_message_enter_container(reply, 'a', "{oa{sa{sv}}}") <= 0)
        return;
    while (sd_bus_message_enter_container(reply, 'e', "oa{sa{sv}}") > 0)
        if (!read_object(&walk) || sd_bus_message_exit_container(reply) < 0)
            return;
}

void objects_read_signal(sd_bus_message *signal, ObjectVisitor *visit, void *context) {
    if (sd_bus_message_is_signal(signal, NULL, "PropertiesChanged"))
        read_interface(&(Walk){signal, NEWS_CHANGED, visit, context},
                       sd_bus_message_get_path(signal));
    else if (sd_bus_message_is_signal(signal, NULL, "InterfacesAdded"))
        read_object(&(Walk){signal, NEWS_ADDED, visit, context});
    else if (sd_bus_message_is_signal(signal, NULL, "InterfacesRemoved"))
        read_removal(signal, visit, context);
}

/* 127 is a controller's way to say that it does not know. */
bool object_has_strength(const BluezObject *object) {
    return object->rssi != 0 && object->rssi != 127;
}

bool object_is_advert(const BluezObject *object) {
    return object->kind == OBJECT_DEVICE && object->news != NEWS_LISTED &&
           (object->rssi != 0 || object->maker_count > 0);
}
