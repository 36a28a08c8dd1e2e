/* A RuuviTag with the FH-SWF logging firmware and its known defects, wired to a driver's bench. Its
 * clock runs 31.5 ppm fast and its accelerometer 0.4 % slow. Packets cross the link only at its
 * connection events, though any number at once. Those are 50 ms apart until the tag's first
 * command, after which it asks for 1.98 s. */
#pragma once

#include "support/driver_bench.h"

typedef enum { MODEL_IDLE, MODEL_LOGS, MODEL_STREAMS } FhswfModelMode;

typedef struct {
    DriverBench *bench; /* NULL while no gateway runs */
    bool connected;
    bool locked, unlocks_next, never_returns_log, ignores_config, commits_stall;
    unsigned damaged_downloads; /* so many of the next lose a piece */
    size_t ring_packets;        /* that it keeps for a host that is away */

    int64_t now_us, booted_us; /* true time, which is the gateway's too */
    FhswfModelMode mode;
    uint8_t config[8];
    Buffer store;      /* the log's blocks, or the packets not yet streamed */
    int64_t *times_us; /* when each sample was taken */
    size_t samples, capacity;
    double fifo_started_us;
    size_t erased_samples, downloads;
    size_t commands; /* each rewrites a record in its flash */

    int64_t next_event_us;
    unsigned events_since_command; /* since the connection's first; 0 before it */
    Buffer outbox; /* packets that await an event, each after a byte with its size */
} FhswfModel;

FhswfModel *fhswf_model_new(void);
/* Frees the bench too. */
void fhswf_model_free(FhswfModel *model);
/* Replaces the gateway, handing the new driver the newest checkpoint of the old. */
void fhswf_model_start_gateway(FhswfModel *model, const char *const *settings);
void fhswf_model_connect(FhswfModel *model);
void fhswf_model_disconnect(FhswfModel *model);
void fhswf_model_switch(FhswfModel *model, FhswfModelMode mode);
void fhswf_model_reboot(FhswfModel *model);
void fhswf_model_run(FhswfModel *model, double seconds);

/* Every sample holds its own number. */
size_t fhswf_model_number(const CapturedStream *stream, size_t row);
/* The true time at which its clock, running since `booted_us`, showed that many microseconds. */
double fhswf_model_true_us(int64_t booted_us, int64_t ticks);
