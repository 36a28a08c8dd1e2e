#include "input/link/bluetooth/arrival.h"

#include <errno.h>
#include <stdbool.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>

/* One read of an RFCOMM socket gathers many frames, each with a stamp. */
enum { MOST_STAMPS = 32 };

static int64_t timespec_ns(struct timespec time) {
    return (int64_t)time.tv_sec * NS_PER_S + time.tv_nsec;
}

/* The wall clock is read first, so that a delay between the two readings errs late. */
static MonoTime read_clocks(int64_t *offset_ns) {
    struct timespec wall;
    clock_gettime(CLOCK_REALTIME, &wall);
    MonoTime now = mono_now();
    *offset_ns = now.ns - timespec_ns(wall);
    return now;
}

MonoTime arrival_from_stamp(ArrivalClock *clock, int64_t stamp_ns, int64_t offset_ns,
                            MonoTime now) {
    int64_t arrival = stamp_ns + (offset_ns > clock->offset_ns ? offset_ns : clock->offset_ns);
    if (arrival > now.ns)
        arrival = now.ns;
    if (arrival > clock->earliest.ns)
        clock->earliest.ns = arrival;
    return clock->earliest;
}

void arrival_start(ArrivalClock *clock, int socket) {
    setsockopt(socket, SOL_SOCKET, SO_TIMESTAMPNS, &(int){1}, sizeof(int));
    clock->earliest = read_clocks(&clock->offset_ns);
}

static bool last_stamp(struct msghdr *message, int64_t *stamp_ns) {
    bool found = false;
    for (struct cmsghdr *part = CMSG_FIRSTHDR(message); part; part = CMSG_NXTHDR(message, part)) {
        struct timespec stamp;
        if (part->cmsg_level != SOL_SOCKET || part->cmsg_type != SCM_TIMESTAMPNS ||
            part->cmsg_len != CMSG_LEN(sizeof stamp))
            continue;
        memcpy(&stamp, CMSG_DATA(part), sizeof stamp);
        *stamp_ns = timespec_ns(stamp);
        found = true;
    }
    return found && !(message->msg_flags & MSG_CTRUNC);
}

ssize_t arrival_read(ArrivalClock *clock, int socket, void *bytes, size_t room, MonoTime *arrival) {
    union {
        struct cmsghdr aligned;
        char bytes[MOST_STAMPS * CMSG_SPACE(sizeof(struct timespec))];
    } stamps = {0};
    struct msghdr message = {.msg_iov = &(struct iovec){bytes, room},
                             .msg_iovlen = 1,
                             .msg_control = &stamps,
                             .msg_controllen = sizeof stamps};
    ArrivalClock before;
    before.earliest = read_clocks(&before.offset_ns);
    ssize_t size = recvmsg(socket, &message, MSG_DONTWAIT | MSG_CMSG_CLOEXEC);
    if (size < 0) {
        if (errno == EAGAIN)
            *clock = before;
        return errno == EINTR ? -EAGAIN : -errno;
    }
    int64_t offset_ns, stamp_ns = 0;
    MonoTime now = read_clocks(&offset_ns);
    if (last_stamp(&message, &stamp_ns))
        *arrival = arrival_from_stamp(clock, stamp_ns, offset_ns, now);
    else if (size > 0)
        *arrival = clock->earliest = now;
    else
        return -ECONNRESET; /* an empty packet has a stamp, and the end has none */
    return size;
}
