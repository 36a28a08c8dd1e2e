/* The daemon's main thread: starts the others, follows signals, and answers to systemd. */
#pragma once

#include "service/config/config.h"

/* Takes over the configuration, and runs until SIGTERM or SIGINT. */
bool supervisor_run(Config *config, const char *config_path, Error *error);
