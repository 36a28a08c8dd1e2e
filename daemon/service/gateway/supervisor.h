/* The daemon's main thread: starts and stops the others, handles signals, and reports to
 * systemd. */
#pragma once

#include "service/config/config.h"

/* Takes over the configuration, and runs until SIGTERM or SIGINT. */
bool supervisor_run(Config *config, const char *config_path, Error *error);
