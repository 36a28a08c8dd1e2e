#include "input/import/members.h"

#include <ctype.h>
#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/buffer.h"
#include "base/files.h"
#include "base/memory.h"
#include "input/import/native/native.h"
#include "input/import/options.h"

enum { MOST_LISTED_BYTES = 500, MOST_FOLDER_FILES = 10000 };

static bool has_ending(const char *name, const char *endings) {
    const char *dot = strrchr(name, '.');
    char ending[8] = "";
    for (size_t i = 0; dot && dot[i] && i < sizeof ending - 1; i++)
        ending[i] = (char)tolower((unsigned char)dot[i]);
    return text_list_has(endings, ending);
}

/* macOS puts descriptions beside the files, and a workbook's .bin holds its printer's settings. */
static bool may_be_read(const char *name) {
    return has_ending(
               name,
               ".csv, .tsv, .txt, .log, .dat, .json, .jsonl, .lp, .gcsv, .cwa, .bin, .edf, .bdf, .xdf") &&
           !text_starts_with(name, "__MACOSX/") && !text_starts_with(name, "._") &&
           !text_starts_with(name, "xl/");
}

static bool is_within(const char *name, const char *wanted) {
    size_t length = strlen(wanted);
    return text_starts_with(name, wanted) && (name[length] == '\0' || name[length] == '/');
}

static size_t count_within(const ZipDirectory *directory, const char *wanted) {
    size_t count = 0;
    for (size_t i = 0; i < directory->count; i++)
        count += is_within(directory->members[i].name, wanted);
    return count;
}

static void keep(ZipDirectory *directory, bool (*wants)(const char *, const char *),
                 const char *wanted) {
    size_t kept = 0;
    for (size_t i = 0; i < directory->count; i++)
        if (wants(directory->members[i].name, wanted))
            directory->members[kept++] = directory->members[i];
    directory->count = kept;
}

/* Beats are found again by the analyses. */
static bool is_measured(const char *name, const char *extension) {
    return text_ends_with(name, extension) && !text_ends_with(name, "/beats.csv") &&
           !text_ends_with(name, "/mi.csv");
}

static bool fail_with_choice(const ZipDirectory *directory, Error *error) {
    Buffer names = {0};
    size_t shown = 0;
    for (; shown < directory->count && names.size < MOST_LISTED_BYTES; shown++)
        buffer_printf(&names, "%s\"%s\"", shown ? ", " : "", directory->members[shown].name);
    if (shown < directory->count)
        buffer_printf(&names, " and %zu more", directory->count - shown);
    error_set(error, ERROR_INPUT, "give --member, to choose %s among %s",
              directory->is_ours ? "a device or a file" : "a file", buffer_text(&names));
    buffer_free(&names);
    return false;
}

