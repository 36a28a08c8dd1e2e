#include <stdio.h>
#include <string.h>

#include "input/driver/ruuvi_fhswf/tag.h"

enum { REQUEST_SIZE = 11, HEAD_SIZE = 3 };
enum { TO_LOG = 1, TO_STREAM = 2, WHOLE_LOG = 1 };

/* An older download than this may not hold all that stopping would erase. */
static const int64_t FRESH_NS = 3 * NS_PER_S;
static const int64_t COMMIT_NS = 60 * NS_PER_S, ROOM_NS = 20 * NS_PER_MS;
static const int64_t TICK_NS = NS_PER_S, READ_CLOCK_EVERY_NS = 300 * NS_PER_S;
/* The slow link's interval, and its supervision timeout. */
static const int64_t SLOW_LINK_NS = 2 * NS_PER_S, LONGEST_STALL_NS = 6 * NS_PER_S;

enum { REFUSAL_SIZE = 11, REFUSED = 0xFE, SYSTEM_REPLY = 0xFB };
enum { STATUS_OK = 0, STATUS_WRONG_STATE = 6, STATUS_NOT_LOGGING = 20 };

static const int64_t CHANGE_RETRY_NS = 20 * NS_PER_S; /* an unlocking lasts 60 s */
static const int64_t FIRST_RETRY_NS = 5 * NS_PER_S, LONGEST_RETRY_NS = 1800 * NS_PER_S;
static const char REBOOT[] =
    "If it goes on, take the tag's battery out for a moment. Its log is kept.";

typedef struct {
    unsigned status;
    const uint8_t *body;
    size_t size;
} TagReply;

static const uint8_t *request_head(FhswfRequest request) {
    static const uint8_t heads[][HEAD_SIZE] = {
        [ASK_CLOCK] = {0x21, 0x21, 0x09},      [ASK_CONFIG] = {0x4A, 0x4A, 0x03},
        [ASK_IF_LOGGING] = {0x4A, 0x4A, 0x09}, [ASK_BOOT_COUNT] = {0xFA, 0xFA, 0x0E},
        [ASK_DOWNLOAD] = {0x4A, 0x4A, 0x11},   [ASK_STOP] = {0x4A, 0x4A, 0x08},
        [ASK_SET_CONFIG] = {0x4A, 0x4A, 0x02}, [ASK_START] = {0x4A, 0x4A, 0x08},
    };
    return heads[request];
}

static void ask(FhswfTag *tag, FhswfRequest request, MonoTime now) {
    uint8_t bytes[REQUEST_SIZE] = {0};
    memcpy(bytes, request_head(request), HEAD_SIZE);
    if (request == ASK_SET_CONFIG)
        fhswf_config_write(&tag->wanted_config, bytes + HEAD_SIZE);
    else if (request == ASK_START)
        bytes[HEAD_SIZE] = tag->wanted == DOING_LOG ? TO_LOG : TO_STREAM;
    else if (request == ASK_DOWNLOAD)
        bytes[HEAD_SIZE] = WHOLE_LOG; /* the tag takes anything else for new settings */
    tag->host->send(tag->host, ENDPOINT_PIPE, bytes, sizeof bytes);
    tag->session.asked = request;
    tag->session.asked_at = now;
    tag->session.deadline = mono_after(now, FHSWF_REPLY_NS);
}

static bool config_will_do(const FhswfTag *tag) {
    FhswfConfig config = tag->session.config;
    if (tag->wanted == DOING_STREAM)
        config.divider = tag->wanted_config.divider;
    return tag->config_refused || fhswf_config_equal(&config, &tag->wanted_config);
}

static bool needs_change(const FhswfTag *tag) {
    return tag->session.activity != tag->wanted || !config_will_do(tag);
}

