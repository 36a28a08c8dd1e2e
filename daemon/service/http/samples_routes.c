#include "service/api/samples.h"
#include "service/http/route.h"

const Route samples_routes[] = {
    {"GET", "streams/{device}/{stream}/samples", .options = export_options, .access = STORE_READ,
     .run = export_samples},
    {"GET", "samples", .options = export_options + 1, .access = STORE_READ, .run = export_samples},
    {"GET", "recordings/{recording}/archive", .options = archive_options, .access = STORE_READ,
     .run = export_archive},
    {0},
};
