#include "cli/doctor/doctor.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/host.h"
#include "base/json.h"
#include "base/memory.h"

#define SERVICE_USER "framelock"

void judge_time(Doctor *doctor, bool synced, bool trusted) {
    if (synced)
        doctor_find(doctor, VERDICT_OK, NULL, "the clock is synchronised");
    else if (trusted)
        doctor_find(doctor, VERDICT_OK, NULL, "no time server, but trust_clock is set");
    else
        doctor_find(doctor, VERDICT_WARNING,
                    "Connect to a network and run: sudo timedatectl set-ntp true. With a "
                    "battery-backed clock, set trust_clock = yes in [gateway].",
                    "no time server vouches for the clock, so the date may be wrong");
}

static void check_time(Doctor *doctor) {
    judge_time(doctor, host_read_wall().synced,
               settings_flag(&doctor->config->gateway, &trust_clock_key));
}

static Config *check_configuration(Doctor *doctor, const char *path) {
    Error error;
    Config *config = config_load(path, &error);
    if (config)
        doctor_find(doctor, VERDICT_OK, NULL, "%s is valid; devices: %zu", path,
                    config->devices.count);
    else
        doctor_find(doctor, VERDICT_PROBLEM,
                    access(path, R_OK) != 0 && errno == EACCES
                        ? "Use sudo, or run `sudo adduser $USER framelock` and log in again."
                        : "Correct that, and run this again for the other checks.",
                    "%s", error.message);
    return config;
}

/* Also finds out whose permissions matter. */
static void check_daemon(Doctor *doctor, bool is_service) {
    const char *database = doctor->config->database;
    if (account_of_daemon(database, &doctor->daemon)) {
        doctor_find(doctor, VERDICT_OK, NULL, "framelockd is recording to %s, as the user %s",
                    database, doctor->daemon.name);
        return;
    }
    is_service = is_service && account_named(SERVICE_USER, &doctor->daemon);
    if (!is_service)
        account_of_caller(&doctor->daemon);
    doctor_find(doctor, is_service ? VERDICT_PROBLEM : VERDICT_WARNING,
                is_service ? "Run: sudo systemctl restart framelock. If it stops again, "
                             "`sudo journalctl -u framelock` says why."
                           : "Start framelockd to record live. Imports and exports work without.",
                "no framelockd is recording to %s", database);
}

Doctor doctor_examine(const char *config_path, const char *database) {
    static const struct {
        const char *name;
        void (*run)(Doctor *doctor);
    } checks[] = {{"permissions", check_permissions}, {"disk", check_disk},
                  {"serial", check_serial_ports},     {"bluetooth", check_bluetooth},
                  {"broker", check_broker},           {"time", check_time}};
    if (!config_path && !database && (access(DEFAULT_CONFIG_PATH, F_OK) == 0 || errno != ENOENT))
        config_path = DEFAULT_CONFIG_PATH;
    Doctor doctor = {.findings = json_array(), .check = "configuration"};
    Config *config =
        config_path ? check_configuration(&doctor, config_path) : config_default(database);
    if (!config)
        return doctor;
    doctor.config = config;
    doctor.check = "daemon";
    check_daemon(&doctor, config_path && text_equal(config_path, DEFAULT_CONFIG_PATH));
    for (size_t i = 0; i < COUNT_OF(checks); i++) {
        doctor.check = checks[i].name;
        checks[i].run(&doctor);
    }
    config_free(config);
    doctor.config = NULL;
    return doctor;
}