/* Stopping erases the log, so it comes only straight after a download that is on disk. */
static FhswfRequest step_to_stop_logging(const FhswfTag *tag, MonoTime now) {
    int64_t age_ns = now.ns - tag->log.ended.ns;
    if (!tag->session.downloaded)
        return tag->download_retry.last_ns > 0 ? ASK_NOTHING : ASK_DOWNLOAD;
    if (!flash_log_is_safe(&tag->log))
        return age_ns < COMMIT_NS ? ASK_NOTHING : ASK_DOWNLOAD;
    return age_ns < FRESH_NS ? ASK_STOP : ASK_DOWNLOAD;
}

static FhswfRequest step_to_change(const FhswfTag *tag, MonoTime now) {
    const FhswfSession *session = &tag->session;
    if (session->activity == DOING_NOT_LOGGING || session->lock == LOCK_SHUT ||
        now.ns < session->next_change.ns || !needs_change(tag))
        return ASK_NOTHING;
    if (session->activity == DOING_LOG)
        return session->lock == LOCK_UNKNOWN ? ASK_BOOT_COUNT : step_to_stop_logging(tag, now);
    if (session->activity == DOING_STREAM)
        return ASK_STOP;
    return config_will_do(tag) ? ASK_START : ASK_SET_CONFIG;
}

static FhswfRequest next_request(const FhswfTag *tag, MonoTime now) {
    const FhswfSession *session = &tag->session;
    if (!session->clock_known)
        return now.ns >= session->next_clock_read.ns ? ASK_CLOCK : ASK_NOTHING;
    if (!session->config_known)
        return ASK_CONFIG;
    if (session->activity == DOING_UNKNOWN)
        return ASK_IF_LOGGING;
    if (session->activity == DOING_LOG && now.ns >= tag->next_download.ns)
        return ASK_DOWNLOAD;
    return step_to_change(tag, now);
}

static void hang_up(FhswfTag *tag, const char *cause) {
    tag->session.up = false;
    tag->host->reconnect(tag->host, cause);
}

/* A reply that came later would be taken for that of the next request, so the link is made anew. */
static void time_out(FhswfTag *tag, MonoTime now) {
    FhswfSession *session = &tag->session;
    FhswfRequest asked = session->asked;
    session->asked = ASK_NOTHING;
    if (asked == ASK_BOOT_COUNT) { /* a build that lacks it */
        session->lock = LOCK_OPEN;
        return;
    }
    if (asked == ASK_DOWNLOAD)
        fhswf_download_failed(tag, "download_timeout", now);
    else if (tag->clock.epoch == 0)
        tag->host->trouble(tag->host, "the tag does not tell its time",
                           "If it runs Ruuvi's own firmware, set driver = ruuvi.");
    hang_up(tag, "the tag did not answer a request");
}

static void converse(FhswfTag *tag, MonoTime now) {
    FhswfSession *session = &tag->session;
    if (now.ns >= session->silent_at.ns && session->activity == DOING_NOT_LOGGING)
        session->activity = DOING_NOTHING;
    else if (now.ns >= session->silent_at.ns && session->activity == DOING_STREAM)
        session->activity = DOING_UNKNOWN;
    if (session->activity == tag->wanted && session->config_known && !needs_change(tag) &&
        !tag->config_refused && tag->download_retry.last_ns == 0)
        tag->host->trouble(tag->host, NULL, NULL);

    FhswfRequest request = next_request(tag, now);
    /* Its owner can unlock only the next connection. A stream is worth more than new settings. */
    if (request != ASK_DOWNLOAD && session->lock == LOCK_SHUT &&
        session->activity != DOING_STREAM && now.ns >= session->next_change.ns) {
        hang_up(tag, "the tag is locked");
        return;
    }
    /* A stream's own stamps follow the clock. A log's come too late for that. */
    if (request == ASK_NOTHING && session->clock_known && session->activity == DOING_LOG &&
        now.ns >= session->next_clock_read.ns) {
        hang_up(tag, "connecting again to read the tag's clock");
        return;
    }
    if (request == ASK_CLOCK)
        session->next_clock_read = mono_after(now, TICK_NS);
    if (request != ASK_NOTHING)
        ask(tag, request, now);
}

