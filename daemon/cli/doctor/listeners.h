/* Which addresses a server on this machine listens on, read from the kernel's tables. */
#pragma once

#include <stdbool.h>

/* Whether the connected TCP socket leads to a server here that listens on loopback alone, on that
 * port. False if that cannot be told. */
bool server_is_loopback_only(int connection);
