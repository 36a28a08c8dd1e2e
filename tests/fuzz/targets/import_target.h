/* What the targets of the import's readers share. */
#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include "base/buffer.h"
#include "input/import/reading.h"
#include "support/feed_rules.h"
#include "target.h"

static inline void fuzz_import(const void *bytes, size_t size, const char *key, const char *value) {
    ImportFile file = {.fd = memfd_create("input", 0),
                       .name = "input.csv",
                       .modified = {INT64_C(1767225600) * US_PER_S}};
    require(write(file.fd, bytes, size) == (ssize_t)size);
    require(lseek(file.fd, 0, SEEK_SET) == 0);
    Settings settings = {0};
    settings_add(&settings, key, value, 0);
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
}

/* A file that starts with its format's mark. Half of all sizes are given a start. */
static inline void fuzz_marked(const char *mark, const void *bytes, size_t size) {
    Buffer file = {0};
    buffer_add_text(&file, mark);
    buffer_add(&file, bytes, size);
    fuzz_import(file.data, file.size, size % 2 ? "start" : "tz",
                size % 2 ? "2026-01-01T00:00:00Z" : "UTC");
    buffer_free(&file);
}
