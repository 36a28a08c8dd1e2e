#include "service/api/discovered.h"

#include "service/api/nearby.h"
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
    return true;
}
