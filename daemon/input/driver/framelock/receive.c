#include <stdio.h>

#include "input/driver/framelock/session.h"

/* A message, and the latest time at which its first byte can have left the device. */
typedef struct {
    WireCursor cursor;
    MonoTime departure, now;
} Received;

ResumePoint session_progress(const Session *session) {
    return (ResumePoint){.boot_id = session->sender.boot_id,
                         .next_block = session->window.next,
                         .newest = session->newest};
}

static void deliver(Session *session, bool last_chance) {
    if (!session->has_boot || !description_is_complete(&session->description))
        return;
    for (;;) {
        if (window_give_up(&session->window))
            block_feeder_blame(&session->feeder, session->blame);
        if (!last_chance && !feed_has_room(session->host->feed)) {
            session->blame = LOSS_GATEWAY;
            session_progressed(session); /* it is we who hold it up */
            return;
        }
        WindowSlot *slot = window_take(&session->window);
        if (!slot)
            break;
        /* A second's grace, for a board that stamps a row just ahead of its counter. */
        Ticks latest = {ticks_from_wire(session->newest).count + session->tick_hz};
        const char *breach = NULL;
        const char *reason = block_feeder_feed(&session->feeder, &session->description, slot->body,
                                               slot->size, latest, &breach);
        if (breach)
            session_breach(session, "in the device's BLOCK, %s", breach);
        if (session->phase == PHASE_STREAMING)
            session_progressed(session);
        if (reason)
            session->host->reject(session->host, reason);
        resume_point_save(session_progress(session), &session->feeder);
    }
    if (session->phase == PHASE_STREAMING && !window_is_waiting(&session->window))
        session->blame = LOSS_LINK;
}

void session_deliver(Session *session) {
    deliver(session, false);
}

/* False if the counter has gone back: the device has reset, and drawn the same boot id again. */
static bool note_stamp(Session *session, WireTicks sent, const Received *heard) {
    if (ticks_from_wire(sent).count < ticks_from_wire(session->newest).count) {
        session->went_back = session->message[0];
        if (session->phase != PHASE_GREETING)
            session_enter(session, PHASE_GREETING, heard->now);
        return false;
    }
    session->newest = sent;
    feed_heard(session->host->feed, 0, ticks_from_wire(sent), heard->departure);
    if (pace_check_add(&session->pace, (double)ticks_from_wire(sent).count / session->tick_hz,
                       (double)heard->departure.ns / 1e9))
        session_judge_paces(session);
    return true;
}

static void begin_boot(Session *session, const WireHello *hello) {
    bool resumes =
        !session->has_boot && session->has_stored && resume_point_is_of(&session->stored, hello);
    if (session->has_boot) {
        window_learn(&session->window, session->window.end, session->window.end);
        deliver(session, true);
        block_feeder_interrupt(&session->feeder);
    }
    block_feeder_reset(&session->feeder, hello->oldest == 0);
    if (resumes)
        resume_point_resume(&session->stored, &session->feeder);
    session->acknowledged = resumes ? session->stored.next_block : hello->oldest;
    window_reset(&session->window, session->acknowledged);
    description_begin(&session->description, hello);
    session->has_boot = true;
    session->sender.boot_id = hello->boot_id;
    session->newest = hello->sent;
    session->feeder.tick_hz = session->tick_hz = hello->tick_hz;
    session->pace = (PaceCheck){0};
    session->on_uart = hello->flags & WIRE_ON_UART;
    feed_clock(session->host->feed, 0,
               &(ClockSpec){.kind = CLOCK_FITTED,
                            .tick_hz = hello->tick_hz,
                            .origin = ticks_from_wire(hello->sent)});
    session->furthest = PHASE_GREETING;
    session_progressed(session);
    for (TroubleKind kind = 0; kind < TROUBLE_KINDS; kind++)
        session_trouble(session, kind, NULL, NULL);
}

static bool accept_hello(Session *session, const WireHello *hello, const WireCursor *cursor) {
    Error error;
    if (hello->version > WIRE_VERSION) {
        snprintf(error.message, sizeof error.message,
                 "the device speaks version %d of the protocol, and this gateway version %d",
                 hello->version, WIRE_VERSION);
        session_trouble(session, TROUBLE_VERSION, error.message, "update Framelock on the gateway");
        return false;
    }
    if (cursor->failed)
        return false;
    if (!description_check_hello(hello, &error)) {
        session_breach(session, "the device's HELLO cannot be used: %s", error.message);
        return false;
    }
    Identity identity = session->host->identify(session->host, hello->id);
    if (identity == IDENTITY_FOREIGN)
        session->phase = PHASE_FOREIGN;
    return identity == IDENTITY_OURS;
}

static void hear_hello(Session *session, Received *heard) {
    WireHello hello = {0};
    wire_hello(&heard->cursor, &hello);
    if (!accept_hello(session, &hello, &heard->cursor))
        return;
    ResumePoint resume_point = session_progress(session);
    bool same_boot = session->has_boot && resume_point_is_of(&resume_point, &hello);
    if (!same_boot)
        begin_boot(session, &hello);
    else if (session->went_back)
        session_explain_stamp(session);
    session->went_back = 0;
    note_stamp(session, hello.sent, heard);
    if (same_boot && session->phase != PHASE_GREETING)
        return;
    if (!(hello.flags & WIRE_SAMPLING) && session->wants_sampling)
        block_feeder_interrupt(&session->feeder);
    session->blame = LOSS_DEVICE; /* its backlog did not last until we were back */
    window_learn(&session->window, hello.oldest, hello.oldest);
    session->description.settings_heard = 0;
    wanted_settings_renew(&session->wanted_settings);
    session_report_hello(session, &hello);
    session_enter(session, PHASE_DESCRIBING, heard->now);
}

