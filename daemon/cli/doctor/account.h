/* A user with its groups, so that whoever runs the doctor learns what the daemon may open. */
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
/* With the groups that it has now, rather than after a restart. False if none records there. */
bool account_of_daemon(const char *database, Account *account);

/* `wanted` is as for access(). The folders that lead to the file count too. */
bool account_may(const Account *account, const char *path, int wanted);
