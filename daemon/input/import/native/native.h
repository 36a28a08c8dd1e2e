/* Loggers' own formats, which state their rates, units and times. Each is one file here and one row
 * in native.c. */
#pragma once

#include "input/import/reading.h"

typedef struct {
    const char *name;
    bool (*read)(const ImportContext *reading, Error *error);
    bool has_free_names; /* its writer chose the names and units, so options may give others */
} NativeFormat;

extern const NativeFormat cwa_format, edf_import_format, geneactiv_format, gt3x_format,
    movesense_format, xdf_import_format;

/* By its first bytes. Leaves `*format` alone if they may be text, and refuses other binary files by
 * name. */
bool native_recognise(const ImportContext *reading, const NativeFormat **format, Error *error);
/* Refuses options that cannot apply. */
bool native_read(const NativeFormat *format, const ImportContext *reading, Error *error);

/* A zip archive of an ActiGraph's own files. */
bool gt3x_recognise(int fd);
/* For text that is JSON. */
bool movesense_recognise(TextInput *input);

/* What to take off all of a logger's local times: the offset that the file `states`, which may be
 * NULL, or else the zone's at the first of them. Loggers do not follow daylight saving. */
int64_t native_zone_offset(const ImportContext *reading, int64_t local_us, const int64_t *states);

/* Blocks that could not be read. Zeroed is none. */
typedef struct {
    int64_t count, first_byte;
} Damage;

void damage_add(Damage *damage, int64_t byte);
void damage_report(const Damage *damage, Report *report);
