#include "service/gateway/device_health.h"

#include "base/json.h"
#include "base/log.h"

#define SILENT_AFTER_NS (10 * NS_PER_S)
#define LONGEST_PATIENCE_NS (600 * NS_PER_S)

void health_init(DeviceHealth *health, const char *name, const LinkProfile *profile) {
    *health = (DeviceHealth){.name = name,
                             .byte_pipe = profile->carriage == CARRY_BYTES && !profile->ble_only,
                             .rejected = json_object(),
                             .reported = json_object(),
                             .logged_state = "connecting"};
}

void health_free(DeviceHealth *health) {
    json_decref(health->rejected);
    json_decref(health->reported);
}

void complaint_set(Complaint *complaint, const char *cause, const char *remedy) {
    text_copy(complaint->cause, sizeof complaint->cause, cause ? cause : "");
    text_copy(complaint->remedy, sizeof complaint->remedy, cause && remedy ? remedy : "");
}

void health_set_link(DeviceHealth *health, LinkState state, const char *cause, const char *remedy) {
    if (state == LINK_UP && health->state != LINK_UP) {
        health->fruitful = false;
        health->fruitful_at = mono_now();
        health->bytes_then = health->bytes;
    }
    health->state = state;
    complaint_set(&health->of_link, cause, remedy);
}

void health_count_rejection(DeviceHealth *health, const char *reason) {
    json_t *count = json_object_get(health->rejected, reason);
    if (count)
        json_integer_set(count, json_integer_value(count) + 1);
    else
        json_object_set_new(health->rejected, reason, json_integer(1));
}

static MonoTime silent_from(DeviceHealth *health, uint64_t rows, MonoTime now) {
    if (rows != health->rows) {
        /* The longest wait decays by halves, so that one outage is not taken for the device's usual
         * interval. */
        int64_t waited = health->rows > 0 ? now.ns - health->fruitful_at.ns : 0;
        health->longest_wait_ns =
            waited > health->longest_wait_ns / 2 ? waited : health->longest_wait_ns / 2;
        health->rows = rows;
        health->bytes_then = health->bytes;
        health->fruitful = true;
        health->fruitful_at = now;
    }
    int64_t patience = SILENT_AFTER_NS + 2 * health->longest_wait_ns;
    return mono_after(health->fruitful_at,
                      patience < LONGEST_PATIENCE_NS ? patience : LONGEST_PATIENCE_NS);
}

static Complaint choose_complaint(const DeviceHealth *health, bool silent) {
    Complaint complaint = health->state == LINK_UP && health->of_driver.cause[0] ? health->of_driver
                                                                                 : health->of_link;
    if (!silent || complaint.cause[0])
        return complaint;
    if (health->bytes == health->bytes_then)
        complaint_set(&complaint, "the link is up, but nothing arrives",
                      "Check that the device is on and sending, and that this is its link.");
    else if (!health->byte_pipe)
        complaint_set(&complaint, "packets arrive, but no new samples come of them",
                      "Check `driver`, and that the device is measuring: a strap must be worn, and "
                      "a tag that only repeats itself needs its battery taken out for a moment. "
                      "`rejected` counts what was skipped, and why.");
    else
        complaint_set(
            &complaint, "bytes arrive, but no samples come of them",
            "Check `driver`, `baud` and `columns`. `rejected` counts what was skipped, and why.");
    return complaint;
}

static void log_change(DeviceHealth *health, const char *state, const Complaint *complaint,
                       const char *link) {
    /* Each new attempt would otherwise repeat the same complaint. */
    if (health->state == LINK_CONNECTING || (text_equal(state, health->logged_state) &&
                                             text_equal(complaint->cause, health->logged.cause)))
        return;
    if (complaint->cause[0])
        log_warning("%s: %s. %s", health->name, complaint->cause, complaint->remedy);
    else
        log_info("%s: %s on %s", health->name, state, link);
    health->logged_state = state;
    health->logged = *complaint;
}

static json_t *text_or_null(const char *text) {
    return json_text(text[0] ? text : NULL);
}

MonoTime health_post(DeviceHealth *health, Hub *hub, const char *link, const char *hardware_id,
                     uint64_t rows) {
    static const char *const names[] = {
        [LINK_CONNECTING] = "connecting", [LINK_UP] = "up", [LINK_WAITING] = "waiting"};
    MonoTime now = mono_now(), deadline = silent_from(health, rows, now);
    bool silent = health->state == LINK_UP && now.ns >= deadline.ns;
    const char *state = silent ? "silent" : names[health->state];
    bool receiving = health->state == LINK_UP && health->fruitful && !silent;
    Complaint complaint = choose_complaint(health, silent);
    log_change(health, state, &complaint, link);
    hub_post_device(
        hub, health->name, PART_LINK,
        json_pack("{ss sb so so so so sI sI so so so}", "state", state, "receiving", receiving,
                  "cause", text_or_null(complaint.cause), "remedy", text_or_null(complaint.remedy),
                  "link", json_text(link), "id", text_or_null(hardware_id), "connections",
                  (json_int_t)health->connections, "bytes", (json_int_t)health->bytes, "rssi_dbm",
                  health->rssi_dbm ? json_integer(health->rssi_dbm) : json_null(), "rejected",
                  json_deep_copy(health->rejected), "info", json_deep_copy(health->reported)));
    return health->state == LINK_UP && !silent ? deadline : (MonoTime){INT64_MAX};
}
