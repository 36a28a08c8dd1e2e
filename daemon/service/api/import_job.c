#include "service/api/import_job.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "input/import/fingerprint.h"
#include "input/import/options.h"
#include "recorder/import_recorder.h"
#include "service/api/import_naming.h"
#include "store/erasure.h"
#include "store/imports.h"
#include "store/pruning.h"

const SettingSpec import_dry_run = {
    .key = "dry_run", .type = SETTING_FLAG, .help = "only say what was understood"};
const SettingSpec import_overlap = {
    .key = "overlap",
    .type = SETTING_CHOICE,
    .choices = "refuse, replace, keep",
    .fallback = "refuse",
    .help = "what to do when an earlier import has the same streams at the same time"};

typedef struct {
    Store *store;
    const char *device;
    const ImportFile *file;
    const Settings *settings;
    ImportRecorder *recorder; /* NULL in a dry run */
    Fingerprint *fingerprint;
    Report report;
    MonoTime next_note;
    ReplacedImport *replaced;
    size_t replaced_count, replaced_capacity;
    json_t *wearers; /* NULL until they are known */
    int64_t holder;  /* the import that has all of this already, or 0 */
} ImportJob;

/* Noted in the store too, where any process can see it. */
static bool hear_progress(void *context, double share, Error *error) {
    ImportJob *job = context;
    const Progress *progress = &job->file->progress;
    if (!progress_report(*progress, share, error))
        return false;
    if (!job->recorder)
        return true;
    MonoTime now = mono_now();
    if (now.ns >= job->next_note.ns) {
        json_t *note =
            json_pack("{so sI sI}", "progress", share < 0 ? json_null() : json_rounded(share, 3),
                      "rows", (json_int_t)job->report.rows, "seen_us", (json_int_t)utc_now().us);
        import_recorder_note(job->recorder, note);
        json_decref(note);
        job->next_note = mono_after(now, NS_PER_S);
    }
    return import_recorder_ok(job->recorder, error);
}

static void expect_earlier_imports(ImportJob *job) {
    json_t *lengths = imports_stream_lengths(job->store, job->device);
    for (size_t i = 0; i < json_array_size(lengths); i++)
        fingerprint_expect(job->fingerprint, json_integer_value(json_array_get(lengths, i)));
    json_decref(lengths);
}

static bool take_match(ImportJob *job, ImportMatch match, int64_t id, const char *name,
                       Error *error) {
    const char *choice = settings_text(job->settings, &import_overlap);
    if (match == MATCH_NONE)
        return true;
    if (match == MATCH_EXTENDS || text_equal(choice, "replace")) {
        job->replaced = grow(job->replaced, &job->replaced_capacity, job->replaced_count + 1,
                             sizeof(ReplacedImport));
        job->replaced[job->replaced_count++] =
            (ReplacedImport){id, match == MATCH_EXTENDS     ? ROWS_GROWN
                                 : match == MATCH_CONTAINED ? ROWS_SAME
                                                            : ROWS_OTHER};
    } else if (match == MATCH_CONTAINED) {
        job->holder = id;
    } else if (text_equal(choice, "keep") || job->report.time_is_guessed) {
        report_notice(&job->report,
                      "it overlaps import %" PRId64 " (%s), and their samples are mixed", id, name);
    } else {
        return FAIL(error, ERROR_CONFLICT,
                    "import %" PRId64 " (%.100s) has other samples of the same stream at the same "
                    "time: give another --device, or --overlap replace or --overlap keep",
                    id, name);
    }
    return true;
}

typedef struct {
    ImportJob *job;
    bool fits;
    Error *error;
} ImportComparison;

static void compare_with(void *context, int64_t id, const char *name, const json_t *earlier) {
    ImportComparison *comparison = context;
    ImportJob *job = comparison->job;
    ImportMatch match = fingerprint_match(job->fingerprint, &job->report, earlier);
    comparison->fits &= take_match(job, match, id, name, comparison->error);
}

static bool compare_with_earlier(ImportJob *job, Error *error) {
    ImportComparison comparison = {job, true, error};
    json_t *fingerprint = fingerprint_json(job->fingerprint, &job->report);
    imports_visit(job->store, job->device, fingerprint, compare_with, &comparison);
    json_decref(fingerprint);
    if (job->holder) {
        job->replaced_count = 0;
        job->wearers = name_duplicate(job->store, job->holder, job->device,
                                      settings_text(job->settings, &wearer_setting), &job->report);
    }
    return store_ok(job->store, error) && (comparison.fits || job->holder);
}

