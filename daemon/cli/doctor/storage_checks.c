#include <errno.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/disk.h"
#include "base/memory.h"
#include "cli/doctor/doctor.h"
#include "service/config/managed.h"
#include "store/store.h"

enum { BYTES_PER_MB = 1000000, FULL_MB = 50, LOW_MB = 1000 };

/* The database's folder or, until the daemon has made that, the nearest one above it. */
static char *nearest_folder(const char *database) {
    char *folder = copy_text(database);
    do {
        char *above = copy_text(dirname(folder));
        free(folder);
        folder = above;
    } while (access(folder, F_OK) != 0 && strlen(folder) > 1 && errno != EACCES);
    return folder;
}

static void check_daemon_may(Doctor *doctor, const char *path, int wanted) {
    const char *user = doctor->daemon.name;
    if (access(path, F_OK) != 0 || account_may(&doctor->daemon, path, wanted))
        return;
    char *remedy = format_text("Give it to that user (sudo chown %s: PATH; sudo chmod u+rwX PATH), "
                               "who must also be able to enter the folders above it.",
                               user);
    doctor_find(doctor, VERDICT_PROBLEM, remedy, "the user %s may not %s %s", user,
                wanted & W_OK ? "write to" : "read", path);
    free(remedy);
}

static void check_daemons_files(Doctor *doctor, const char *folder) {
    static const struct {
        const char *suffix;
        int wanted;
    } files[] = {{"", R_OK | W_OK}, {"-wal", R_OK | W_OK}, {"-shm", R_OK | W_OK},
                 {"-lock", R_OK},   {"-daemon", R_OK},     {MANAGED_SUFFIX, R_OK}};
    check_daemon_may(doctor, folder, R_OK | W_OK | X_OK);
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        char *path = format_text("%s%s", doctor->config->database, files[i].suffix);
        check_daemon_may(doctor, path, files[i].wanted);
        free(path);
    }
}

static void check_callers_access(Doctor *doctor, const char *database) {
    if (access(database, R_OK | W_OK) != 0) {
        if (errno != ENOENT)
            doctor_find(doctor, VERDICT_WARNING,
                        "Use sudo, or run `sudo adduser $USER framelock` and log in again.",
                        "you cannot change %s: %s", database, strerror(errno));
        return;
    }
    Error error;
    Store *store = store_open(database, STORE_READ, &error);
    if (!store)
        doctor_find(doctor, VERDICT_PROBLEM,
                    "Keep the file. Restore a backup, or name another `database` in [gateway].",
                    "%s", error.message);
    store_close(store);
}

void check_permissions(Doctor *doctor) {
    char *folder = nearest_folder(doctor->config->database);
    size_t before = json_array_size(doctor->findings);
    check_daemons_files(doctor, folder);
    check_callers_access(doctor, doctor->config->database);
    if (json_array_size(doctor->findings) == before)
        doctor_find(doctor, VERDICT_OK, NULL, "the user %s can record in %s", doctor->daemon.name,
                    folder);
    free(folder);
}

void judge_disk(Doctor *doctor, const char *folder, uint64_t free_bytes, bool in_memory) {
    unsigned long long free_mb = free_bytes / BYTES_PER_MB;
    Verdict verdict = free_mb < FULL_MB  ? VERDICT_PROBLEM
                      : free_mb < LOW_MB ? VERDICT_WARNING
                                         : VERDICT_OK;
    doctor_find(doctor, verdict,
                verdict == VERDICT_OK
                    ? NULL
                    : "Free some space, or move `database` in [gateway] to a larger disk.",
                "%llu MB free in %s", free_mb, folder);
    if (in_memory)
        doctor_find(doctor, VERDICT_WARNING, "Move `database` in [gateway] to a disk.",
                    "%s is in memory, so the data will be gone after a restart", folder);
}

void check_disk(Doctor *doctor) {
    char *folder = nearest_folder(doctor->config->database);
    Disk disk;
    if (!disk_measure(folder, &disk))
        doctor_find(doctor, VERDICT_WARNING, "Run this with sudo.", "%s: %s", folder,
                    strerror(errno));
    else if (disk.read_only)
        doctor_find(doctor, VERDICT_PROBLEM,
                    "A failing memory card does this: see `sudo dmesg`, and copy the data off.",
                    "%s is on a read-only disk", folder);
    else
        judge_disk(doctor, folder, (uint64_t)disk.free_bytes, disk.in_memory);
    free(folder);
}
