/* The gateway's side of the wire protocol. conversation.c decides what to say and when, hearing.c
 * acts on what the device says, and condition.c tells the user. */
#pragma once

#include "input/driver/framelock/block_window.h"
#include "input/driver/framelock/prober.h"
#include "input/driver/framelock/resume_point.h"
#include "input/driver/framelock/wanted_settings.h"

typedef enum {
    PHASE_OFFLINE,
    PHASE_GREETING,    /* ASK, until HELLO */
    PHASE_DESCRIBING,  /* ASK, until every stream and setting is known */
    PHASE_CONFIGURING, /* SET, until each is answered */
    PHASE_STARTING,    /* START, until STATUS shows that it was obeyed */
    PHASE_STREAMING,
    PHASE_FOREIGN, /* another configured device is on this link */
} SessionPhase;

/* The first that is present is shown. */
typedef enum {
    TROUBLE_SILENCE,
    TROUBLE_PROTOCOL,
    TROUBLE_SENSOR,
    TROUBLE_SETTING,
    TROUBLE_KINDS
} TroubleKind;

typedef struct {
    char cause[512];
    const char *remedy;
} Trouble;

typedef struct {
    DriverHost *host;
    WantedSettings wanted_settings;
    bool wants_sampling;
    uint16_t linger_s;

    SessionPhase phase;
    LinkFacts facts;
    MonoTime heard_at, repeat_at, wake;
    Sender sender;
    WireDeframer deframer;
    uint8_t message[WIRE_MOST_FRAME - 2];
    Prober prober;
    Trouble troubles[TROUBLE_KINDS];

    bool has_stored;
    ResumePoint stored; /* the newest checkpoint on disk */

    /* Of the boot that `sender` names. */
    bool has_boot, on_uart;
    uint32_t tick_hz;
    WireTicks newest;
    uint32_t acknowledged;
    LossReason blame; /* for blocks that are given up */
    Description description;
    BlockWindow window;
    BlockFeeder feeder;
} Session;

/* Makes the phase's request due at once. */
void session_enter(Session *session, SessionPhase phase, MonoTime now);
/* Sends what is due, and sets the timer. */
void session_speak(Session *session, MonoTime now);
void session_acknowledge(Session *session);
/* The least time that a byte takes on the wire, or 0. */
int64_t session_ns_per_byte(const Session *session);

void session_receive(Session *session, const uint8_t *bytes, size_t size, MonoTime now);
/* Feeds the blocks whose turn has come. */
void session_deliver(Session *session);
ResumePoint session_progress(const Session *session);

/* A NULL cause clears it. The remedy is a literal. */
void session_trouble(Session *session, TroubleKind kind, const char *cause, const char *remedy);
void session_report_hello(Session *session, const WireHello *hello);
void session_report_settings(Session *session);
void session_report_status(Session *session, const WireStatus *status);
