#include "service/api/event_detail.h"
#include "service/api/signals.h"
#include "service/http/route.h"

const Route signals_routes[] = {
    {"GET", "events/{id}", .options = (const SettingSpec *[]){&event_id_option, NULL},
     .access = STORE_READ, .run = show_event},
    {"POST", "events/{id}/review",
     .options = (const SettingSpec *[]){&event_id_option, &verdict_option, &note_option, NULL},
     .access = STORE_WRITE, .run = review_event},
    {"GET", "devices/{device}/advice", .options = advise_options, .access = STORE_READ,
     .run = advise_device},
    {"POST", "devices/{device}/calibrate",
     .options =
         (const SettingSpec *[]){&required_device_option, &rest_from_option, &rest_to_option,
                                 &contract_from_option, &contract_to_option, &dry_run_option, NULL},
     .access = STORE_READ, .run = calibrate_device},
    {"POST", "devices/{device}/reanalyze", .options = reanalyze_options,
     .takes_recording_keys = true, .access = STORE_WRITE, .run = reanalyze_device},
    {0},
};
