/* What is wrong with Bluetooth, and what the user can do about it. */
#pragma once

#include <stdbool.h>

/* Zeroed is no trouble. */
typedef struct {
    char cause[240];
    const char *remedy; /* a literal, or NULL */
} BluetoothTrouble;

void trouble_set(BluetoothTrouble *trouble, const char *remedy, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

static inline bool trouble_is_set(const BluetoothTrouble *trouble) {
    return trouble->cause[0] != '\0';
}
