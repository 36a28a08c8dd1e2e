/* Facts about this machine. */
#pragma once

#include "base/text.h"
#include "base/times.h"

enum { BOOT_ID_SIZE = 40 };

/* The two clocks of the gateway at one moment. */
typedef struct {
    MonoTime mono;
    UtcTime utc;
    bool synced;      /* whether NTP or the like vouches for `utc` */
    int64_t error_ns; /* of `utc`, by the kernel's own estimate; -1 if it has none */
} WallReading;

/* The host name up to its first dot, made into a valid name. */
void host_name(char name[NAME_SIZE]);
/* Names this life of the gateway's clock. */
void host_boot_id(char id[BOOT_ID_SIZE]);
WallReading host_read_wall(void);
