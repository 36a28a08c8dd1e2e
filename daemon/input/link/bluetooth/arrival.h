/* Reads a socket together with the kernel's stamp of when each packet reached it, so that a busy
 * gateway does not make a packet look late. */
#pragma once

#include <sys/types.h>

#include "base/times.h"

/* The kernel stamps by the wall clock, which may be set at any moment. An arrival that is too late
 * is only noise to the clock fit, but one too early would bend it. So doubt is settled late. */
typedef struct {
    int64_t offset_ns; /* gateway time less wall time, when the socket was last empty */
    MonoTime earliest; /* that moment, or the last arrival since */
} ArrivalClock;

/* `offset_ns` is as of `now`. */
MonoTime arrival_from_stamp(ArrivalClock *clock, int64_t stamp_ns, int64_t offset_ns, MonoTime now);

void arrival_start(ArrivalClock *clock, int socket);
/* The size of a packet, which may be 0; or -EAGAIN, or -ECONNRESET at the end, or another -errno.
 */
ssize_t arrival_read(ArrivalClock *clock, int socket, void *bytes, size_t room, MonoTime *arrival);
