/* The queue for work that outlasts its request. Jobs run one at a time, in order, on one thread,
 * each with its own connection to the database. The supervisor starts and stops the queue; any
 * thread may call the rest. */
#pragma once

#include <jansson.h>

#include "base/progress.h"
#include "store/store.h"

enum { MOST_WAITING_JOBS = 16, MOST_REMEMBERED_JOBS = 64 };

typedef struct JobQueue JobQueue;

JobQueue *job_queue_start(const char *database, Error *error);
/* Cancels every job, and returns once each has cleaned up. Later jobs are refused. */
void job_queue_stop(JobQueue *queue);
/* After job_queue_stop(), when no other thread uses it. */
void job_queue_free(JobQueue *queue);

typedef struct {
    const char *kind; /* a constant */
    const char *video;
    bool (*run)(void *work, Store *store, Progress progress, Error *error);
    void (*free)(void *work);
    void *work;
} JobSpec;

/* Takes over the work, also when it fails. Returns the job as job_get() would. */
json_t *job_start(JobQueue *queue, const JobSpec *spec, Error *error);

/* Newest first. */
json_t *jobs_list(JobQueue *queue);
/* These fail with ERROR_NOT_FOUND. Cancelling a job that has ended changes nothing. */
json_t *job_get(JobQueue *queue, int64_t id, Error *error);
json_t *job_cancel(JobQueue *queue, int64_t id, Error *error);
