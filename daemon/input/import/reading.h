/* Recognises a file by its content and reads it into a Feed. Knows no database. */
#pragma once

#include "base/settings.h"
#include "input/import/input/text_input.h"
#include "input/import/report.h"
#include "input/import/zone.h"
#include "model/feed/feed.h"

typedef struct {
    int64_t counted_us;
    UtcTime at;
} Resumption;

typedef struct {
    int fd;
    const char *name;   /* without its folder; a hint where the columns' names say too little */
    const char *folder; /* that it lies in, or NULL */
    bool has_company;   /* other files are imported with it */
    UtcTime modified;
    Progress progress;
    const ZipMember *member; /* of the archive that `fd` is, or NULL */
    const char *stream;      /* that it is known to hold, or NULL */
    bool is_one_stream;      /* all its columns are channels of that stream */
    /* Where its times count only while an app records: when each stretch began, in order. */
    const Resumption *resumptions;
    size_t resumption_count;
} ImportFile;

/* `settings` are checked, and hold those of options.h. A file that is empty, or no more than a
 * header, fails with ERROR_NOT_FOUND. */
bool import_read(const ImportFile *file, const Settings *settings, Feed *feed, Report *report,
                 Error *error);

/* What the readers of each format work with. */
typedef struct {
    const ImportFile *file;
    const Settings *settings;
    Feed *feed;
    Report *report;
    Bytes *bytes;
    TextInput *input; /* of those bytes, if they are text */
    Zone *zone;
} ImportContext;
