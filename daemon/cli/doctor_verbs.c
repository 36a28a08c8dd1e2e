#include <stdio.h>
#include <stdlib.h>

#include "base/json.h"
#include "cli/doctor/doctor.h"
#include "cli/print.h"
#include "cli/verb.h"

/* The doctor reads these options itself, since an unreadable configuration is one of its
 * findings. */
static const SettingSpec config_option = {
    .key = "config", .placeholder = "FILE", .help = "the configuration to check"};
static const SettingSpec db_option = {
    .key = "db", .placeholder = "FILE", .help = "a database to check, with no configuration"};

static void print_finding(const json_t *finding) {
    Buffer line = {0};
    buffer_printf(&line, "%-8s %-14s ", json_get_text(finding, "verdict"),
                  json_get_text(finding, "check"));
    show_value(&line, "finding", json_object_get(finding, "finding"));
    if (json_get_text(finding, "remedy"))
        buffer_printf(&line, "\n%24s%s", "", json_get_text(finding, "remedy"));
    printf("%.*s\n", (int)line.size, line.data);
    buffer_free(&line);
}

static bool run_doctor(const Call *call, Reply *reply, Error *error) {
    (void)reply;
    const char *path = settings_text(call->options, &config_option),
               *database = settings_text(call->options, &db_option);
    if (path && database)
        return FAIL(error, ERROR_USAGE, "give --db or --config, not both");
    Doctor doctor = doctor_examine(path || database ? path : getenv("FRAMELOCK_CONFIG"), database);
    json_t *report = json_pack("{so}", "checks", doctor.findings);
    if (settings_flag(call->options, &json_option))
        print_json(report);
    else
        for (size_t i = 0; i < json_array_size(doctor.findings); i++)
            print_finding(json_array_get(doctor.findings, i));
    json_decref(report);
    fflush(stdout);
    return doctor.problems == 0 || FAIL(error, ERROR_SYSTEM, "found %zu problem%s", doctor.problems,
                                        doctor.problems == 1 ? "" : "s");
}

const Verb doctor_verbs[] = {
    {.name = "doctor",
     .summary = "Check permissions, disk, ports, Bluetooth, broker and time",
     .description = "Says what to do about each. A problem, unlike a warning, gives exit status 1. "
                    "It opens no port and publishes nothing.",
     .options = (const SettingSpec *[]){&config_option, &db_option, &json_option, NULL},
     .needs_no_config = true,
     .run = run_doctor},
    {0},
};