void fhswf_advance(FhswfTag *tag, MonoTime now) {
    FhswfSession *session = &tag->session;
    if (tag->feeding && !flash_log_feed(&tag->log)) {
        tag->host->wake_at(tag->host, mono_after(now, ROOM_NS));
        return;
    }
    tag->feeding = false;
    if (session->up && session->asked != ASK_NOTHING && now.ns >= session->deadline.ns)
        time_out(tag, now);
    if (session->up && session->asked == ASK_NOTHING)
        converse(tag, now);
    if (session->up)
        tag->host->wake_at(tag->host, session->asked != ASK_NOTHING ? session->deadline
                                                                    : mono_after(now, TICK_NS));
}

void fhswf_await_stream(FhswfTag *tag, FhswfActivity activity, MonoTime now) {
    FhswfConfig config = tag->session.config;
    config.divider = 1;
    int64_t burst_ms = config.rate_hz > 0 ? fhswf_block_ms(&config) : 0;
    tag->session.activity = activity;
    tag->session.silent_at =
        mono_after(now, burst_ms * 5 / 4 * NS_PER_MS +
                            (activity == DOING_STREAM ? LONGEST_STALL_NS : SLOW_LINK_NS));
}

void fhswf_download_failed(FhswfTag *tag, const char *reason, MonoTime now) {
    tag->host->reject(tag->host, reason);
    tag->host->trouble(tag->host, "the tag's log could not be downloaded, and stays on the tag",
                       REBOOT);
    flash_log_clear(&tag->log);
    tag->session.downloaded = false;
    tag->next_download =
        mono_after(now, backoff_next(&tag->download_retry, FIRST_RETRY_NS, LONGEST_RETRY_NS));
}

static void download_ended(FhswfTag *tag, TagReply reply, MonoTime now) {
    const char *fault = reply.status == STATUS_OK
                            ? flash_log_end(&tag->log, reply.body, reply.size, now)
                            : "download_refused";
    if (fault) {
        fhswf_download_failed(tag, fault, now);
        return;
    }
    tag->feeding = tag->session.downloaded = true;
    tag->download_retry = (Backoff){0};
    tag->next_download = mono_after(now, tag->download_every_ns);
}

static bool clock_read(FhswfTag *tag, TagReply reply, MonoTime now) {
    FhswfSession *session = &tag->session;
    if (reply.status != STATUS_OK || reply.size < FHSWF_STAMP_SIZE || fhswf_stamp(reply.body) == 0)
        return false;
    unsigned epoch = tag->clock.epoch;
    tag_clock_read(&tag->clock, fhswf_stamp(reply.body), session->asked_at, now);
    session->clock_known = true;
    session->next_clock_read = mono_after(now, READ_CLOCK_EVERY_NS);
    if (tag->clock.epoch == epoch)
        return true;
    tag->next_download = now; /* while the run before can still date what it logged */
    if (epoch != 0)
        bursts_drop_early(&tag->bursts);
    return true;
}

static bool config_read(FhswfTag *tag, TagReply reply, MonoTime now) {
    FhswfSession *session = &tag->session;
    const FhswfConfig *config = &session->config;
    if (reply.status != STATUS_OK || reply.size < FHSWF_CONFIG_SIZE ||
        !fhswf_config_parse(reply.body, &session->config))
        return false;
    session->config_known = true;
    bursts_start(&tag->bursts, config, now);
    tag->host->report(tag->host, "settings",
                      json_pack("{s:i, s:i, s:i, s:i}", "rate_hz", (int)config->rate_hz, "bits",
                                (int)config->bits, "range_g", (int)config->range_g, "divider",
                                (int)config->divider));
    if (session->config_written && !fhswf_config_equal(config, &tag->wanted_config)) {
        char cause[120];
        snprintf(cause, sizeof cause,
                 "the tag did not take the settings, and records at %u Hz, %u bits and %u g",
                 config->rate_hz, config->bits, config->range_g);
        tag->host->trouble(tag->host, cause, "Choose other values of rate_hz, bits and range_g.");
        tag->config_refused = true;
    }
    return true;
}

