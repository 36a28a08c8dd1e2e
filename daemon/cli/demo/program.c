#include "cli/demo/program.h"

#include <fcntl.h>
#include <libgen.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/files.h"
#include "base/memory.h"
#include "base/text.h"

enum { MOST_OUTPUT_BYTES = 8 << 20, SHOWN_BYTES = 400 };

char *program_find(const char *name) {
    char *self = realpath("/proc/self/exe", NULL), *found = NULL, *rest;
    const char *own = self ? dirname(self) : "/usr/bin", *path = getenv("PATH");
    char *folders = format_text("%s:%s/../sbin:%s:/usr/sbin", own, own, path ? path : "/usr/bin");
    for (char *folder = strtok_r(folders, ":", &rest); folder && !found;
         folder = strtok_r(NULL, ":", &rest)) {
        found = format_text("%s/%s", folder, name);
        if (access(found, X_OK) != 0) {
            free(found);
            found = NULL;
        }
    }
    free(folders);
    free(self);
    return found;
}

static _Noreturn void become(const char *path, const char *const *words, int log) {
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    setsid();
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
    dup2(log, STDOUT_FILENO);
    dup2(log, STDERR_FILENO);
    execv(path, (char *const *)words);
    _exit(127);
}

pid_t program_start(const char *const *words, const char *log, Error *error) {
    char *path = program_find(words[0]);
    if (!path) {
        error_set(error, ERROR_NOT_FOUND, "%s is not installed: sudo apt install %s", words[0],
                  words[0]);
        return 0;
    }
    int output = open(log, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    pid_t process = output >= 0 ? fork() : -1;
    if (process == 0)
        become(path, words, output);
    if (process < 0)
        fail_with_errno(error, words[0]);
    if (output >= 0)
        close(output);
    free(path);
    return process > 0 ? process : 0;
}

static bool blame(const char *name, const char *log, Error *error) {
    Buffer text = {0};
    file_read(log, MOST_OUTPUT_BYTES, &text, error);
    const char *said = text_trim(buffer_text(&text)), *last_line = strrchr(said, '\n');
    error_set(error, ERROR_SYSTEM, "%s failed: %.*s", name, SHOWN_BYTES,
              last_line ? last_line + 1 : said);
    buffer_free(&text);
    return false;
}

bool program_is_running(pid_t *process, const char *name, const char *log, Error *error) {
    if (*process && waitpid(*process, NULL, WNOHANG) == 0)
        return true;
    *process = 0;
    return blame(name, log, error);
}

void program_stop(pid_t *process) {
    if (*process) {
        kill(*process, SIGTERM);
        waitpid(*process, NULL, 0);
    }
    *process = 0;
}

bool program_run(const char *const *words, const char *log, Buffer *output, Error *error) {
    int status = 0;
    pid_t process = program_start(words, log, error);
    if (!process)
        return false;
    if (waitpid(process, &status, 0) != process || status != 0)
        return blame(words[0], log, error);
    return file_read(log, MOST_OUTPUT_BYTES, output, error);
}
