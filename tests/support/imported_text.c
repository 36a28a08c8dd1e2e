#include "support/imported_text.h"

#include <sys/mman.h>
#include <unistd.h>

#include "base/memory.h"
#include "input/import/options.h"
#include "support/check.h"

static bool note_times(Feed *feed, const Record *record) {
    ImportedText *imported = CONTAINER_OF(feed, ImportedText, tap);
    const ClockSpec *clock = &imported->fed->clocks[imported->fed->streams[0].spec.clock];
    for (size_t i = 0; record->stamps && record->slot == 0 && i < record->count; i++) {
        double ticks = (double)(record->stamps[i].count - clock->origin.count);
        imported->times =
            grow(imported->times, &imported->capacity, imported->count + 1, sizeof(int64_t));
        imported->times[imported->count++] =
            clock->placed_at.us + llround(ticks / (1 + clock->skew_ppm * 1e-6));
    }
    return imported->fed->feed.put(&imported->fed->feed, record);
}

ImportedText *try_import(const void *bytes, size_t size, const char *const *options) {
    ImportedText *imported = allocate(1, sizeof *imported);
    ImportFile file = {
        .fd = memfd_create("import", 0), .name = "data", .modified = {IMPORTED_AT_US}};
    Settings settings = {0};
    require(file.fd >= 0 && write(file.fd, bytes, size) == (ssize_t)size);
    for (; options && *options; options += 2) {
        if (text_equal(options[0], "name"))
            file.name = options[1];
        else
            settings_add(&settings, options[0], options[1], 0);
    }
    if (!settings_has(&settings, &import_tz))
        settings_add(&settings, "tz", "UTC", 0);
    require(settings_check(&settings, (const SettingSpec *[]){IMPORT_READING_OPTIONS, NULL}, "",
                           NULL, &imported->error));
    imported->fed = captured_feed_new();
    imported->report = report_new();
    imported->tap.put = note_times;
    imported->read =
        import_read(&file, &settings, &imported->tap, &imported->report, &imported->error);
    settings_free(&settings);
    close(file.fd);
    return imported;
}

ImportedText *import_text(const char *text, const char *const *options) {
    ImportedText *imported = try_import(text, strlen(text), options);
    if (!imported->read)
        check_failed(__FILE__, __LINE__,
                     format_text("%s, in:\n%.300s", imported->error.message, text));
    return imported;
}

void expect_refusal(const char *text, const char *const *options, const char *words) {
    ImportedText *imported = try_import(text, strlen(text), options);
    assert_contains(imported->read ? "it was read" : imported->error.message, words);
    imported_free(imported);
}

void expect_notice(const ImportedText *imported, const char *words) {
    char *notices = json_dumps(imported->report.notices, 0);
    assert_contains(notices, words);
    free(notices);
}

void imported_free(ImportedText *imported) {
    captured_feed_free(imported->fed);
    report_free(&imported->report);
    free(imported->times);
    free(imported);
}
