/* A user and its groups, so that the doctor can work out what the daemon may open, whoever runs
 * it. */
#pragma once

#include <sys/types.h>

#include "base/text.h"

enum { MOST_GROUPS = 256 };

typedef struct {
    char name[NAME_SIZE];
    uid_t user;
    gid_t groups[MOST_GROUPS];
    size_t group_count;
} Account;

void account_of_caller(Account *account);
bool account_named(const char *name, Account *account);
/* The running daemon's user, with the groups that the process has now rather than those it would
 * get at a restart. False if no daemon records to that database. */
bool account_of_daemon(const char *database, Account *account);

/* `wanted` is as for access(). The folders that lead to the file count too. */
bool account_may(const Account *account, const char *path, int wanted);