static bool activity_read(FhswfTag *tag, TagReply reply, MonoTime now) {
    if (reply.status == STATUS_OK)
        tag->session.activity = DOING_LOG;
    else if (reply.status == STATUS_NOT_LOGGING)
        fhswf_await_stream(tag, DOING_NOT_LOGGING, now);
    return reply.status == STATUS_OK || reply.status == STATUS_NOT_LOGGING;
}

static void switched(FhswfTag *tag, FhswfRequest asked, TagReply reply, MonoTime now) {
    FhswfSession *session = &tag->session;
    if (reply.status != STATUS_OK) {
        char cause[80];
        snprintf(cause, sizeof cause, "the tag would not %s recording, with status %u",
                 asked == ASK_STOP ? "stop" : "start", reply.status);
        if (reply.status != STATUS_WRONG_STATE)
            tag->host->trouble(tag->host, cause, REBOOT);
        session->next_change = mono_after(now, CHANGE_RETRY_NS);
        session->activity = DOING_UNKNOWN;
    } else if (asked == ASK_STOP) {
        if (session->activity == DOING_LOG)
            flash_log_erased(&tag->log);
        session->activity = DOING_NOTHING;
    } else {
        session->activity = DOING_UNKNOWN;
        /* Should it not start after all, it is not asked again at once. */
        session->next_change = mono_after(now, CHANGE_RETRY_NS);
        tag->next_download = now;
    }
    session->downloaded = false;
}

static void refused(FhswfTag *tag, MonoTime now) {
    tag->session.lock = LOCK_SHUT;
    tag->session.next_change = mono_after(now, CHANGE_RETRY_NS);
    tag->host->trouble(
        tag->host, "the tag is locked, so it cannot be started or given other settings",
        "Press its button briefly, or read it with NFC. That unlocks the next connection within "
        "60 s, which the gateway makes by itself unless the tag is streaming: then restart it.");
}

/* False if the reply makes no sense. */
static bool learn(FhswfTag *tag, FhswfRequest asked, TagReply reply, MonoTime now) {
    switch (asked) {
    case ASK_CLOCK:
        return clock_read(tag, reply, now);
    case ASK_CONFIG:
        return config_read(tag, reply, now);
    case ASK_IF_LOGGING:
        return activity_read(tag, reply, now);
    case ASK_DOWNLOAD:
        download_ended(tag, reply, now);
        return true;
    case ASK_SET_CONFIG: /* whatever it says, reading back tells */
        bursts_stop(&tag->bursts);
        tag->session.config_written = true;
        tag->session.config_known = false;
        return true;
    default:
        switched(tag, asked, reply, now);
        return true;
    }
}

void fhswf_reply(FhswfTag *tag, const uint8_t *bytes, size_t size, MonoTime now) {
    FhswfSession *session = &tag->session;
    FhswfRequest asked = session->asked;
    const uint8_t *head = request_head(asked);
    bool is_change = asked != ASK_NOTHING && head[2] % 2 == 0;
    if (is_change && size == REFUSAL_SIZE && bytes[2] == REFUSED && bytes[0] == head[1]) {
        refused(tag, now);
    } else if (asked == ASK_BOOT_COUNT && size >= 2 && bytes[0] == SYSTEM_REPLY) {
        session->lock = LOCK_OPEN;
    } else if (asked == ASK_NOTHING || asked == ASK_BOOT_COUNT || size <= HEAD_SIZE ||
               memcmp(bytes, head, HEAD_SIZE) != 0) {
        tag->host->reject(tag->host, "unexpected_reply");
        return;
    } else if (!learn(tag, asked,
                      (TagReply){bytes[HEAD_SIZE], bytes + HEAD_SIZE + 1, size - HEAD_SIZE - 1},
                      now)) {
        tag->host->reject(tag->host, "bad_reply");
        if (asked != ASK_CLOCK) /* asking again at once would get the same, so let it time out */
            return;
    }
    session->asked = ASK_NOTHING;
    fhswf_advance(tag, now);
}