static json_t *summarise(const ImportJob *job) {
    json_t *summary = report_json(&job->report);
    fingerprint_describe(job->fingerprint, summary);
    json_t *replaced = json_array();
    for (size_t i = 0; i < job->replaced_count; i++)
        json_array_append_new(replaced, json_integer(job->replaced[i].id));
    json_object_set_new(summary, "replaced", replaced);
    return summary;
}

static void publish(ImportJob *job) {
    Buffer text = {0};
    json_t *fingerprint = fingerprint_json(job->fingerprint, &job->report),
           *summary = summarise(job);
    buffer_add_json(&text, fingerprint);
    import_recorder_publish(job->recorder, buffer_text(&text), summary);
    for (size_t i = 0; i < job->replaced_count; i++)
        import_hide(job->store, job->replaced[i].id);
    job->wearers = name_import(job->store, import_recorder_id(job->recorder),
                               settings_text(job->settings, &wearer_setting), job->replaced,
                               job->replaced_count, &job->report);
    json_decref(fingerprint);
    json_decref(summary);
    buffer_free(&text);
}

static bool drop_deleted(ImportJob *job, Error *error) {
    Erased erased = {0};
    if (!import_drop_deleted(&(Pruning){.store = job->store}, import_recorder_id(job->recorder),
                             &erased, error))
        return FAIL_WITHIN(error, "it was imported, perhaps with rows of a wearer who was deleted");
    if (erased.samples + erased.events == 0)
        return true;
    report_notice(&job->report, "the rows of a wearer who was deleted were left out");
    json_decref(job->wearers);
    job->wearers = import_wearers(job->store, import_recorder_id(job->recorder));
    return store_ok(job->store, error);
}

/* One transaction, so that two imports of one file at once cannot both be published. */
static bool conclude(ImportJob *job, Error *error) {
    if (!import_recorder_finish(job->recorder, error) || !store_begin(job->store, error))
        return false;
    if (import_has_copied_times(job->store, import_recorder_id(job->recorder)))
        report_notice(&job->report,
                      "its host time is only the device's time plus a constant, so it "
                      "says nothing of drift, and none was corrected");
    bool fits = compare_with_earlier(job, error);
    if (fits && !job->holder)
        publish(job);
    if (!store_end(job->store, fits, error))
        return false;
    Error unused; /* what is not deleted now stays hidden, and the next import clears it away */
    for (size_t i = 0; i < job->replaced_count; i++)
        import_delete_hidden(&(Pruning){.store = job->store}, job->replaced[i].id, &unused);
    return job->replaced_count == 0 || drop_deleted(job, error);
}

static json_t *outcome(const ImportJob *job) {
    int64_t id = job->holder || !job->recorder ? job->holder : import_recorder_id(job->recorder);
    const char *state = job->holder ? "duplicate" : job->recorder ? "done" : "dry_run";
    json_t *result = json_pack("{so ss so ss}", "id", id ? json_integer(id) : json_null(), "device",
                               job->device, "name", json_text(job->file->name), "state", state);
    json_object_update_new(result, summarise(job));
    if (job->wearers)
        json_object_set(result, "wearers", job->wearers);
    return result;
}

static json_t *run(ImportJob *job, Error *error) {
    UtcTime start = settings_time(job->settings, &import_start, (UtcTime){0});
    ImportFile file = *job->file;
    file.progress = (Progress){hear_progress, job};
    job->fingerprint = fingerprint_new(job->recorder ? import_recorder_feed(job->recorder) : NULL,
                                       settings_has(job->settings, &import_start) ? &start : NULL);
    if (job->store)
        expect_earlier_imports(job);
    bool done =
        import_read(&file, job->settings, fingerprint_feed(job->fingerprint), &job->report,
                    error) &&
        (job->recorder ? conclude(job, error) : !job->store || compare_with_earlier(job, error));
    json_t *result = done ? outcome(job) : NULL;
    fingerprint_free(job->fingerprint);
    return result;
}

json_t *import_file(Store *store, const char *device, const ImportFile *file,
                    const Settings *settings, Error *error) {
    ImportJob job = {.store = store, .device = device, .file = file, .settings = settings};
    if (!settings_flag(settings, &import_dry_run)) {
        char *name = copy_text(file->name);
        text_make_printable(name);
        job.recorder = import_recorder_new(store, device, name, settings, error);
        free(name);
        if (!job.recorder)
            return NULL;
    }
    job.report = report_new();
    json_t *result = run(&job, error);
    import_recorder_free(job.recorder);
    free(job.replaced);
    json_decref(job.wearers);
    report_free(&job.report);
    return result;
}
