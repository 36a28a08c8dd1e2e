/* A camera cuts a long take into files, with nothing lost between them. These are the chapters of
 * one video, numbered from 0. Most videos have one. */
#pragma once

#include "output/video/videos.h"

enum { MOST_CHAPTERS = 64 };

typedef struct {
    size_t first_frame, end_frame;
    VideoTime start;
    int64_t first_ns; /* the file's own timestamp of that frame */
    char *path;       /* NULL if no file is kept; see chapter_check_file() */
    int64_t bytes;
    char fingerprint[FINGERPRINT_SIZE]; /* or empty */
    UtcTime created;                    /* what the camera claims, or 0 */
} Chapter;

Chapter *chapters_load(Store *store, int64_t video, size_t *count);
void chapters_free(Chapter *chapters, size_t count);
/* Fails with ERROR_NOT_FOUND if it has no file, or that is gone or has been changed. */
bool chapter_check_file(const Chapter *chapter, const char *video, Error *error);

/* Fails unless the video has exactly `number` chapters so far. */
bool chapter_is_next(Store *store, const char *video, size_t number, Error *error);
/* Within a transaction. Chapter 0 makes the video, and each other one follows the one before.
 * `path` may be NULL. */
bool chapter_add(Store *store, const char *video, size_t number, const Footage *footage,
                 const char *path, Error *error);

/* Sorts files that a GoPro named, and refuses them if they are not one unbroken take. Other files
 * stay in their order. */
bool chapters_order(const char **paths, size_t count, Error *error);
