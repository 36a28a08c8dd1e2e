/* Picks the observations worth storing: the tightest each way in every few seconds. */
#pragma once

#include "base/buffer.h"
#include "model/clock/fit.h"

/* A zeroed one is ready. Its arrays are indexed by Observation.sent. */
typedef struct {
    bool open[2];
    int64_t opened_ns[2];
    Observation best[2];
    bool two_way;
    Buffer picked; /* of Observation */
} ObservationPicker;

void observation_picker_offer(ObservationPicker *picker, Observation observation,
                              double ns_per_count);
void observation_picker_finish(ObservationPicker *picker);
