#include <stdio.h>

#include "base/memory.h"
#include "input/driver/framelock/session.h"

void session_trouble(Session *session, TroubleKind kind, const char *cause, const char *remedy) {
    Trouble *trouble = &session->troubles[kind];
    if (text_equal(trouble->cause, cause ? cause : ""))
        return;
    text_copy(trouble->cause, sizeof trouble->cause, cause ? cause : "");
    text_make_printable(trouble->cause);
    trouble->remedy = remedy;

    const Trouble *shown = session->troubles;
    while (!shown->remedy && shown < &session->troubles[TROUBLE_KINDS - 1])
        shown++;
    session->host->trouble(session->host, shown->remedy ? shown->cause : NULL, shown->remedy);
}

static void report(Session *session, const char *key, json_t *value) {
    session->host->report(session->host, key, value);
}

void session_report_hello(Session *session, const WireHello *hello) {
    static const char *const resets[] = {"unknown",  "power", "pin",     "brownout",
                                         "watchdog", "fault", "software"};
    char text[WIRE_MOST_MESSAGE];
    text_copy(text, sizeof text, hello->firmware);
    text_make_printable(text);
    report(session, "firmware", json_string(text));
    report(session, "last_reset",
           json_string(resets[hello->reset < COUNT_OF(resets) ? hello->reset : 0]));
    report(session, "last_reset_detail",
           hello->reset_detail ? json_sprintf("0x%08lx", (unsigned long)hello->reset_detail)
                               : json_null());
}

void session_report_settings(Session *session) {
    const Description *description = &session->description;
    json_t *values = json_object();
    for (size_t i = 0; i < description->setting_count; i++)
        json_object_set_new(values, description->settings[i].name,
                            json_integer(description->settings[i].value));
    report(session, "settings", values);
    Error error;
    if (wanted_settings_were_met(&session->wanted_settings, description, &error))
        session_trouble(session, TROUBLE_SETTING, NULL, NULL);
    else
        session_trouble(session, TROUBLE_SETTING, error.message,
                        "change or remove that key in the device's section");
}

static void report_fault(Session *session, const WireStatus *status) {
    const char *what = status->fault == WIRE_SENSOR_MISSING ? "does not answer"
                       : status->fault == WIRE_SENSOR_WRONG
                           ? "is not there: another kind of part answers in its place"
                       : status->fault == WIRE_SENSOR_STALLED ? "has stopped giving samples"
                                                              : "has a fault";
    char cause[WIRE_MOST_MESSAGE + 100];
    snprintf(cause, sizeof cause, "the %s %s", *status->sensor ? status->sensor : "sensor", what);
    session_trouble(session, TROUBLE_SENSOR, cause, "check the part, its wiring and its power");
}

void session_report_status(Session *session, const WireStatus *status) {
    if (status->battery_mv > 0)
        report(session, "battery_v", json_real(status->battery_mv / 1000.0));
    report(session, "sampling", json_boolean(status->flags & WIRE_SAMPLING));
    report(session, "overflowed_samples", json_integer(status->overflowed));
    report(session, "device_bad_frames", json_integer(status->bad_frames));
    if (status->fault == WIRE_SENSOR_OK)
        session_trouble(session, TROUBLE_SENSOR, NULL, NULL);
    else
        report_fault(session, status);
}
