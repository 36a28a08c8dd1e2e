/* A film is a video that the gateway's own camera made. This turns takes into films, makes them
 * playable, and keeps their files within the limits of [storage]. */
#pragma once

#include <jansson.h>

#include "base/progress.h"
#include "base/times.h"
#include "store/store.h"

/* The recordings that include the present, as objects with `id` and `name`. */
json_t *recordings_to_film(Store *store);
/* For take_begin(). The caller frees it. */
char *film_stem(const Store *store, const char *camera, int64_t recording, MonoTime origin);

/* Ends the takes that a crash left growing. No camera may be running. Returns whether any film
 * may still be MJPEG. */
bool films_recover(const char *database);
bool films_have_takes(const char *database);
/* Makes a video of each take that has ended. One that fails is left for the next call. */
bool films_add_takes(Store *store, Error *error);

/* The first film after `after` that is still MJPEG, or 0. */
int64_t film_next_unplayable(Store *store, int64_t after);
/* Replaces its file with one of H.264. */
bool film_convert(Store *store, int64_t video, Progress progress, Error *error);

/* The size of all films and takes. */
int64_t films_bytes(Store *store);
/* These delete the files of films that no recording covers, and keep their frames' times and
 * labels. The second goes from the oldest on, until a tenth of `most_bytes` is free. */
bool films_expire(Store *store, UtcTime oldest_kept, Error *error);
bool films_shrink(Store *store, int64_t most_bytes, Error *error);

/* The films that have a file, as objects with `name`, `from_us` and `to_us`, from the earliest. */
json_t *films_list(Store *store);
