/* What a driver needs of a link, and what a link can tell of a device nearby. Plain data. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Bytes come and go on numbered endpoints. A byte pipe has only the first. */
enum { ENDPOINT_PIPE = 0, ENDPOINT_ADVERT = -1 };

typedef enum {
    CARRY_BYTES,   /* serial, RFCOMM, or BLE's Nordic UART or HM-10, one notification a call */
    CARRY_GATT,    /* the characteristics in `endpoints`, numbered from 0 */
    CARRY_ADVERTS, /* manufacturer data on ENDPOINT_ADVERT, and a byte pipe only when asked for */
} Carriage;

typedef struct {
    const char *service, *characteristic; /* 128-bit UUIDs in lower case */
    bool subscribe;                       /* to notifications or indications */
    bool read;                            /* once, on connecting */
    bool optional;
} GattEndpoint;

typedef struct {
    Carriage carriage;
    bool ble_only;   /* for CARRY_BYTES; the others always are */
    bool no_passkey; /* it never asks for one, so it can be paired afresh with nobody's help */
    bool may_be_read_late; /* its frames carry their own time, and come often */
    unsigned baud;         /* the default on a serial port; 0 for 115200 */
    uint16_t company;      /* whose manufacturer data to pass on, less these two bytes */
    const GattEndpoint *endpoints;
    size_t endpoint_count;
} LinkProfile;

/* What is known of a connection once it is up. */
typedef struct {
    int64_t ns_per_byte; /* on the wire; 0 where that is unknown or means nothing */
    size_t largest_send; /* of one write; 0 for no limit. A byte pipe splits longer ones itself */
} LinkFacts;

/* A device seen while scanning. */
typedef struct {
    bool classic;                /* Bluetooth Classic, else BLE */
    const char *name;            /* may be empty */
    const char *const *services; /* UUIDs as above, ending with NULL */
    uint16_t company;
    const uint8_t *manufacturer_data;
    size_t manufacturer_size;
} Sighting;
