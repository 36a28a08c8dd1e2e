/* The gateway's side of the wire protocol. conversation.c decides what to say and when, and
 * receive.c acts on what the device says. condition.c and breaches.c tell the user. */
#pragma once

#include "input/driver/framelock/block_window.h"
#include "input/driver/framelock/prober.h"
#include "input/driver/framelock/resume_point.h"
#include "input/driver/framelock/wanted_settings.h"
#include "input/rows/line_splitter.h"

#define COMPLAIN_AFTER_NS (8 * NS_PER_S)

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
    TROUBLE_VERSION,
    TROUBLE_BREACH, /* a message that breaks the protocol */
    TROUBLE_STALL,  /* the device speaks, but not what is awaited */
    TROUBLE_PACE,   /* a rate that it states is wrong */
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

    /* To explain a device that gives no samples. */
    LineSplitter text;
    Trouble unreadable; /* what came in place of frames */
    MonoTime unreadable_at, breached_at, awaiting_since;
    bool awaiting;
    SessionPhase furthest; /* since the wait began */
    uint32_t last_block;
    uint8_t went_back; /* the type of a message whose `sent` did, until HELLO shows why; or 0 */

    bool has_stored;
    ResumePoint stored; /* the newest checkpoint on disk */

    /* Of the boot that `sender` names. */
    bool has_boot, on_uart;
    uint32_t tick_hz;
    WireTicks newest;
    PaceCheck pace;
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

/* It is shown until the device has kept the rules for a while. */
void session_breach(Session *session, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
void session_judge_paces(Session *session);
void session_explain_stamp(Session *session);
/* These two are about `session->message`. */
void session_explain_short(Session *session, uint8_t size);
void session_explain_check(Session *session, uint8_t size, MonoTime now);
void session_overhear_text(Session *session, const uint8_t *bytes, size_t size, MonoTime now);
void session_explain_silence(Session *session, MonoTime now);
/* A wait for streaming to begin, or for the next block, and its end. */
void session_await(Session *session, MonoTime now);
void session_progressed(Session *session);
/* Shows a wait that is too long, and forgets an old breach. */
void session_judge(Session *session, MonoTime now);
