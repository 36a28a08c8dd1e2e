/* Other programs, run without a shell. They do not get the terminal's Ctrl-C, and end when we do.
 */
#pragma once

#include <sys/types.h>

#include "base/buffer.h"
#include "base/error.h"

/* Looks beside our own program, then on PATH and in /usr/sbin. The caller frees it; NULL if absent.
 */
char *program_find(const char *name);
/* `words` starts with a name for program_find() and ends with NULL. All it prints goes to `log`. */
pid_t program_start(const char *const *words, const char *log, Error *error);
/* False, with the end of its log as the cause, if it has ended. `*process` is then 0. */
bool program_is_running(pid_t *process, const char *name, const char *log, Error *error);
/* Asks it to end, and waits. Nothing happens for 0. */
void program_stop(pid_t *process);
/* Runs it to its end, and adds what it printed to `output`. */
bool program_run(const char *const *words, const char *log, Buffer *output, Error *error);
