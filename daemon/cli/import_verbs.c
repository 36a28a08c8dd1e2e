#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/files.h"
#include "base/json.h"
#include "base/progress_bar.h"
#include "base/utc_text.h"
#include "cli/print.h"
#include "cli/verb.h"
#include "service/api/imports.h"

static volatile sig_atomic_t interrupted;

static void note_interrupt(int signal) {
    (void)signal;
    interrupted = 1;
}

/* The first signal lets the import clear up after itself, and a second ends it at once. */
static void catch_interrupts(void) {
    struct sigaction action = {.sa_handler = note_interrupt, .sa_flags = (int)SA_RESETHAND};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

static bool draw_until_interrupted(void *bar, double share, Error *error) {
    if (interrupted)
        return FAIL(error, ERROR_SYSTEM, "interrupted; nothing of it was imported");
    return progress_report(*(Progress *)bar, share, error);
}

static bool import_path(const Call *call, const char *path, json_t *results, Error *error) {
    bool piped = text_equal(path, "-");
    const char *slash = strrchr(path, '/');
    ProgressBar bar;
    Progress drawing = progress_bar_start(&bar);
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%.*s.", slash ? (int)(slash - path) + 1 : 0, path);
    ImportFile file = {.fd = piped ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC),
                       .name = piped   ? "standard input"
                               : slash ? slash + 1
                                       : path,
                       .folder = piped ? NULL : folder,
                       .has_company = call->operand_count > 1,
                       .modified = utc_now(),
                       .progress = {draw_until_interrupted, &drawing}};
    struct stat status;
    if (file.fd < 0) {
        fail_with_errno(error, "cannot be opened");
        error->kind = ERROR_INPUT;
        return false;
    }
    if (fstat(file.fd, &status) == 0 && S_ISREG(status.st_mode))
        file.modified.us = status.st_mtim.tv_sec * US_PER_S + status.st_mtim.tv_nsec / NS_PER_US;
    bool done = import_for_call(call, &file, results, error);
    progress_bar_erase(&bar);
    if (!piped)
        close(file.fd);
    return done;
}

static void print_wearers(const json_t *wearers) {
    for (size_t i = 0; i < json_array_size(wearers); i++) {
        const char *name = json_string_value(json_array_get(wearers, i));
        if (name || json_array_size(wearers) > 1)
            printf("  wearer   %s\n", name ? name : "nobody, for some of it");
    }
}

static void print_understood(const json_t *result) {
    const char *state = json_get_text(result, "state"), *columns = json_get_text(result, "columns");
    const json_t *streams = json_object_get(result, "streams"),
                 *replaced = json_object_get(result, "replaced");
    int64_t id = json_get_integer(result, "id");
    char from[UTC_TEXT_SIZE], to[UTC_TEXT_SIZE];
    Buffer name = {0};
    show_value(&name, "name", json_object_get(result, "name"));
    printf("%s: ", buffer_text(&name));
    buffer_free(&name);
    if (text_equal(state, "duplicate"))
        printf("already there as import %" PRId64
               ", so nothing was added (--overlap replace imports it anew)\n",
               id);
    else if (id)
        printf("import %" PRId64 "\n", id);
    else
        puts("dry run, nothing was stored");
    printf("  format   %s\n", json_get_text(result, "format"));
    if (columns)
        printf("  columns  %s\n", columns);
    printf("  rows     %" PRId64 ", from %s to %s\n", json_get_integer(result, "rows"),
           utc_format((UtcTime){json_get_integer(result, "from_us")}, from),
           utc_format((UtcTime){json_get_integer(result, "to_us")}, to));
    for (size_t i = 0; i < json_array_size(streams); i++)
        printf("  stream   %s/%s, %" PRId64 " samples\n", json_get_text(result, "device"),
               json_get_text(json_array_get(streams, i), "stream"),
               json_get_integer(json_array_get(streams, i), "samples"));
    print_wearers(json_object_get(result, "wearers"));
    for (size_t i = 0; i < json_array_size(replaced); i++)
        printf("  replaces import %" PRId64 "\n",
               (int64_t)json_integer_value(json_array_get(replaced, i)));
    fflush(stdout);
}

