/* What the acquisition thread knows of a device, for its status and the log. */
#pragma once

#include "service/hub/hub.h"

typedef struct {
    char cause[512], remedy[512]; /* empty for none */
} Complaint;

typedef struct {
    const char *name;
    bool byte_pipe; /* else it sends packets, and has no `baud` or `columns` */
    LinkState state;
    bool connected;
    Complaint of_link, of_driver, logged;
    uint64_t bytes, connections;
    int rssi_dbm; /* 0 if unknown */
    json_t *rejected, *reported;

    /* When rows last came or the link came up, and the counts at that time. */
    MonoTime fruitful_at;
    uint64_t rows, bytes_then;
    bool fruitful;           /* whether rows have come since the link came up */
    int64_t longest_wait_ns; /* between rows; a slow device's usual interval */
    const char *logged_state;
} DeviceHealth;

void health_init(DeviceHealth *health, const char *name, const LinkProfile *profile);
void health_free(DeviceHealth *health);
void complaint_set(Complaint *complaint, const char *cause, const char *remedy);
void health_set_link(DeviceHealth *health, LinkState state, const char *cause, const char *remedy);
void health_count_rejection(DeviceHealth *health, const char *reason);

/* Posts it to the hub, and logs a change of state. `rows` is how many have been fed so far. Returns
 * when to call again to notice silence, or INT64_MAX. */
MonoTime health_post(DeviceHealth *health, Hub *hub, const char *link, const char *hardware_id,
                     uint64_t rows);
