/* Bluetooth addresses as users write them, and as they appear in BlueZ's object paths. */
#pragma once

#include <stdbool.h>

#include "base/error.h"

enum { ADDRESS_SIZE = 18, OBJECT_PATH_SIZE = 128 };

/* In BlueZ's spelling: "C4:64:E3:0A:1B:2C". */
typedef struct {
    char text[ADDRESS_SIZE];
} Address;

/* Takes either case, with ':', '-', '_' or nothing between the bytes. */
bool address_parse(const char *text, Address *address, Error *error);
bool address_equal(const Address *a, const Address *b);

void address_to_path(const Address *address, const char *adapter_path, char path[OBJECT_PATH_SIZE]);
/* The device that an object is, or is part of. */
bool address_from_path(const char *path, Address *address);
/* Whether `path` is `parent` or lies below it. */
bool path_is_within(const char *path, const char *parent);
