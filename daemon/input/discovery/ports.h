/* The computer's serial ports, from sysfs. None is opened: that would reset an Arduino. */
#pragma once

#include <stddef.h>

typedef struct {
    char node[128];        /* as /dev/ttyUSB0 */
    char stable_path[320]; /* a name that outlasts replugging, or else the node */
    char name[160];        /* its maker's words; may be empty */
    char usb_id[10];       /* as 2341:0043; may be empty */
    char identity[320];    /* what udev makes its by-id name of */
} ListedPort;

/* The caller frees the array. */
ListedPort *ports_list(size_t *count);
