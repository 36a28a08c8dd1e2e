/* What the demo prints at its end, from the database alone. */
#pragma once

#include "cli/demo/servers.h"

/* Each device's measured drift beside the true one. */
bool demo_results_drift(const DemoServers *servers, Error *error);
/* Films the scene, aligns the clip by its taps, and shows the frames around the first hit. */
bool demo_results_frames(const DemoServers *servers, UtcTime began, double seconds, Error *error);
