#include "service/api/imports.h"
#include "service/http/route.h"

#define LARGEST_UPLOAD (UINT64_C(4) << 30)

static const SettingSpec *const numbered[] = {&import_id_option, NULL};

const Route imports_routes[] = {
    {"GET", "imports", .options = (const SettingSpec *[]){&device_option, NULL},
     .access = STORE_READ, .run = list_imports},
    {"POST", "imports",
     .options = (const SettingSpec *[]){IMPORT_OPTIONS, &upload_name_option,
                                        &upload_modified_option, NULL},
     .takes_recording_keys = true, .access = STORE_WRITE, .most_upload_bytes = LARGEST_UPLOAD,
     .run = upload_import},
    {"GET", "imports/{id}", .options = numbered, .access = STORE_READ, .run = show_import},
    {"DELETE", "imports/{id}", .options = numbered, .access = STORE_WRITE, .run = remove_import},
    {0},
};
