#include "cli/doctor/account.h"

#include <grp.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"

static void name_user(Account *account) {
    const struct passwd *entry = getpwuid(account->user);
    if (entry)
        text_copy(account->name, sizeof account->name, entry->pw_name);
    else
        snprintf(account->name, sizeof account->name, "%u", account->user);
}

void account_of_caller(Account *account) {
    *account = (Account){.user = getuid()};
    name_user(account);
}

bool account_named(const char *name, Account *account) {
    const struct passwd *entry = getpwnam(name);
    if (!entry)
        return false;
    int count = MOST_GROUPS;
    account->user = entry->pw_uid;
    getgrouplist(name, entry->pw_gid, account->groups, &count);
    account->group_count = count < MOST_GROUPS ? (size_t)count : MOST_GROUPS;
    name_user(account);
    return true;
}

static void add_groups(Account *account, const char *numbers) {
    for (char *end; account->group_count < MOST_GROUPS; numbers = end) {
        unsigned long group = strtoul(numbers, &end, 10);
        if (end == numbers)
            break;
        account->groups[account->group_count++] = (gid_t)group;
    }
}

static bool read_daemon(const char *process, Account *account) {
    char path[64], line[4096];
    snprintf(path, sizeof path, "/proc/%s/status", process);
    FILE *status = fopen(path, "re");
    if (!status)
        return false;
    bool is_daemon = false;
    *account = (Account){0};
    while (fgets(line, sizeof line, status)) {
        is_daemon = is_daemon || text_equal(line, "Name:\tframelockd\n");
        if (text_starts_with(line, "Uid:"))
            account->user = (uid_t)strtoul(strchr(line, ':') + 1, NULL, 10);
        if (text_starts_with(line, "Gid:") || text_starts_with(line, "Groups:"))
            add_groups(account, strchr(line, ':') + 1);
    }
    fclose(status);
    name_user(account);
    return is_daemon;
}

/* Finds the holder in the kernel's list of locks, because taking the lock to test it could keep the
 * daemon from starting. */
bool account_of_daemon(const char *database, Account *account) {
    char *real = realpath(database, NULL), *path = format_text("%s-daemon", real ? real : database);
    struct stat claim;
    FILE *locks = stat(path, &claim) == 0 ? fopen("/proc/locks", "re") : NULL;
    free(path);
    free(real);
    if (!locks)
        return false;
    bool found = false;
    char line[256], process[16], inode[24];
    while (!found && fgets(line, sizeof line, locks))
        found = sscanf(line, "%*s FLOCK %*s WRITE %15s %*[^:]:%*[^:]:%23s", process, inode) == 2 &&
                strtoull(inode, NULL, 10) == claim.st_ino && read_daemon(process, account);
    fclose(locks);
    return found;
}

static bool mode_allows(const Account *account, const char *path, int wanted) {
    struct stat file;
    if (stat(path, &file) != 0)
        return false;
    bool in_group = false;
    for (size_t i = 0; i < account->group_count; i++)
        in_group = in_group || account->groups[i] == file.st_gid;
    int allowed = (int)(file.st_mode >> (file.st_uid == account->user ? 6 : in_group ? 3 : 0));
    return account->user == 0 || (allowed & wanted) == wanted;
}

bool account_may(const Account *account, const char *path, int wanted) {
    /* For our own user the kernel can answer, and it takes ACLs into account. */
    if (account->user == getuid() && account->group_count == 0)
        return access(path, wanted) == 0;
    char *real = realpath(path, NULL);
    bool may = real && mode_allows(account, real, wanted);
    for (char *slash; may && (slash = strrchr(real, '/')) && slash != real;) {
        *slash = '\0';
        may = mode_allows(account, real, X_OK);
    }
    free(real);
    return may;
}
