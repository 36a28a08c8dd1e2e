/* What is known of a tag, and what is wanted of it. It decides what to ask next and learns
 * from the answers. One request is under way at a time.
 *
 * Requests are kept few. After a connection's first, the tag slows the link to an interval of 2 s,
 * so only that one reads its clock closely. Each also rewrites a record in its flash. */
#pragma once

#include "base/backoff.h"
#include "input/driver/ruuvi/beacon.h"
#include "input/driver/ruuvi_fhswf/burst.h"
#include "input/driver/ruuvi_fhswf/flash_log.h"

#define FHSWF_REPLY_NS (10 * NS_PER_S)

typedef enum {
    ASK_NOTHING,
    ASK_CLOCK,
    ASK_CONFIG,
    ASK_IF_LOGGING,
    ASK_BOOT_COUNT, /* harmless, but refused by a locked tag as a change would be */
    ASK_DOWNLOAD,
    ASK_STOP,
    ASK_SET_CONFIG,
    ASK_START,
} FhswfRequest;

typedef enum {
    DOING_UNKNOWN,
    DOING_NOT_LOGGING, /* only its packets, or their absence, tell streaming from nothing */
    DOING_NOTHING,
    DOING_STREAM,
    DOING_LOG,
} FhswfActivity;

typedef enum { LOCK_UNKNOWN, LOCK_OPEN, LOCK_SHUT } FhswfLock;

/* What holds for one connection. Zeroed is not connected. */
typedef struct {
    bool up;
    FhswfRequest asked;
    MonoTime asked_at, deadline;
    bool clock_known;
    MonoTime next_clock_read; /* on this connection while the clock is unknown, else on a new one */
    bool config_known, config_written;
    FhswfConfig config;
    FhswfActivity activity;
    MonoTime silent_at; /* when a stream is taken to have ended */
    FhswfLock lock;
    MonoTime next_change;
    bool downloaded; /* and all of it was good */
} FhswfSession;

typedef struct {
    DriverHost *host;
    FhswfActivity wanted;
    FhswfConfig wanted_config;
    int64_t download_every_ns;

    FhswfSession session;
    bool config_refused; /* then the tag records with the settings it has */
    bool feeding;
    MonoTime next_download;
    Backoff download_retry;
    TagClock clock;
    Bursts bursts;
    FlashLog log;
    Beacon beacon;
} FhswfTag;

/* Sends the next request, if one is due, and sets the timer. */
void fhswf_advance(FhswfTag *tag, MonoTime now);
/* Takes a notification that is neither samples nor a heartbeat. */
void fhswf_reply(FhswfTag *tag, const uint8_t *bytes, size_t size, MonoTime now);
/* Leaves the log on the tag, to be fetched again later. */
void fhswf_download_failed(FhswfTag *tag, const char *reason, MonoTime now);
/* Expects streamed packets for a while yet. */
void fhswf_await_stream(FhswfTag *tag, FhswfActivity activity, MonoTime now);
