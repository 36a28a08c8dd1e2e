/* Holds each impact until the gyro has caught up with it, adds the rotational measures and reports
 * it. The result does not depend on which stream comes first, up to 10 s. Live, the recorder ends
 * the wait much sooner, with gyro_join_stop_waiting(). */
#pragma once

#include "model/signal/analysis.h"
#include "model/signal/impact/pulse.h"

extern const SettingSpec cfc_setting, gyro_clip_setting;

/* An impact with its linear measures. */
typedef struct {
    double onset;
    double from, to;   /* the window */
    ImpactPulse accel; /* prepared */
    double accel_hz;
    json_t *fields;
} LinearImpact;

typedef struct GyroJoin GyroJoin;

GyroJoin *gyro_join_new(const Settings *settings, Findings *findings);
void gyro_join_free(GyroJoin *join);

/* Takes over the impact's samples and fields. */
void gyro_join_add_impact(GyroJoin *join, LinearImpact impact);
void gyro_join_push_gyro(GyroJoin *join, const SignalRows *rows);
/* The accelerometer has reached `now`, and no impact to come has a window before `earliest`. */
void gyro_join_advance(GyroJoin *join, double now, double earliest);
/* Reports every impact with what there is of its gyro. */
void gyro_join_stop_waiting(GyroJoin *join);
