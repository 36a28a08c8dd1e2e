/* A look at Bluetooth by itself, with or without a running gateway: BlueZ lets its clients scan
 * side by side. These wait, on a loop and a bus connection of their own, so any thread but the
 * acquisition thread may call them. They connect to no device. */
#pragma once

#include "base/progress.h"
#include "input/link/bluetooth/radio.h"

typedef void RadioVisitor(void *context, const Radio *radio);

/* Shows `visit` the adapters if one is ready for use, or else says why. Switches nothing on. */
bool bluetooth_inspect(RadioVisitor *visit, void *context, BluetoothTrouble *trouble);

typedef struct {
    int64_t duration_ns; /* with 0, it shows what another client's scan has found */
    Progress progress;   /* may end the scan early */
} SurveyPlan;

/* Scans for BLE and Classic devices on every adapter, then shows `visit` each one that was heard or
 * is connected, once for each adapter. */
bool bluetooth_survey(const SurveyPlan *plan, ObjectVisitor *visit, void *context,
                      BluetoothTrouble *trouble);
