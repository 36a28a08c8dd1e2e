#include <stdio.h>
#include <stdlib.h>

#include "cli/print.h"
#include "cli/verb.h"
#include "service/api/event_detail.h"

static bool read_id(const Call *call, int64_t *id, Error *error) {
    Settings operand = {0};
    settings_set(&operand, event_id_option.key, call->operands[0]);
    bool valid = setting_check_value(&event_id_option, call->operands[0], error);
    *id = valid ? settings_integer(&operand, &event_id_option) : 0;
    settings_free(&operand);
    return valid;
}

static bool show_operand(const Call *call, Reply *reply, Error *error) {
    int64_t id;
    return read_id(call, &id, error) && describe_event(call, id, reply, error);
}

static bool review_operand(const Call *call, Reply *reply, Error *error) {
    int64_t id;
    return read_id(call, &id, error) && give_verdict(call, id, reply, error);
}

static void print_event(const json_t *event) {
    json_t *members = json_copy((json_t *)event);
    json_object_del(members, "t_us");
    json_object_del(members, "trace");
    json_object_del(members, "gyro_trace");
    json_object_del(members, "heart_rate");
    print_members(members);
    json_decref(members);
    const json_t *trace = json_object_get(event, "trace"),
                 *rates = json_object_get(event, "heart_rate");
    if (trace)
        printf(
            "\n--json adds its trace (%zu samples) and the heart rate around it (%zu readings).\n",
            json_array_size(json_object_get(trace, "samples")), json_array_size(rates));
}

const Verb impacts_verbs[] = {
    {.name = "events show",
     .summary = "Show one event; an impact with its trace and the heart rate around it",
     .operands = "ID",
     .least_operands = 1,
     .most_operands = 1,
     .access = STORE_READ,
     .run = show_operand,
     .print = print_event},
    {.name = "events review",
     .summary = "Confirm an impact, or strike it out",
     .description = "One that is struck out leaves the totals, and stays on record.",
     .options = (const SettingSpec *[]){&verdict_option, &note_option, NULL},
     .operands = "ID",
     .least_operands = 1,
     .most_operands = 1,
     .access = STORE_WRITE,
     .run = review_operand,
     .print = print_event},
    {0},
};
