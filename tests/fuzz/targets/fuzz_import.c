/* Files for import, in every format and encoding. The first byte picks the options. */
#include <sys/mman.h>
#include <unistd.h>

#include "input/import/reading.h"
#include "support/feed_rules.h"
#include "target.h"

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
    ImportFile file = {.fd = memfd_create("input", 0),
                       .name = "input.csv",
                       .modified = {INT64_C(1767225600) * US_PER_S}};
    require(write(file.fd, bytes + 1, size - 1) == (ssize_t)size - 1);
    require(lseek(file.fd, 0, SEEK_SET) == 0);
    const char *const *option = options[(uint8_t)(bytes[0] - '0') % COUNT_OF(options)];
    Settings settings = {0};
    settings_add(&settings, option[0], option[1], 0);
    RuledFeed ruled = ruled_feed();
    Report report = report_new();
    Error error = {0};
    require(import_read(&file, &settings, &ruled.feed, &report, &error) ||
            error.message[0] != '\0');
    json_t *shown = report_json(&report);
    require(shown);
    json_decref(shown);
    report_free(&report);
    settings_free(&settings);
    close(file.fd);
    return 0;
}
