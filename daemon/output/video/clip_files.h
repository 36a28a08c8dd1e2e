/* The clips' files. Uploaded clips and rendered copies are kept in the folder DATABASE-videos. A
 * clip that was added on the command line stays where it was. */
#pragma once

#include <jansson.h>
#include <stdint.h>

#include "store/store.h"

/* The caller frees each path. */
char *clip_folder_beside(const char *database, const char *name, const char *suffix);
char *clip_folder_path(const Store *store, const char *name, const char *suffix);
/* Fails with ERROR_NOT_FOUND if the chapter has no file, or that is gone or has been changed. */
char *clip_chapter_path(Store *store, const char *name, size_t chapter, Error *error);
/* Likewise for the first chapter. */
char *clip_path(Store *store, const char *name, Error *error);
/* What an uploaded chapter is called in the folder. */
char *clip_upload_name(const char *name, size_t chapter);
/* Where the rendered copy of these frames is kept. It changes when the video is aligned anew, so
 * that no copy outlives the alignment that it shows. */
char *clip_render_path(Store *store, const char *name, size_t first_frame, size_t end_frame);
/* The media type of a video's file, for serving it. */
const char *clip_content_type(Store *store, const char *name);
/* Notes that a video no longer has a file. Within a transaction. */
void clip_forget(Store *store, int64_t video);

/* The names of the uploaded files in the folder, and their size in all. */
json_t *clip_uploads(Store *store);
int64_t clip_uploads_bytes(Store *store);

#define UPLOAD_SUFFIX ".clip"
#define RENDER_SUFFIX ".render.mp4"
#define PARTIAL_SUFFIX ".partial"

/* Call it before moving a file to `path`: syncs the file's contents, and makes the folder. */
bool clip_file_prepare(const char *file, const char *path, Error *error);
/* Deletes the unfinished files that a crash left. Nothing may be rendering into the folder. */
void clip_files_sweep(const Store *store);
/* Deletes the copies that show an earlier alignment, and those of parts that are a day old. */
void clip_renders_tidy(Store *store, const char *name);
/* Deletes what the folder holds of a video. */
void clip_files_remove(const Store *store, const char *name);
