#include "output/video/tool.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/buffer.h"
#include "base/memory.h"
#include "base/text.h"
#include "base/times.h"

enum { PIECE_SIZE = 65536, LONGEST_LINE = 65536, MOST_COMPLAINT = 400, TICK_MS = 200 };
enum { LIVE_PIPE_BYTES = 1 << 20, LIVE_TICK_MS = 10 };
static const rlim_t MOST_MEMORY = (rlim_t)3 << 30;

typedef struct {
    const Tool *tool;
    pid_t pid;
    struct pollfd pipes[2]; /* its standard output and error */
    Buffer output, complaint;
} Child;

int tool_open_clip(const char *path, Error *error) {
    /* Without O_NONBLOCK, opening a pipe would wait for a writer. */
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    struct stat status;
    if (file < 0)
        error_set(error, ERROR_INPUT, "cannot open %s: %s%s", path, strerror(errno),
                  strstr(path, "://") ? "; a clip must be a local file" : "");
    else if (fstat(file, &status) != 0 || !S_ISREG(status.st_mode))
        error_set(error, ERROR_INPUT, "%s is not a regular file", path);
    else if (status.st_size == 0)
        error_set(error, ERROR_INPUT, "%s is empty", path);
    else
        return file;
    if (file >= 0)
        close(file);
    return -1;
}

/* Returns an errno. Each descriptor is first duplicated to a high number, so that setting up the
 * child's own cannot overwrite it. */
