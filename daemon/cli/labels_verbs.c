#include "cli/verb.h"
#include "service/api/labels.h"

const Verb labels_verbs[] = {
    {.name = "labels",
     .summary = "List the labelled spans",
     .options =
         (const SettingSpec *[]){&device_option, &from_option, &to_option, &recording_option, NULL},
     .access = STORE_READ,
     .run = list_labels,
     .columns = "id, label, device, from_us, to_us, video, first_frame, last_frame"},
    {.name = "labels add",
     .summary = "Name a span of time, or of a video's frames",
     .description = "export, frames and video samples give labels as a column with --labels.",
     .options = (const SettingSpec *[]){LABEL_OPTIONS, NULL},
     .access = STORE_WRITE,
     .run = add_label},
    {.name = "labels change",
     .summary = "Change a label's text, device or span",
     .options = (const SettingSpec *[]){&label_id_option, LABEL_OPTIONS, NULL},
     .access = STORE_WRITE,
     .run = change_label},
    {.name = "labels remove",
     .summary = "Remove a label",
     .options = (const SettingSpec *[]){&label_id_option, NULL},
     .access = STORE_WRITE,
     .run = remove_label},
    {0},
};
