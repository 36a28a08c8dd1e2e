/* What the kernel tells of its cameras. Asking starts none and changes no setting. */
#pragma once

#include <jansson.h>

#include "base/error.h"

/* Whether the path can be opened. If not, the error says why and what to do. */
bool v4l2_check_access(const char *path, Error *error);
/* "h264", "mjpeg" or "raw": the first of these that the camera gives at `size`, such as "1280x720".
 * With NULL, at any size. */
const char *v4l2_best_format(const char *path, const char *size, Error *error);
/* For each camera: `source`, `node`, `name`, `formats`, `sizes`, and the `cause` if it cannot be
 * used. */
json_t *v4l2_list_cameras(void);
