/* Whoever can reach the API must not be able to have just any file opened, or any host called.
 * Links in the configuration file are trusted. docs/security.md gives the rules. */
#pragma once

#include "service/config/config.h"

/* For the key tcp_networks. */
bool networks_check(const char *list, Error *error);

/* Refuses what can be told without looking up a name. */
bool link_guard_check(const Config *config, const char *link, Error *error);
/* For each address that a tcp: link comes to, just before it is called. */
bool link_guard_check_address(const Config *config, const char *link,
                              const struct sockaddr *address, Error *error);
