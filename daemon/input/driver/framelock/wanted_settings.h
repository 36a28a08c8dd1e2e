/* The settings that the configuration asks a device to take, and what became of them. */
#pragma once

#include "base/settings.h"
#include "input/driver/framelock/description.h"

extern const SettingSpec framelock_sampling_setting, framelock_linger_setting;
extern const SettingSpec *const framelock_settings[];

typedef struct {
    char name[NAME_SIZE];
    int32_t value;
    bool answered;
} WantedSetting;

typedef struct {
    WantedSetting items[WIRE_MOST_SETTINGS];
    size_t count;
} WantedSettings;

bool wanted_settings_read(WantedSettings *wanted_settings, const Settings *settings, Error *error);
/* Forgets the answers, for a new greeting. */
void wanted_settings_renew(WantedSettings *wanted_settings);
/* The next one that the device has yet to answer. False if there is none. */
bool wanted_settings_next(const WantedSettings *wanted_settings, const Description *description,
                          WireSet *set);
/* True if it is the answer that was awaited. */
bool wanted_settings_answer(WantedSettings *wanted_settings, Description *description,
                            const WireSetDone *done);
/* False if the device lacks a setting, or took another value. */
bool wanted_settings_were_met(const WantedSettings *wanted_settings, const Description *description,
                              Error *error);