static void hear_stream(Session *session, Received *heard) {
    WireStream stream = {0};
    Error error;
    wire_stream(&heard->cursor, &stream);
    if (!heard->cursor.failed && !description_add_stream(&session->description, &stream, &error))
        session_breach(session, "the device's STREAM cannot be used: %s", error.message);
}

static void hear_setting(Session *session, Received *heard) {
    WireSetting setting = {0};
    wire_setting(&heard->cursor, &setting);
    if (!heard->cursor.failed)
        description_add_setting(&session->description, &setting);
}

static void hear_set_done(Session *session, Received *heard) {
    WireSetDone done = {0};
    wire_set_done(&heard->cursor, &done);
    if (!heard->cursor.failed && session->phase == PHASE_CONFIGURING &&
        wanted_settings_answer(&session->wanted_settings, &session->description, &done))
        session->repeat_at = heard->now;
}

static void hear_echo(Session *session, Received *heard) {
    WireEcho echo = {0};
    wire_echo(&heard->cursor, &echo);
    if (heard->cursor.failed || !note_stamp(session, echo.sent, heard))
        return;
    MonoTime arrival;
    if (session->phase == PHASE_STREAMING && prober_match(&session->prober, &echo, &arrival))
        feed_sent(session->host->feed, 0, (Ticks){ticks_from_wire(echo.sent).count - echo.held},
                  arrival);
}

static void hear_status(Session *session, Received *heard) {
    WireStatus status = {0};
    wire_status(&heard->cursor, &status);
    if (heard->cursor.failed || !note_stamp(session, status.sent, heard))
        return;
    window_learn(&session->window, status.oldest, status.unsent);
    session_report_status(session, &status);
    bool obeyed = (bool)(status.flags & WIRE_SAMPLING) == session->wants_sampling;
    if (session->phase == PHASE_STARTING && obeyed)
        session_enter(session, PHASE_STREAMING, heard->now);
    else if (session->phase == PHASE_STREAMING && !obeyed)
        session_enter(session, PHASE_GREETING, heard->now);
}

static void hear_block(Session *session, Received *heard) {
    WireCursor *cursor = &heard->cursor;
    WireBlock block = {0};
    wire_block(cursor, &block);
    if (cursor->failed || !note_stamp(session, block.sent, heard))
        return;
    session->last_block = block.number;
    if (session->phase == PHASE_STREAMING)
        session_await(session, heard->now);
    window_learn(&session->window, block.number - block.older, block.number + 1);
    if (block.number - session->window.next >= WINDOW_BLOCKS)
        session_deliver(session); /* giving up the blocks before it may bring it within reach */
    window_put(&session->window, block.number, cursor->at, (uint8_t)(cursor->end - cursor->at));
}

static void hear_message(Session *session, uint8_t type, Received *heard) {
    if (type == WIRE_HELLO)
        hear_hello(session, heard);
    else if (!session->has_boot)
        return;
    else if (type == WIRE_STREAM)
        hear_stream(session, heard);
    else if (type == WIRE_SETTING)
        hear_setting(session, heard);
    else if (type == WIRE_SET_DONE)
        hear_set_done(session, heard);
    else if (type == WIRE_ECHO)
        hear_echo(session, heard);
    else if (type == WIRE_STATUS)
        hear_status(session, heard);
    else if (type == WIRE_BLOCK)
        hear_block(session, heard);
}

/* `later_bytes` came after the frame, in the same read. */
static void hear_frame(Session *session, uint8_t size, size_t later_bytes, MonoTime now) {
    uint8_t type = session->message[0];
    if (type != WIRE_HELLO && type < WIRE_STREAM)
        return; /* our own, on a line that echoes */
    int64_t bytes = size + WIRE_FRAME_EXTRA + (int64_t)later_bytes;
    /* A HELLO may be the first from a device whose line is of another kind. */
    int64_t on_wire = type == WIRE_HELLO ? 0 : bytes * session_ns_per_byte(session);
    Received heard = {wire_reader(session->message + 1, size - 1), mono_after(now, -on_wire), now};
    if (type != WIRE_ECHO) /* a device answers probes even when it has forgotten START */
        session->heard_at = now;
    session_trouble(session, TROUBLE_SILENCE, NULL, NULL);
    hear_message(session, type, &heard);
    if (heard.cursor.failed && (type != WIRE_HELLO || session->message[1] <= WIRE_VERSION))
        session_explain_short(session, size);
    if (heard.cursor.failed)
        session->host->reject(session->host, "short_message");
    if (session->phase == PHASE_DESCRIBING && description_is_complete(&session->description))
        session_enter(session, PHASE_CONFIGURING, now);
    if (session->phase != PHASE_FOREIGN)
        session_deliver(session);
}

void session_receive(Session *session, const uint8_t *bytes, size_t size, MonoTime now) {
    if (session->phase == PHASE_GREETING)
        session_overhear_text(session, bytes, size, now);
    for (size_t i = 0; i < size && session->phase != PHASE_FOREIGN; i++) {
        uint8_t message_size;
        WireOutcome outcome =
            wire_deframe(&session->deframer, session->message, sizeof session->message, bytes[i],
                         session->sender.boot_id, &message_size);
        if (outcome == WIRE_BAD_CHECK)
            session_explain_check(session, message_size, now);
        if (outcome == WIRE_MESSAGE)
            hear_frame(session, message_size, size - i - 1, now);
        else if (outcome == WIRE_BAD_FRAMING)
            session->host->reject(session->host, "bad_framing");
        else if (outcome == WIRE_BAD_CHECK && session->has_boot)
            session->host->reject(session->host, "bad_checksum");
    }
}
