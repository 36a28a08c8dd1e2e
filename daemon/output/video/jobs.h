/* The daemon's long work on clips. Jobs run one at a time, in order, on a thread
 * with its own connection to the database. They end with the process. */
#pragma once

#include <jansson.h>

#include "output/video/tool.h"
#include "store/store.h"

enum { MOST_WAITING_JOBS = 16, MOST_REMEMBERED_JOBS = 64 };

typedef struct {
    const char *kind; /* a constant */
    const char *video, *database;
    bool (*run)(void *work, Store *store, VideoProgress progress, Error *error);
    void (*free)(void *work);
    void *work;
} JobSpec;

/* Takes over the work, also when it fails. Returns the job as job_get() would. */
json_t *job_start(const JobSpec *spec, Error *error);

/* Newest first. */
json_t *jobs_list(void);
/* These fail with ERROR_NOT_FOUND. Cancelling a job that has ended changes nothing. */
json_t *job_get(int64_t id, Error *error);
json_t *job_cancel(int64_t id, Error *error);