static void add_files(int folder, const char *inner, ZipDirectory *files) {
    int fd = openat(folder, *inner ? inner : ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    DIR *listing = fd >= 0 ? fdopendir(fd) : NULL;
    for (struct dirent *entry;
         listing && files->count < MOST_FOLDER_FILES && (entry = readdir(listing));) {
        ZipMember file = {0};
        struct stat status;
        if (!may_be_read(entry->d_name) || fstatat(fd, entry->d_name, &status, 0) != 0 ||
            !S_ISREG(status.st_mode) ||
            (size_t)snprintf(file.name, sizeof file.name, "%s%s", inner, entry->d_name) >=
                sizeof file.name)
            continue;
        file.packed_size = status.st_size;
        files->members = grow(files->members, &files->capacity, files->count + 1, sizeof file);
        files->members[files->count++] = file;
    }
    if (listing)
        closedir(listing);
}

static int compare_names(const void *a, const void *b) {
    return strcmp(((const ZipMember *)a)->name, ((const ZipMember *)b)->name);
}

static void list_folder(int folder, ZipDirectory *files) {
    add_files(folder, "", files);
    add_files(folder, "meta/", files);
    if (files->count > 1)
        qsort(files->members, files->count, sizeof(ZipMember), compare_names);
}

/* `folder` is negative if the files are in the archive. */
static bool read_resumptions(Members *members, int folder, Error *error) {
    for (size_t i = 0; members->app == APP_PHYPHOX && i < members->all.count; i++) {
        const ZipMember *file = &members->all.members[i];
        if (!text_ends_with(file->name, PHYPHOX_TIMES))
            continue;
        int fd = folder >= 0 ? openat(folder, file->name, O_RDONLY | O_CLOEXEC) : members->whole.fd;
        if (fd < 0)
            return fail_with_errno(error, "cannot open " PHYPHOX_TIMES);
        bool read = phyphox_read_times(fd, folder >= 0 ? NULL : file, members->resumptions,
                                       &members->resumption_count, error);
        if (folder >= 0)
            close(fd);
        return read;
    }
    return true;
}

/* A start for each table would undo how they lie to one another. */
static bool take_options(Members *members, const Settings *settings, Error *error) {
    Resumption *times = members->resumptions;
    bool has_start = settings_has(settings, &import_start);
    if (settings_has(settings, &import_columns) || settings_has(settings, &import_stream))
        return FAIL(error, ERROR_INPUT,
                    "--columns and --stream describe one table: choose it with --member");
    if (members->app != APP_PHYPHOX)
        return !has_start ||
               FAIL(error, ERROR_INPUT,
                    "its tables state their own times: leave out --start; --clock-check "
                    "corrects a clock that was wrong");
    if (!has_start)
        return members->resumption_count > 0 ||
               FAIL(error, ERROR_INPUT,
                    "it has no " PHYPHOX_TIMES " to say when it began: give --start");
    int64_t shift_us = settings_time(settings, &import_start, (UtcTime){0}).us - times[0].at.us;
    members->resumption_count += members->resumption_count == 0;
    for (size_t i = 0; i < members->resumption_count; i++)
        times[i].at.us += shift_us;
    members->took_start = true;
    return true;
}

static bool lacks_ending(const char *name, const char *ending) {
    return !has_ending(name, ending);
}

static bool lies_in_one_folder(const ZipDirectory *files) {
    const char *first = files->members[0].name, *slash = strrchr(first, '/');
    size_t length = slash ? (size_t)(slash - first) + 1 : 0;
    for (size_t i = 1; i < files->count; i++)
        if (strncmp(files->members[i].name, first, length) != 0 ||
            strchr(files->members[i].name + length, '/'))
            return false;
    return true;
}

static void keep_measurements(Members *members) {
    ZipDirectory *chosen = &members->chosen;
    size_t kept = 0, binaries = 0;
    *chosen = members->all;
    chosen->members = allocate(chosen->count + 1, sizeof(ZipMember));
    for (const ZipMember *file = members->all.members;
         file < members->all.members + members->all.count; file++)
        if (members->app != APP_NONE ? !app_file_describes(members->app, file->name)
                                     : !text_starts_with(file->name, "meta/"))
            chosen->members[kept++] = *file;
    chosen->count = kept;
    for (size_t i = 0; i < kept; i++)
        binaries += has_ending(chosen->members[i].name, ".bin");
    if (binaries < kept) /* beside tables, more likely firmware than a recording */
        keep(chosen, lacks_ending, ".bin");
    if (chosen->is_ours)
        keep(chosen, is_measured, ".csv");
}

static bool choose_among(Members *members, const Settings *settings, const char *device,
                         Error *error) {
    const char *wanted = settings_text(settings, &import_member);
    ZipDirectory *chosen = &members->chosen;
    char first[MEMBER_NAME_SIZE];
    keep_measurements(members);
    if (chosen->count == 0)
        return (!chosen->is_ours && !members->is_folder) ||
               FAIL(error, ERROR_NOT_FOUND, "is %s with no samples",
                    chosen->is_ours ? "an archive" : "a folder");
    if (!lies_in_one_folder(chosen)) /* several recordings */
        members->app = APP_NONE;
    if (!read_resumptions(members, members->is_folder ? members->whole.fd : -1, error))
        return false;
    if (!wanted && members->app != APP_NONE)
        return chosen->count == 1 || take_options(members, settings, error);
    const char *name = chosen->members[0].name;
    text_copy(first, strcspn(name, chosen->is_ours ? "/" : "") + 1, name);
    if (!wanted && count_within(chosen, first) == chosen->count)
        return true;
    if (!wanted && members->is_folder)
        return FAIL(error, ERROR_INPUT, "is a folder, and no app's export: name the files in it");
    if (!wanted && chosen->is_ours)
        wanted = device;
    if (!wanted || count_within(chosen, wanted) == 0)
        return fail_with_choice(chosen, error);
    keep(chosen, is_within, wanted);
    return true;
}

/* A table that lies in an export's folder is read as part of that. */
static bool look_beside(Members *members, Error *error) {
    int folder = open(members->whole.folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        return true;
    if (folder_may_be_export(folder))
        list_folder(folder, &members->all);
    if (count_within(&members->all, members->whole.name) > 0)
        members->app = app_of_export(&members->all);
    bool read = read_resumptions(members, folder, error);
    close(folder);
    return read &&
           (members->app == APP_NONE || !app_file_describes(members->app, members->whole.name) ||
            !members->whole.has_company ||
            FAIL(error, ERROR_NOT_FOUND, "is not sensor data: it describes the recording"));
}

static bool choose(Members *members, const Settings *settings, const char *device, Error *error) {
    struct stat status;
    int fd = members->whole.fd;
    members->is_folder = fstat(fd, &status) == 0 && S_ISDIR(status.st_mode);
    if (members->is_folder)
        list_folder(fd, &members->all);
    else if (gt3x_recognise(fd))
        return true;
    else if (!zip_directory_read(fd, may_be_read, &members->all, error))
        return false;
    if (!members->is_folder && members->all.count == 0 && !members->all.is_ours)
        return !members->whole.folder || look_beside(members, error);
    members->app = members->all.is_ours ? APP_NONE : app_of_export(&members->all);
    return choose_among(members, settings, device, error);
}

Members *members_choose(const ImportFile *file, const Settings *settings, const char *device,
                        Error *error) {
    Members *members = allocate(1, sizeof *members);
    members->whole = *file;
    if (choose(members, settings, device, error))
        return members;
    members_free(members);
    return NULL;
}

void members_free(Members *members) {
    free(members->all.members);
    free(members->chosen.members);
    free(members);
}

bool member_open(Members *members, size_t index, ImportFile *part, Error *error) {
    const ZipMember *member = members->chosen.count > 0 ? &members->chosen.members[index] : NULL;
    const char *path = member ? member->name : members->whole.name, *slash = strrchr(path, '/');
    *part = members->whole;
    part->name = member && slash ? slash + 1 : path;
    part->member = members->is_folder ? NULL : member;
    part->resumptions = members->resumptions;
    part->resumption_count = members->resumption_count;
    *members->stream = '\0';
    if (members->chosen.is_ours)
        text_copy(members->stream, strcspn(part->name, ".") + 1, part->name);
    else if (members->app != APP_NONE &&
             (members->chosen.count > 1 || (!member && part->has_company)))
        app_file_stream(members->app, &members->all, path, members->stream);
    part->stream = *members->stream ? members->stream : NULL;
    part->is_one_stream = part->stream && !members->chosen.is_ours;
    if (!members->is_folder)
        return true;
    struct stat status;
    part->fd = openat(members->whole.fd, path, O_RDONLY | O_CLOEXEC);
    if (part->fd >= 0 && fstat(part->fd, &status) == 0)
        part->modified.us = status.st_mtim.tv_sec * US_PER_S + status.st_mtim.tv_nsec / NS_PER_US;
    return part->fd >= 0 || fail_with_errno(error, "cannot be opened");
}

void member_close(const Members *members, const ImportFile *part) {
    if (members->is_folder)
        close(part->fd);
}
