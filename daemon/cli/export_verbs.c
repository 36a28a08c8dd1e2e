#include "cli/verb.h"
#include "service/api/samples.h"

const Verb export_verbs[] = {
    {.name = "export",
     .summary = "Write samples in corrected time",
     .description = "Several streams need --rate, except in EDF+.",
     .options = export_options + 1,
     .access = STORE_READ,
     .run = export_samples},
    {.name = "archive",
     .summary = "Write a whole recording as a ZIP file",
     .description = "It holds each stream, the events, and the units, clock corrections and gaps.",
     .options = archive_options,
     .leaves_out = "json",
     .access = STORE_READ,
     .run = export_archive},
    {0},
};
