/* A camera's thread. It keeps the camera running, and writes a take for each open recording. */
#pragma once

#include "service/hub/hub.h"

typedef struct Camera Camera;

/* It rings `take_ended` for each take that it ends. */
Camera *camera_start(Hub *hub, const CameraConfig *config, int take_ended, Error *error);
const CameraConfig *camera_config(const Camera *camera);
/* Ends its takes, and frees it. */
void camera_stop(Camera *camera);
