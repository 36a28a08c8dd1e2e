/* What a phone app or a wristband exports as one zip archive or folder: a table for each sensor,
 * and files that only describe them. */
#pragma once

#include "input/import/reading.h"

enum { MOST_RESUMPTIONS = 1000 };

typedef enum { APP_NONE, APP_SENSOR_LOGGER, APP_PHYPHOX, APP_EMPATICA } ExportingApp;

/* By the names of its files. */
ExportingApp app_of_export(const ZipDirectory *files);
/* A quick look, to spare the listing of a card with thousands of files. */
bool folder_may_be_export(int folder);
/* Whether the file holds no measurements. */
bool app_file_describes(ExportingApp app, const char *name);
/* The one stream that all of a file's columns go into. It is empty for the plainest accelerometer,
 * gyroscope and magnetometer among `files`, whose columns are named as any table's are. */
void app_file_stream(ExportingApp app, const ZipDirectory *files, const char *name,
                     char stream[NAME_SIZE]);

#define PHYPHOX_TIMES "meta/time.csv"

/* Reads that file, which says when recording was started and resumed. */
bool phyphox_read_times(int fd, const ZipMember *member, Resumption times[MOST_RESUMPTIONS],
                        size_t *count, Error *error);
