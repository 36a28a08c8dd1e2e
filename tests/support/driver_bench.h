/* Runs a driver with no link and no real time, and remembers all that it asks of its host. */
#pragma once

#include "input/driver/driver.h"
#include "support/captured_feed.h"

typedef struct {
    DriverHost host;
    const Driver *driver;
    void *instance;
    Settings settings;
    MonoTime now, wake;
    bool waking;

    CapturedFeed *fed;
    Buffer sent;       /* the test empties it as it likes */
    int sent_endpoint; /* of the last send */
    json_t *rejected;  /* counts by reason */
    json_t *reported;
    char cause[512], remedy[512], id[NAME_SIZE];
    unsigned reconnects;
    bool wants_connection;
    bool foreign; /* set it to make `identify` false */
} DriverBench;

/* `settings` is keys and values in turn, ending with NULL; or NULL. They must be valid. */
DriverBench *bench_new(const char *driver, const char *const *settings);
void bench_free(DriverBench *bench);

void bench_connect(DriverBench *bench, LinkFacts facts);
void bench_disconnect(DriverBench *bench);
void bench_receive(DriverBench *bench, int endpoint, const void *bytes, size_t size);
void bench_receive_text(DriverBench *bench, const char *text);
void bench_receive_hex(DriverBench *bench, int endpoint, const char *hex);
/* Lets time pass, with the driver's timer firing on the way. */
void bench_wait(DriverBench *bench, int64_t ns);
/* Tells the driver that its newest checkpoint is on disk. */
void bench_commit(DriverBench *bench);
int64_t bench_rejected(const DriverBench *bench, const char *reason);
/* Fails the test unless exactly these bytes were sent since the last call. */
void bench_expect_sent(DriverBench *bench, const char *hex);

/* Pairs of hexadecimal digits, with or without spaces. */
Buffer bytes_from_hex(const char *hex);