static void print_remarks(const json_t *result) {
    const json_t *notices = json_object_get(result, "notices"),
                 *first = json_object_get(result, "first_skipped");
    int64_t skipped = json_get_integer(result, "skipped");
    for (size_t i = 0; i < json_array_size(notices); i++)
        fprintf(stderr, "  notice   %s\n", json_string_value(json_array_get(notices, i)));
    if (skipped > 0)
        fprintf(stderr, "  skipped  %" PRId64 " row%s\n", skipped, skipped == 1 ? "" : "s");
    for (size_t i = 0; i < json_array_size(first); i++)
        fprintf(stderr, "    line %" PRId64 ": %s\n",
                json_get_integer(json_array_get(first, i), "line"),
                json_get_text(json_array_get(first, i), "reason"));
}

static void print_import(const json_t *import) {
    if (!json_object_get(import, "format")) {
        print_members(import);
        return;
    }
    print_understood(import);
    print_remarks(import);
}

/* A file that fails does not hold up the others. A logger starts a file at each boot, so among
 * several, one with no rows is no failure. */
static bool import_paths(const Call *call, json_t *results, Error *error) {
    size_t failures = 0, missing = call->operand_count;
    for (size_t i = 0; i < call->operand_count && !interrupted; i++) {
        json_t *made = json_array();
        bool done = import_path(call, call->operands[i], made, error);
        for (size_t j = 0; j < json_array_size(made) && !settings_flag(call->options, &json_option);
             j++)
            print_import(json_array_get(made, j));
        json_array_extend(results, made);
        json_decref(made);
        missing -= done;
        if (done)
            continue;
        if (error->kind == ERROR_USAGE)
            return false;
        error_prefix(error, "%s", call->operands[i]);
        if (call->operand_count == 1)
            return false;
        fprintf(stderr, "%s\n", error->message);
        failures += error->kind != ERROR_NOT_FOUND;
    }
    return (failures == 0 && json_array_size(results) > 0 && !(interrupted && missing)) ||
           FAIL(error, ERROR_INPUT, "%zu of the %zu files were not imported", missing,
                call->operand_count);
}

/* It opens the store itself, since a dry run must not create one. */
static bool import_files(const Call *call, Reply *reply, Error *error) {
    (void)reply;
    Call own = *call;
    const char *database = call->config->database;
    bool dry = settings_flag(call->options, &import_dry_run);
    if ((!dry || access(database, R_OK) == 0) &&
        !(own.store = store_open(database, dry ? STORE_READ : STORE_CREATE, error)))
        return false;
    json_t *results = json_array(), *listing = json_pack("{so}", "imports", results);
    catch_interrupts();
    bool done = import_paths(&own, results, error);
    if (json_array_size(results) > 0 && settings_flag(call->options, &json_option))
        print_json(listing);
    json_decref(listing);
    store_close(own.store);
    return done;
}

const Verb import_verbs[] = {
    {.name = "import",
     .summary = "Read loggers' cards and apps' exports, as live data is read",
     .description =
         "Most files need no option but --device. A FILE may be gzip, zip or the folder of an app's "
         "export; - is standard input.",
     .options = (const SettingSpec *[]){IMPORT_OPTIONS, NULL},
     .takes_recording_keys = true,
     .operands = "FILE...",
     .least_operands = 1,
     .most_operands = ANY_NUMBER,
     .run = import_files},
    {.name = "imports",
     .summary = "List the files that were imported",
     .options = (const SettingSpec *[]){&device_option, NULL},
     .access = STORE_READ,
     .run = list_imports,
     .columns = "id, device, name, state, format, rows, skipped, from_us, to_us"},
    {.name = "imports show",
     .summary = "Say again what was understood of a file",
     .options = (const SettingSpec *[]){&import_id_option, NULL},
     .operands = "[ID]",
     .most_operands = 1,
     .access = STORE_READ,
     .run = show_import,
     .print = print_import},
    {.name = "imports remove",
     .summary = "Remove an import with its samples and events",
     .options = (const SettingSpec *[]){&import_id_option, NULL},
     .operands = "[ID]",
     .most_operands = 1,
     .access = STORE_WRITE,
     .run = remove_import},
    {0},
};
