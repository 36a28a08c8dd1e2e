/* Work on stored samples: advice on a sensor's settings, muscle calibration and reanalysis. */
#pragma once

#include "service/api/call.h"

extern const SettingSpec *const advise_options[], *const reanalyze_options[];
extern const SettingSpec rest_from_option, rest_to_option, contract_from_option, contract_to_option,
    dry_run_option;

bool advise_device(const Call *call, Reply *reply, Error *error);
/* Options that are settings of the analyses override the device's own. */
bool reanalyze_device(const Call *call, Reply *reply, Error *error);
/* Takes `device`, the four ends of the two spans, and `dry_run`. */
bool calibrate_device(const Call *call, Reply *reply, Error *error);

/* The same, with the spans given. */
bool calibrate_from_spans(const Call *call, UtcSpan rest, UtcSpan effort, Reply *reply,
                          Error *error);
/* Checks that the result could be saved, before the user is asked to do anything. */
bool calibration_can_be_kept(const Call *call, Error *error);
