/* The demo's simulated devices: the real firmware core, each on a pseudo-terminal and a clock of
 * its own, played by one thread. */
#pragma once

#include "base/error.h"
#include "base/times.h"
#include "cli/demo/scene.h"

typedef struct DemoBoards DemoBoards;

/* The scene begins now. The actors outlive it. With `baud` above 0, bytes trickle as on a wire. */
DemoBoards *demo_boards_start(const DemoDevice *players, size_t count, unsigned baud, Error *error);
void demo_boards_stop(DemoBoards *simulation);

const char *demo_boards_port(const DemoBoards *simulation, size_t device);
UtcTime demo_boards_began(const DemoBoards *simulation);
double demo_boards_seconds(const DemoBoards *simulation);
