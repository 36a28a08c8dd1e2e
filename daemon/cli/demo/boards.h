/* The demo's simulated devices. Each runs the real firmware core, with its own pseudo-terminal and
 * clock. One thread runs them all. */
#pragma once

#include "base/error.h"
#include "base/times.h"
#include "cli/demo/scene.h"

typedef struct DemoBoards DemoBoards;

/* Starts the scene now. `players` must outlive the result. With `baud` above 0, bytes are delayed
 * as on a serial line. */
DemoBoards *demo_boards_start(const DemoDevice *players, size_t count, unsigned baud, Error *error);
void demo_boards_stop(DemoBoards *simulation);

const char *demo_boards_port(const DemoBoards *simulation, size_t device);
UtcTime demo_boards_began(const DemoBoards *simulation);
double demo_boards_seconds(const DemoBoards *simulation);
