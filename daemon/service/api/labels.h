/* Making, changing and listing labels. A label's span is given by `from` and `to`, or by `video`,
 * `first_frame` and `last_frame`. */
#pragma once

#include "service/api/video_exports.h"

extern const SettingSpec label_id_option, label_text_option, label_device_option,
    label_video_option, label_from_option, label_to_option;

#define LABEL_OPTIONS                                                                              \
    &label_text_option, &label_device_option, &label_from_option, &label_to_option,                \
        &label_video_option, &first_frame_option, &last_frame_option

bool list_labels(const Call *call, Reply *reply, Error *error);
bool add_label(const Call *call, Reply *reply, Error *error);
bool change_label(const Call *call, Reply *reply, Error *error);
bool remove_label(const Call *call, Reply *reply, Error *error);