static int spawn(Child *child, int output, int complaints) {
    const int *files = child->tool->files;
    const int usual[] = {output, complaints, files[0], files[1], files[2]};
    size_t count = COUNT_OF(usual) + child->tool->more_count;
    int *sources = allocate(count, sizeof *sources);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    for (size_t i = 0; i < count; i++) {
        int file = i < COUNT_OF(usual) ? usual[i] : child->tool->more_clips[i - COUNT_OF(usual)];
        sources[i] = file > 0 ? fcntl(file, F_DUPFD_CLOEXEC, (int)count + STDOUT_FILENO) : -1;
        if (sources[i] >= 0)
            posix_spawn_file_actions_adddup2(&actions, sources[i], (int)i + STDOUT_FILENO);
    }
    posix_spawnattr_t attributes;
    sigset_t none, all;
    sigemptyset(&none);
    sigfillset(&all);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
    const char *const *words = child->tool->words;
    int failure =
        posix_spawnp(&child->pid, words[0], &actions, &attributes, (char *const *)words, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    for (size_t i = 0; i < count; i++)
        if (sources[i] >= 0)
            close(sources[i]);
    free(sources);
    return failure;
}

/* Lowers the tool's priority and limits it, so that it cannot starve the recording. A system that
 * forbids this is not an error. */
static void restrain(pid_t pid, bool is_live) {
    setpriority(PRIO_PROCESS, (id_t)pid, is_live ? 2 : 15);
    prlimit(pid, RLIMIT_DATA, &(struct rlimit){MOST_MEMORY, MOST_MEMORY}, NULL);
    prlimit(pid, RLIMIT_CORE, &(struct rlimit){0, 0}, NULL);
}

static bool start(Child *child, Error *error) {
    int output[2] = {-1, -1}, complaints[2] = {-1, -1};
    bool piped = pipe2(output, O_CLOEXEC) == 0 && pipe2(complaints, O_CLOEXEC) == 0;
    int failure = piped ? spawn(child, output[1], complaints[1]) : errno;
    if (output[1] >= 0)
        close(output[1]);
    if (complaints[1] >= 0)
        close(complaints[1]);
    child->pipes[0] = (struct pollfd){.fd = output[0], .events = POLLIN};
    child->pipes[1] = (struct pollfd){.fd = complaints[0], .events = POLLIN};
    const char *name = child->tool->words[0];
    if (failure == ENOENT)
        return FAIL(error, ERROR_SYSTEM, "%s is not installed; run: sudo apt install ffmpeg", name);
    if (failure)
        return FAIL(error, ERROR_SYSTEM, "cannot start %s: %s", name, strerror(failure));
    restrain(child->pid, child->tool->is_live);
    if (child->tool->is_live)
        fcntl(output[0], F_SETPIPE_SZ, LIVE_PIPE_BYTES);
    return true;
}

static size_t read_some(struct pollfd *pipe, Buffer *buffer) {
    if (pipe->fd < 0 || !pipe->revents)
        return 0;
    ssize_t size = read(pipe->fd, buffer_reserve(buffer, PIECE_SIZE), PIECE_SIZE);
    if (size == 0 || (size < 0 && errno != EINTR)) {
        close(pipe->fd);
        pipe->fd = -1;
    }
    buffer->size += size > 0 ? (size_t)size : 0;
    return size > 0 ? (size_t)size : 0;
}

static bool hand_over(Child *child, Error *error) {
    const Tool *tool = child->tool;
    Buffer *output = &child->output;
    if (tool->take) {
        size_t size = output->size;
        output->size = 0;
        return tool->take(tool->context, output->data, size, error);
    }
    char *line = output->data, *end = output->data + output->size;
    for (char *newline; (newline = memchr(line, '\n', (size_t)(end - line))); line = newline + 1) {
        *newline = '\0';
        if (!tool->take_line(tool->context, line, error))
            return false;
    }
    buffer_drop_front(output, (size_t)(line - output->data));
    return output->size <= LONGEST_LINE ||
           FAIL(error, ERROR_INPUT, "%s printed an endless line", tool->words[0]);
}

static bool may_go_on(const Tool *tool, MonoTime began, Error *error) {
    if ((double)(mono_now().ns - began.ns) > tool->seconds * 1e9)
        return FAIL(error, ERROR_INPUT, "%s was stopped at its time limit of %.0f s",
                    tool->words[0], tool->seconds);
    return progress_report(tool->progress, tool->share ? *tool->share : 0, error);
}

static bool follow(Child *child, int *status, Error *error) {
    for (MonoTime began = mono_now(); may_go_on(child->tool, began, error);) {
        bool talking = child->pipes[0].fd >= 0 || child->pipes[1].fd >= 0;
        pid_t ended = talking ? 0 : waitpid(child->pid, status, WNOHANG);
        if (ended != 0) {
            child->pid = 0;
            return ended > 0 || FAIL(error, ERROR_SYSTEM, "waitpid: %s", strerror(errno));
        }
        if (poll(child->pipes, 2,
                 !talking               ? 1
                 : child->tool->is_live ? LIVE_TICK_MS
                                        : TICK_MS) <= 0)
            continue;
        if (read_some(&child->pipes[0], &child->output) && !hand_over(child, error))
            return false;
        if (read_some(&child->pipes[1], &child->complaint) &&
            child->complaint.size > MOST_COMPLAINT)
            buffer_drop_front(&child->complaint, child->complaint.size - MOST_COMPLAINT);
    }
    return false;
}

static bool explain_failure(Child *child, int status, Error *error) {
    const char *name = child->tool->words[0];
    char *said = text_trim(buffer_text(&child->complaint));
    if (WIFSIGNALED(status))
        return FAIL(error, ERROR_SYSTEM, "%s was ended by signal %d", name, WTERMSIG(status));
    if (strstr(said, "No space left"))
        return FAIL(error, ERROR_DISK_FULL, "the disk is full");
    if (strstr(said, "not on whitelist"))
        return FAIL(error, ERROR_INPUT,
                    "it is no video file of an ordinary kind, such as MP4, MOV, MKV, AVI or MTS");
    if (strstr(said, "moov atom not found"))
        return FAIL(error, ERROR_INPUT,
                    "it is no video, or one that was cut off before its index was written");
    if (strstr(said, TOOL_CLIP ": Invalid data"))
        return FAIL(error, ERROR_INPUT, "it is no video, or a damaged one");
    for (char *newline = said; (newline = strchr(newline, '\n'));)
        *newline = ' ';
    return FAIL(error, ERROR_INPUT, "%s failed: %s", name, said);
}

bool tool_run(const Tool *tool, Error *error) {
    Child child = {.tool = tool};
    int status = 0;
    bool done = start(&child, error) && follow(&child, &status, error) &&
                (status == 0 || explain_failure(&child, status, error));
    if (child.pid > 0) {
        kill(child.pid, SIGKILL);
        while (waitpid(child.pid, NULL, 0) < 0 && errno == EINTR)
            continue;
    }
    for (size_t i = 0; i < COUNT_OF(child.pipes); i++)
        if (child.pipes[i].fd >= 0)
            close(child.pipes[i].fd);
    buffer_free(&child.output);
    buffer_free(&child.complaint);
    return done;
}
