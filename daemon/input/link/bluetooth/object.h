/* Reads what BlueZ says of its objects. Nothing is kept, so a crowd of strangers' devices costs no
 * memory. */
#pragma once

#include <stdbool.h>
#include <systemd/sd-bus.h>

#define BLUEZ_ADAPTER "org.bluez.Adapter1"
#define BLUEZ_DEVICE "org.bluez.Device1"
#define BLUEZ_SERVICE "org.bluez.GattService1"
#define BLUEZ_CHARACTERISTIC "org.bluez.GattCharacteristic1"

typedef enum {
    OBJECT_OTHER,
    OBJECT_ADAPTER,
    OBJECT_DEVICE,
    OBJECT_SERVICE,
    OBJECT_CHARACTERISTIC,
} ObjectKind;

typedef enum {
    NEWS_LISTED, /* from BlueZ's memory, and perhaps old */
    NEWS_ADDED,
    NEWS_CHANGED,
    NEWS_REMOVED,
} ObjectNews;

typedef enum { SAID_NOTHING, SAID_NO, SAID_YES } Said;

enum { CAN_READ = 1, CAN_WRITE = 2, CAN_COMMAND = 4, CAN_NOTIFY = 8, CAN_INDICATE = 16 };
enum { MOST_SERVICES = 48, MOST_MAKERS = 8 };

typedef struct {
    uint16_t company;
    const uint8_t *bytes;
    size_t size;
} MakerData;

/* What the message left out is zero. The pointers lead into the message. */
typedef struct {
    ObjectKind kind;
    ObjectNews news;
    const char *path;

    const char *address, *name, *power_state, *modalias, *uuid;
    Said powered, discovering, connected, resolved, paired;
    int16_t rssi;
    uint32_t device_class; /* as only Bluetooth Classic devices have */
    const char *services[MOST_SERVICES + 1];
    MakerData makers[MOST_MAKERS];
    size_t maker_count;

    unsigned abilities;
    uint16_t mtu;
    bool has_value;
    const uint8_t *value;
    size_t value_size;
} BluezObject;

typedef void ObjectVisitor(void *context, const BluezObject *object);

/* The reply to GetManagedObjects. */
void objects_read_list(sd_bus_message *reply, ObjectVisitor *visit, void *context);
/* InterfacesAdded, InterfacesRemoved or PropertiesChanged. Any other signal is skipped. */
void objects_read_signal(sd_bus_message *signal, ObjectVisitor *visit, void *context);

/* Whether the device has been heard just now. */
bool object_is_advert(const BluezObject *object);
bool object_has_strength(const BluezObject *object);
