/* Looks for one device's tap events in a clip's sound, or among another device's. */
#pragma once

#include "output/video/anchors.h"
#include "output/video/match.h"
#include "output/video/videos.h"

enum { MOST_TAP_EVENTS = 20000 };

typedef struct {
    Burst *bursts; /* in seconds from `origin` */
    int64_t *events;
    size_t count;
    UtcTime origin;
} BurstList;

/* Zeroed is empty. */
typedef struct {
    char device[NAME_SIZE];
    BurstList felt, heard;
    VideoTime end; /* of the time that `heard` covers */
    double delay;  /* seconds by which each was heard late */
    TapMatch match;
} TapSearch;

/* These fail if there is nothing to compare, and otherwise leave the verdict in `match`. */
bool tap_search_video(TapSearch *search, Store *store, const char *device, UtcSpan span,
                      const Video *video, Error *error);
/* Treats the other device's time, counted from `heard.origin`, as video time. */
bool tap_search_device(TapSearch *search, Store *store, const char *device, UtcSpan span,
                       const char *other, Error *error);
void tap_search_free(TapSearch *search);

/* Returns candidate number `wanted`, counted from 1, or for 0 the match. If the match is missing or
 * ambiguous, the error lists the candidates. */
const TapCandidate *tap_search_choose(const TapSearch *search, size_t wanted, Error *error);
/* A tie for each stroke that is not an outlier. The caller frees them. */
Tie *tap_search_ties(const TapSearch *search, const TapCandidate *candidate, size_t *count);
bool tap_search_fit(const TapSearch *search, const TapCandidate *candidate, Alignment *alignment,
                    Error *error);
/* {"candidates", "verdict", "felt", "heard"} */
json_t *tap_search_describe(const TapSearch *search);
