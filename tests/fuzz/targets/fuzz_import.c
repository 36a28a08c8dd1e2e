/* Files for import, in every format and encoding. The first byte picks the options. */
#include "import_target.h"

static const char *const options[][2] = {
    {"tz", "UTC"},
    {"tz", "Europe/Berlin"},
    {"rate", "100"},
    {"start", "2026-01-01T00:00:00Z"},
    {"columns", "time:ms, accel.x:g, accel.y:g, accel.z:g"},
    {"columns", "arrival:s, time:us, ppg"},
    {"columns", "time:date, a, -, b"},
};

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    if (size == 0)
        return 0;
    const char *const *option = options[(uint8_t)(bytes[0] - '0') % COUNT_OF(options)];
    fuzz_import(bytes + 1, size - 1, option[0], option[1]);
    return 0;
}
