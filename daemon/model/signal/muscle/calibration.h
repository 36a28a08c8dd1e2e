/* Works out the muscle settings from a span of rest and a span of effort. */
#pragma once

#include "model/signal/analysis.h"

enum { LONGEST_CALIBRATION_S = 120 }; /* of each span */

typedef enum { CALIBRATION_REST, CALIBRATION_EFFORT, CALIBRATION_SPANS } CalibrationSpan;

typedef struct Calibration Calibration;

Calibration *calibration_new(void);
void calibration_free(Calibration *calibration);
void calibration_push(Calibration *calibration, CalibrationSpan span, const SignalRows *rows);
/* {"channels": [{"channel", "rest", "effort", "threshold"}], "settings": {KEY: TEXT}}. A channel
 * that did not respond has a null threshold and stays on auto; it is an error if none did. */
json_t *calibration_result(const Calibration *calibration, Error *error);
