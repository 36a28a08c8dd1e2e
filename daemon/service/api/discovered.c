#include "service/api/discovered.h"

#include <string.h>

#include "input/discovery/propose.h"
#include "input/discovery/v4l2.h"
#include "input/link/serial_port.h"
#include "service/api/nearby.h"
#include "service/config/link_guard.h"
#include "service/hub/hub.h"

/* BlueZ listens for BLE and then for Classic devices, 5.12 s each, and then asks for names. It
 * forgets a device after 30 s. */
const SettingSpec scan_seconds_option = {
    .key = "seconds",
    .type = SETTING_NUMBER,
    .fallback = "12",
    .least = 0,
    .most = 30,
    .help = "how long to listen for Bluetooth devices; 0 lists only what is known already"};

bool list_discovered(const Call *call, Reply *reply, Error *error) {
    (void)error;
    SurveyPlan plan = {(int64_t)(settings_number(call->options, &scan_seconds_option) * NS_PER_S),
                       hub_progress(call->hub)};
    json_t *rows = json_array();
    BluetoothTrouble trouble;
    nearby_add_ports(rows, &call->config->devices);
    bool usable = nearby_add_bluetooth(rows, &call->config->devices, &plan, &trouble);
    reply->json = json_pack("{so s{sb ss? ss?}}", "discovered", rows, "bluetooth", "usable", usable,
                            "cause", usable ? NULL : trouble.cause, "remedy", trouble.remedy);
    json_object_set_new(reply->json, "cameras", v4l2_list_cameras());
    return true;
}

static const SettingSpec link_option = {
    .key = "link", .required = true, .placeholder = "LINK", .help = "serial:PATH or tcp:HOST:PORT"};
/* An Arduino takes two seconds to start once its port is opened. */
static const SettingSpec listen_seconds_option = {.key = "seconds",
                                                  .type = SETTING_NUMBER,
                                                  .fallback = "6",
                                                  .least = 1,
                                                  .most = 30,
                                                  .help =
                                                      "the longest time to wait for enough lines"};

const SettingSpec *const listen_options[] = {&link_option, &baud_setting, &listen_seconds_option,
                                             NULL};

static bool may_reach(const void *context, const struct sockaddr *address, Error *error) {
    const Call *call = context;
    return !call->hub ||
           link_guard_check_address(call->config, settings_text(call->options, &link_option),
                                    address, error);
}

static bool check_unused(const DeviceList *devices, const char *link, Error *error) {
    for (const DeviceConfig *device = devices->items;
         device && device < devices->items + devices->count; device++)
        if (settings_flag(&device->settings, &enabled_key) &&
            text_equal(settings_text(&device->settings, &link_key), link))
            return FAIL(error, ERROR_CONFLICT, "%s is already the link of \"%s\"", link,
                        device->name);
    return true;
}

static json_t *last_lines(const HeardLines *lines) {
    enum { SHOWN_LINES = 8, SHOWN_BYTES = 300 };
    json_t *shown = json_array();
    for (size_t i = lines->count > SHOWN_LINES ? lines->count - SHOWN_LINES : 0; i < lines->count;
         i++) {
        char text[SHOWN_BYTES];
        text_copy(text, sizeof text, lines->items[i].text);
        for (char *tab = text; (tab = strchr(tab, '\t'));)
            *tab = ' ';
        text_make_printable(text);
        json_array_append_new(shown, json_string(text));
    }
    return shown;
}

bool listen_to_link(const Call *call, Reply *reply, Error *error) {
    ListenPlan plan = {
        .link = settings_text(call->options, &link_option),
        .settings = call->options,
        .longest_ns = (int64_t)(settings_number(call->options, &listen_seconds_option) * NS_PER_S),
        .progress = hub_progress(call->hub),
        .may_reach = may_reach,
        .context = call};
    if (call->hub && (!link_guard_check(call->config, plan.link, error) ||
                      !check_unused(&call->config->devices, plan.link, error)))
        return false;
    HeardLines lines = {0};
    bool heard = listen_for_lines(&plan, &lines, error);
    if (heard) {
        reply->json = propose_columns(&lines);
        json_object_set_new(reply->json, "lines", last_lines(&lines));
    }
    heard_lines_free(&lines);
    return heard;
}
