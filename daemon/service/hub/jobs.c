#include "service/hub/jobs.h"

#include <stdlib.h>

#include "base/json.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/text.h"
#include "base/thread.h"
#include "base/times.h"

typedef enum { JOB_WAITING, JOB_RUNNING, JOB_DONE, JOB_FAILED, JOB_CANCELLED } JobState;

typedef struct {
    JobQueue *queue;
    int64_t id;
    JobSpec spec;
    char video[NAME_SIZE];
    JobState state;
    bool cancelling;
    double share;
    Error error;
} Job;

struct JobQueue {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    pthread_t thread;
    char *database;
    bool closing;
    /* Ids start from the time, so that a client never mistakes a job from after a restart for its
     * own. Those from `current` up to `end` have not finished. */
    int64_t first, current, end;
    Job jobs[MOST_REMEMBERED_JOBS]; /* a ring, by id */
};

static Job *job_at(JobQueue *queue, int64_t id) {
    bool known = id >= queue->first && id < queue->end && id >= queue->end - MOST_REMEMBERED_JOBS;
    return known ? &queue->jobs[id % MOST_REMEMBERED_JOBS] : NULL;
}

static bool note_progress(void *context, double share, Error *error) {
    Job *job = context;
    pthread_mutex_lock(&job->queue->lock);
    job->share = share > job->share ? share : job->share;
    bool wanted = !job->cancelling && !job->queue->closing;
    pthread_mutex_unlock(&job->queue->lock);
    return wanted || FAIL(error, ERROR_CONFLICT, "cancelled");
}

static JobState perform(Job *job, Error *error) {
    Store *store =
        note_progress(job, 0, error) ? store_open(job->queue->database, STORE_WRITE, error) : NULL;
    bool done =
        store && job->spec.run(job->spec.work, store, (Progress){note_progress, job}, error);
    store_close(store);
    job->spec.free(job->spec.work);
    if (done)
        return JOB_DONE;
    if (!note_progress(job, 0, error))
        return JOB_CANCELLED;
    log_warning("video %s: %s failed: %s", job->video, job->spec.kind, error->message);
    return JOB_FAILED;
}

static void *work(void *context) {
    JobQueue *queue = context;
    pthread_mutex_lock(&queue->lock);
    while (!queue->closing || queue->current < queue->end) {
        Job *job = job_at(queue, queue->current);
        if (!job) {
            pthread_cond_wait(&queue->changed, &queue->lock);
            continue;
        }
        job->state = job->cancelling ? JOB_CANCELLED : JOB_RUNNING;
        pthread_mutex_unlock(&queue->lock);
        Error error = {0};
        JobState outcome = perform(job, &error);
        pthread_mutex_lock(&queue->lock);
        job->state = outcome;
        job->error = error;
        queue->current++;
    }
    pthread_mutex_unlock(&queue->lock);
    return NULL;
}

JobQueue *job_queue_start(const char *database, Error *error) {
    JobQueue *queue = allocate(1, sizeof *queue);
    pthread_mutex_init(&queue->lock, NULL);
    pthread_cond_init(&queue->changed, NULL);
    queue->database = copy_text(database);
    queue->first = queue->current = queue->end = llabs(utc_now().us / 1000) + 1;
    if (thread_start(&queue->thread, work, queue, error))
        return queue;
    job_queue_free(queue);
    return NULL;
}

void job_queue_stop(JobQueue *queue) {
    pthread_mutex_lock(&queue->lock);
    queue->closing = true;
    pthread_cond_signal(&queue->changed);
    pthread_mutex_unlock(&queue->lock);
    pthread_join(queue->thread, NULL);
}

void job_queue_free(JobQueue *queue) {
    pthread_cond_destroy(&queue->changed);
    pthread_mutex_destroy(&queue->lock);
    free(queue->database);
    free(queue);
}

static json_t *describe(const Job *job) {
    static const char *const states[] = {"waiting", "running", "done", "failed", "cancelled"};
    return json_pack("{sI ss ss ss so so}", "id", (json_int_t)job->id, "kind", job->spec.kind,
                     "video", job->video, "state", states[job->state], "progress",
                     json_rounded(job->state == JOB_DONE ? 1 : job->share, 3), "cause",
                     json_text(job->state == JOB_FAILED ? job->error.message : NULL));
}

static bool takes_another(const JobQueue *queue, Error *error) {
    if (queue->closing)
        return FAIL(error, ERROR_BUSY, "the gateway is stopping");
    return queue->end - queue->current < MOST_WAITING_JOBS ||
           FAIL(error, ERROR_BUSY, "%d jobs are waiting already", MOST_WAITING_JOBS);
}

json_t *job_start(JobQueue *queue, const JobSpec *spec, Error *error) {
    json_t *described = NULL;
    pthread_mutex_lock(&queue->lock);
    if (takes_another(queue, error)) {
        Job *job = &queue->jobs[queue->end % MOST_REMEMBERED_JOBS];
        *job = (Job){.queue = queue, .id = queue->end++, .spec = *spec};
        text_copy(job->video, NAME_SIZE, spec->video);
        described = describe(job);
        pthread_cond_signal(&queue->changed);
    }
    pthread_mutex_unlock(&queue->lock);
    if (!described)
        spec->free(spec->work);
    return described;
}

json_t *jobs_list(JobQueue *queue) {
    json_t *jobs = json_array();
    pthread_mutex_lock(&queue->lock);
    for (int64_t id = queue->end - 1; job_at(queue, id); id--)
        json_array_append_new(jobs, describe(job_at(queue, id)));
    pthread_mutex_unlock(&queue->lock);
    return jobs;
}

static json_t *look_up(JobQueue *queue, int64_t id, bool cancel, Error *error) {
    pthread_mutex_lock(&queue->lock);
    Job *job = job_at(queue, id);
    if (job && cancel) {
        job->cancelling = true;
        job->state = job->state == JOB_WAITING ? JOB_CANCELLED : job->state;
    }
    json_t *described = job ? describe(job) : NULL;
    pthread_mutex_unlock(&queue->lock);
    if (!described)
        error_set(error, ERROR_NOT_FOUND, "there is no job %lld; jobs do not outlive the daemon",
                  (long long)id);
    return described;
}

json_t *job_get(JobQueue *queue, int64_t id, Error *error) {
    return look_up(queue, id, false, error);
}

json_t *job_cancel(JobQueue *queue, int64_t id, Error *error) {
    return look_up(queue, id, true, error);
}
