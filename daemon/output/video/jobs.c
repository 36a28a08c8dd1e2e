#include "output/video/jobs.h"

#include <stdlib.h>

#include "base/json.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/text.h"
#include "base/thread.h"
#include "base/times.h"

typedef enum { JOB_WAITING, JOB_RUNNING, JOB_DONE, JOB_FAILED, JOB_CANCELLED } JobState;

typedef struct {
    int64_t id;
    JobSpec spec;
    char video[NAME_SIZE], *database;
    JobState state;
    bool cancelling;
    double share;
    Error error;
} Job;

/* A ring, by id. Ids start from the time, so that a client never mistakes a job from after a
 * restart for its own. */
static struct {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    pthread_t thread;
    bool closing;
    int64_t first, current, end; /* 0 until the thread has been started */
    Job jobs[MOST_REMEMBERED_JOBS];
} queue = {.lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};

static Job *job_at(int64_t id) {
    bool known = id >= queue.first && id < queue.end && id >= queue.end - MOST_REMEMBERED_JOBS;
    return known ? &queue.jobs[id % MOST_REMEMBERED_JOBS] : NULL;
}

static bool note_progress(void *context, double share) {
    Job *job = context;
    pthread_mutex_lock(&queue.lock);
    job->share = share > job->share ? share : job->share;
    bool wanted = !job->cancelling && !queue.closing;
    pthread_mutex_unlock(&queue.lock);
    return wanted;
}

static JobState perform(Job *job, Error *error) {
    Store *store = note_progress(job, 0) ? store_open(job->database, STORE_WRITE, error) : NULL;
    bool done =
        store && job->spec.run(job->spec.work, store, (VideoProgress){note_progress, job}, error);
    store_close(store);
    job->spec.free(job->spec.work);
    free(job->database);
    if (done || !note_progress(job, 0))
        return done ? JOB_DONE : JOB_CANCELLED;
    log_warning("video %s: %s failed: %s", job->video, job->spec.kind, error->message);
    return JOB_FAILED;
}

static void *work(void *unused) {
    pthread_mutex_lock(&queue.lock);
    while (!queue.closing || queue.current < queue.end) {
        Job *job = job_at(queue.current);
        if (!job) {
            pthread_cond_wait(&queue.changed, &queue.lock);
            continue;
        }
        job->state = job->cancelling ? JOB_CANCELLED : JOB_RUNNING;
        pthread_mutex_unlock(&queue.lock);
        Error error = {0};
        JobState outcome = perform(job, &error);
        pthread_mutex_lock(&queue.lock);
        job->state = outcome;
        job->error = error;
        queue.current++;
    }
    pthread_mutex_unlock(&queue.lock);
    return unused;
}

/* Stops ffmpeg and deletes what is unfinished. */
static void stop(void) {
    pthread_mutex_lock(&queue.lock);
    queue.closing = true;
    pthread_cond_signal(&queue.changed);
    pthread_mutex_unlock(&queue.lock);
    pthread_join(queue.thread, NULL);
}

static bool ensure_thread(Error *error) {
    if (queue.end > 0)
        return true;
    if (!thread_start(&queue.thread, work, NULL, error))
        return false;
    queue.first = queue.current = queue.end = llabs(utc_now().us / 1000) + 1;
    atexit(stop);
    return true;
}

static json_t *describe(const Job *job) {
    static const char *const states[] = {"waiting", "running", "done", "failed", "cancelled"};
    return json_pack("{sI ss ss ss so so}", "id", (json_int_t)job->id, "kind", job->spec.kind,
                     "video", job->video, "state", states[job->state], "progress",
                     json_rounded(job->state == JOB_DONE ? 1 : job->share, 3), "cause",
                     json_text(job->state == JOB_FAILED ? job->error.message : NULL));
}

json_t *job_start(const JobSpec *spec, Error *error) {
    json_t *described = NULL;
    pthread_mutex_lock(&queue.lock);
    if (ensure_thread(error) &&
        (queue.end - queue.current < MOST_WAITING_JOBS ||
         FAIL(error, ERROR_BUSY, "%d jobs are waiting already", MOST_WAITING_JOBS))) {
        Job *job = &queue.jobs[queue.end % MOST_REMEMBERED_JOBS];
        *job = (Job){.id = queue.end++, .spec = *spec, .database = copy_text(spec->database)};
        text_copy(job->video, NAME_SIZE, spec->video);
        described = describe(job);
        pthread_cond_signal(&queue.changed);
    }
    pthread_mutex_unlock(&queue.lock);
    if (!described)
        spec->free(spec->work);
    return described;
}

json_t *jobs_list(void) {
    json_t *jobs = json_array();
    pthread_mutex_lock(&queue.lock);
    for (int64_t id = queue.end - 1; job_at(id); id--)
        json_array_append_new(jobs, describe(job_at(id)));
    pthread_mutex_unlock(&queue.lock);
    return jobs;
}

static json_t *look_up(int64_t id, bool cancel, Error *error) {
    pthread_mutex_lock(&queue.lock);
    Job *job = job_at(id);
    if (job && cancel) {
        job->cancelling = true;
        job->state = job->state == JOB_WAITING ? JOB_CANCELLED : job->state;
    }
    json_t *described = job ? describe(job) : NULL;
    pthread_mutex_unlock(&queue.lock);
    if (!described)
        error_set(error, ERROR_NOT_FOUND, "there is no job %lld; jobs do not outlive the daemon",
                  (long long)id);
    return described;
}

json_t *job_get(int64_t id, Error *error) {
    return look_up(id, false, error);
}

json_t *job_cancel(int64_t id, Error *error) {
    return look_up(id, true, error);
}
