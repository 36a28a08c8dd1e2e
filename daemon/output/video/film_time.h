/* The alignment that a video from the gateway's own camera has from the kernel's stamps. */
#pragma once

#include <jansson.h>

#include "output/video/alignment.h"
#include "store/store.h"

/* With its delay taken off and its nudge added. False for any other video. */
bool film_alignment(Store *store, int64_t video, Alignment *alignment);
/* Sets a description's `camera`, which is null for any other video. */
void film_describe(Store *store, int64_t video, json_t *described);
/* Fails with ERROR_BUSY while its file is MJPEG. */
bool film_check_playable(Store *store, const char *name, Error *error);
