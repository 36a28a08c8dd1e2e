/* Devices that run Framelock's own firmware. docs/protocol.md describes what they say. */
#include <stdlib.h>

#include "base/memory.h"
#include "input/driver/framelock/session.h"

static void *create(const Settings *settings, DriverHost *host) {
    Session *session = allocate(1, sizeof *session);
    Error unused;
    wanted_settings_read(&session->wanted_settings, settings, &unused);
    session->wants_sampling = settings_flag(settings, &framelock_sampling_setting);
    session->linger_s = (uint16_t)settings_integer(settings, &framelock_linger_setting);
    session->host = session->sender.host = host;
    session->feeder.feed = host->feed;
    return session;
}

/* The device is left sampling into its backlog, so that a restart of the gateway loses nothing.
 * Blocks that wait behind a hole are unacknowledged, and will be asked for again. */
static void destroy(void *driver) {
    free(driver);
}

static void received(void *driver, int endpoint, const uint8_t *bytes, size_t size, MonoTime now) {
    Session *session = driver;
    if (endpoint != ENDPOINT_PIPE || session->phase == PHASE_OFFLINE)
        return;
    session_receive(session, bytes, size, now);
    session_speak(session, now);
}

static void connected(void *driver, const LinkFacts *facts, MonoTime now) {
    Session *session = driver;
    session->facts = *facts;
    session->deframer = (WireDeframer){0};
    session->heard_at = session->wake = now;
    if (session->has_boot)
        feed_reconnected(session->host->feed, 0);
    session_enter(session, PHASE_GREETING, now);
    session_speak(session, now);
}

static void disconnected(void *driver, MonoTime now) {
    session_enter(driver, PHASE_OFFLINE, now);
    session_trouble(driver, TROUBLE_SILENCE, NULL, NULL);
}

static void timer(void *driver, MonoTime now) {
    Session *session = driver;
    session->wake = now;
    if (session->phase != PHASE_FOREIGN)
        session_deliver(session);
    session_speak(session, now);
}

static void committed(void *driver, const void *checkpoint, size_t size, MonoTime now) {
    (void)now;
    Session *session = driver;
    session->has_stored = resume_point_read(&session->stored, checkpoint, size);
    /* The last two tests tell a checkpoint of an earlier boot that had the same id. */
    if (!session->has_stored || !session->has_boot ||
        session->stored.boot_id != session->sender.boot_id ||
        wire_before(session->window.next, session->stored.next_block) ||
        ticks_from_wire(session->stored.newest).count > ticks_from_wire(session->newest).count)
        return;
    session->acknowledged = session->stored.next_block;
    if (session->phase == PHASE_STREAMING)
        session_acknowledge(session);
}

static bool check(const Settings *settings, Error *error) {
    WantedSettings wanted_settings;
    return wanted_settings_read(&wanted_settings, settings, error);
}

static int recognise(const Sighting *sighting) {
    return text_starts_with(sighting->name, "Framelock") ? 3 : 0;
}

const Driver framelock_driver = {
    .name = "framelock",
    .summary = "Framelock's own firmware and Arduino library",
    .profile = {.carriage = CARRY_BYTES, .may_be_read_late = true},
    .resends = true,
    .settings = framelock_settings,
    .create = create,
    .destroy = destroy,
    .received = received,
    .connected = connected,
    .disconnected = disconnected,
    .timer = timer,
    .committed = committed,
    .check = check,
    .recognise = recognise,
};
