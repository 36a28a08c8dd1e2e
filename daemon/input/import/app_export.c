#include "input/import/app_export.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/memory.h"
#include "input/import/placement.h"
#include "input/import/table/guess.h"
#include "input/rows/number.h"

/* Deflate packs an empty file into two bytes. */
enum { EMPTY_SIZE = 2 };

#define SENSOR_LOGGER_FILES "Metadata.csv, Annotation.csv, TotalAcceleration.csv"

static const char *last_part(const char *name) {
    const char *slash = strrchr(name, '/');
    return slash ? slash + 1 : name;
}

/* `names` is a comma list of paths, which may lie in any folder. */
static bool has_file(const ZipDirectory *files, const char *names) {
    char name[NAME_SIZE];
    while (text_list_next(&names, name, sizeof name)) {
        for (size_t i = 0; i < files->count; i++) {
            const char *path = files->members[i].name;
            if (text_ends_with(path, name) &&
                (text_equal(path, name) || path[strlen(path) - strlen(name) - 1] == '/'))
                return true;
        }
    }
    return false;
}

ExportingApp app_of_export(const ZipDirectory *files) {
    if (has_file(files, PHYPHOX_TIMES ", meta/device.csv"))
        return APP_PHYPHOX;
    if (has_file(files, "BVP.csv") && has_file(files, "EDA.csv"))
        return APP_EMPATICA;
    bool describes = has_file(files, SENSOR_LOGGER_FILES);
    return describes &&
                   has_file(files,
                            "Accelerometer.csv, AccelerometerUncalibrated.csv, Gyroscope.csv, "
                            "TotalAcceleration.csv, WristMotion.csv, Headphone.csv, Location.csv")
               ? APP_SENSOR_LOGGER
               : APP_NONE;
}

bool folder_may_be_export(int folder) {
    char name[NAME_SIZE];
    for (const char *names = "meta, BVP.csv, " SENSOR_LOGGER_FILES;
         text_list_next(&names, name, sizeof name);)
        if (faccessat(folder, name, F_OK, 0) == 0)
            return true;
    return false;
}

bool app_file_describes(ExportingApp app, const char *name) {
    if (app == APP_PHYPHOX)
        return text_starts_with(name, "meta/") || strstr(name, "/meta/");
    return !text_ends_with(name, ".csv") ||
           text_list_has(app == APP_EMPATICA
                             ? "tags.csv"
                             : "Metadata.csv, StudyMetadata.csv, Annotation.csv, Tags.csv",
                         last_part(name));
}

static Heading stem_of(const char *name) {
    char stem[MEMBER_NAME_SIZE];
    name = last_part(name);
    text_copy(stem, strcspn(name, ".") + 1, name);
    return heading_parse(stem);
}

/* Sensor Logger's Accelerometer.csv has had gravity taken out, and phyphox's has not. */
static bool lacks_gravity(ExportingApp app, const char *letters) {
    return text_has_part(letters, "linear, without") ||
           (app == APP_SENSOR_LOGGER && text_equal(letters, "accelerometer"));
}

/* How well the file would do as its kind's stream; 0 if it has no kind. A watch's or headphones'
 * motion is one table of all kinds. */
static int rank(ExportingApp app, const ZipMember *file, const char **kind) {
    Heading stem = stem_of(file->name);
    bool is_worn = text_has_part(stem.letters, "wrist, watch, headphone");
    *kind = text_list_has("wristmotion, headphone", stem.letters) ? "accel"
                                                                  : sensor_of_words(stem.words);
    if (!*kind || file->packed_size <= EMPTY_SIZE)
        return 0;
    return 1 + 4 * !is_worn + 2 * !lacks_gravity(app, stem.letters) +
           !strstr(stem.letters, "uncal");
}

void app_file_stream(ExportingApp app, const ZipDirectory *files, const char *name,
                     char stream[NAME_SIZE]) {
    const ZipMember *best = NULL;
    const char *kind = NULL, *other;
    size_t tables = 0;
    int best_rank = 0;
    for (size_t i = 0; i < files->count; i++)
        if (text_equal(files->members[i].name, name))
            rank(app, &files->members[i], &kind);
    for (const ZipMember *file = files->members; file < files->members + files->count; file++) {
        int own = rank(app, file, &other);
        tables += !app_file_describes(app, file->name);
        if (own > best_rank && other == kind) {
            best = file;
            best_rank = own;
        }
    }
    Heading stem = stem_of(name);
    bool is_plain = app == APP_EMPATICA || tables == 1 || (best && text_equal(best->name, name));
    bool is_linear = kind && text_equal(kind, "accel") && lacks_gravity(app, stem.letters);
    if (is_plain)
        *stream = '\0';
    else if (is_linear || !*stem.words)
        snprintf(stream, NAME_SIZE, is_linear ? "linear_accel" : "table");
    else
        snprintf(stream, NAME_SIZE, "%.50s%s", stem.words,
                 text_list_has("accel, gyro, mag, beats, mi, time, arrival", stem.words) ? "_value"
                                                                                         : "");
}

/* "START", the experiment's time and the Unix time, in whatever marks the user chose. */
static bool read_resumption(char *line, Resumption *resumption) {
    char separator = line[strcspn(line, ",;\t")];
    int64_t *numbers[] = {&resumption->counted_us, &resumption->at.us};
    if (!separator || strcasecmp(cell_take(&line, separator), "START") != 0)
        return false;
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        const char *cell = line ? cell_take(&line, separator) : "";
        if (!stamp_scan(cell, strchr(cell, ',') ? ',' : '.', 6, numbers[i]) ||
            !time_is_in_range(*numbers[i]))
            return false;
    }
    return true;
}

bool phyphox_read_times(int fd, const ZipMember *member, Resumption times[MOST_RESUMPTIONS],
                        size_t *count, Error *error) {
    Bytes *bytes = bytes_open(fd, member, error);
    TextInput *input = bytes ? text_input_open(bytes, NULL, (Progress){0}, error) : NULL;
    TextLine line;
    *count = 0;
    while (input && *count < MOST_RESUMPTIONS && input->lines.next(&input->lines, &line))
        *count += read_resumption(line.text, &times[*count]);
    bool read = input ? text_input_check(input, error) : error->kind == ERROR_NOT_FOUND;
    if (input)
        text_input_close(input);
    if (bytes)
        bytes_close(bytes);
    if (read && *count == MOST_RESUMPTIONS)
        return FAIL(error, ERROR_TOO_LARGE, "it was paused %d times or more", MOST_RESUMPTIONS);
    return read || FAIL_WITHIN(error, PHYPHOX_TIMES);
}
