/* The files that one import is of: a file by itself, or those that are meant in a zip archive or in
 * a folder. */
#pragma once

#include "input/import/app_export.h"

typedef struct {
    ImportFile whole;
    ZipDirectory chosen; /* none if the file is read as it is */
    ZipDirectory all;
    ExportingApp app;
    bool is_folder;
    bool took_start; /* --start has gone into the resumptions, and must not be applied again */
    Resumption resumptions[MOST_RESUMPTIONS];
    size_t resumption_count;
    char stream[MEMBER_NAME_SIZE];
} Members;

/* The one that `member` names or that is alone; all the sensors of an app's export; or of a
 * recording that Framelock archived, the measured streams of one device. */
Members *members_choose(const ImportFile *file, const Settings *settings, const char *device,
                        Error *error);
void members_free(Members *members);

static inline size_t members_count(const Members *members) {
    return members->chosen.count > 0 ? members->chosen.count : 1;
}

/* `part` holds until the next is opened. Close it if this succeeds. */
bool member_open(Members *members, size_t index, ImportFile *part, Error *error);
void member_close(const Members *members, const ImportFile *part);
