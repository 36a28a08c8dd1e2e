#include "input/driver/framelock/session.h"

#define REPEAT_NS (500 * NS_PER_MS)
/* A device that is streaming says something every second. */
#define GREET_AFTER_NS (3 * NS_PER_S)
#define RECONNECT_AFTER_NS (60 * NS_PER_S)
/* How long a block that was asked for may take, besides its time on the wire. */
#define RESEND_ON_WIRE_NS (40 * NS_PER_MS)
#define RESEND_ON_RADIO_NS (300 * NS_PER_MS)

/* A UART may run up to 4 % faster than its name, and still be understood. */
int64_t session_ns_per_byte(const Session *session) {
    return session->on_uart ? session->facts.ns_per_byte * 96 / 100 : 0;
}

void session_enter(Session *session, SessionPhase phase, MonoTime now) {
    session->phase = phase;
    session->repeat_at = now;
    if (phase == PHASE_OFFLINE || phase == PHASE_STREAMING ||
        session->furthest == PHASE_STREAMING) {
        session_progressed(session);
        session->furthest = phase;
    }
    if (phase > session->furthest)
        session->furthest = phase;
    if (phase == PHASE_DESCRIBING)
        session_await(session, now);
    if (phase == PHASE_DESCRIBING)
        session->repeat_at = mono_after(now, REPEAT_NS); /* the rest is on its way */
    if (phase == PHASE_STARTING)
        session_report_settings(session);
    if (phase == PHASE_STREAMING)
        prober_start(&session->prober, session->host->seed, now);
}

void session_acknowledge(Session *session) {
    WireCursor cursor = sender_begin(&session->sender, WIRE_ACK);
    wire_ack(&cursor, &(WireAck){session->acknowledged});
    sender_send(&session->sender, &cursor);
}

static void send_ask(Session *session) {
    WireCursor cursor = sender_begin(&session->sender, WIRE_ASK);
    wire_ask(&cursor, &(WireAsk){WIRE_VERSION});
    sender_send(&session->sender, &cursor);
}

static void send_set(Session *session, WireSet *set) {
    WireCursor cursor = sender_begin(&session->sender, WIRE_SET);
    wire_set(&cursor, set);
    sender_send(&session->sender, &cursor);
}

static void send_start(Session *session) {
    window_rewind(&session->window);
    WireCursor cursor = sender_begin(&session->sender, WIRE_START);
    wire_start(&cursor,
               &(WireStart){session->window.next, session->wants_sampling ? WIRE_SAMPLING : 0,
                            session->linger_s});
    sender_send(&session->sender, &cursor);
}

static void repeat_request(Session *session, MonoTime now) {
    WireSet set;
    if (session->phase == PHASE_CONFIGURING &&
        !wanted_settings_next(&session->wanted_settings, &session->description, &set))
        session_enter(session, PHASE_STARTING, now);
    if (session->phase == PHASE_CONFIGURING)
        send_set(session, &set);
    else if (session->phase == PHASE_STARTING)
        send_start(session);
    else
        send_ask(session);
    session->repeat_at = mono_after(now, REPEAT_NS);
}

/* Gives the time to look again. */
static MonoTime ask_for_missing(Session *session, MonoTime now) {
    int64_t on_wire = session_ns_per_byte(session) * 2 * WIRE_MOST_FRAME;
    MonoTime again =
        mono_after(now, on_wire > 0 ? RESEND_ON_WIRE_NS + on_wire : RESEND_ON_RADIO_NS);
    WireResend request;
    if (feed_has_room(session->host->feed) &&
        window_request(&session->window, now, again, &request)) {
        WireCursor cursor = sender_begin(&session->sender, WIRE_RESEND);
        wire_resend(&cursor, &request);
        sender_send(&session->sender, &cursor);
    }
    return again;
}

static MonoTime keep_streaming(Session *session, MonoTime now) {
    if (session->prober.due.ns <= now.ns)
        prober_send(&session->prober, &session->sender, session->tick_hz, session->acknowledged,
                    session_ns_per_byte(session), now);
    if (!window_is_waiting(&session->window))
        return session->prober.due;
    MonoTime again = ask_for_missing(session, now);
    return again.ns < session->prober.due.ns ? again : session->prober.due;
}

static void notice_silence(Session *session, MonoTime now) {
    int64_t silence = now.ns - session->heard_at.ns;
    if (silence > GREET_AFTER_NS && session->phase != PHASE_GREETING)
        session_enter(session, PHASE_GREETING, now);
    if (silence > COMPLAIN_AFTER_NS) {
        session_explain_silence(session, now);
        session_progressed(session); /* an absence is no stall */
    }
    if (silence > RECONNECT_AFTER_NS) {
        session->heard_at = now;
        session->host->reconnect(session->host, "the device has not answered for a minute");
    }
}

void session_speak(Session *session, MonoTime now) {
    if (session->phase == PHASE_OFFLINE || session->phase == PHASE_FOREIGN)
        return;
    notice_silence(session, now);
    session_judge(session, now);
    if (session->phase != PHASE_STREAMING && session->repeat_at.ns <= now.ns)
        repeat_request(session, now);
    MonoTime wake =
        session->phase == PHASE_STREAMING ? keep_streaming(session, now) : session->repeat_at;
    if (session->wake.ns <= now.ns || wake.ns < session->wake.ns) {
        session->wake = wake;
        session->host->wake_at(session->host, wake);
    }
}
