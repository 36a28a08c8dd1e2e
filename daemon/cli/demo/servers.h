/* The demo's surroundings: a temporary folder, a private broker on loopback, and the real
 * daemon. */
#pragma once

#include <sys/types.h>

#include "cli/demo/boards.h"

typedef struct {
    char text[512];
} DemoPath;

typedef struct {
    char folder[400], listen[64], token[40];
    int broker_port;
    pid_t broker, daemon;
} DemoServers;

/* `listen` may be NULL, for the usual port if that is free. Starts the broker. */
bool demo_servers_open(DemoServers *servers, const char *listen, Error *error);
bool demo_servers_start_daemon(DemoServers *servers, const DemoBoards *simulation, Error *error);
/* False if the broker or the daemon has ended. */
bool demo_servers_is_running(DemoServers *servers, Error *error);
/* Ends both, and keeps the folder. */
void demo_servers_stop(DemoServers *servers);
void demo_servers_close(DemoServers *servers);

DemoPath demo_servers_path(const DemoServers *servers, const char *name);
