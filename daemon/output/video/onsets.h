/* Finds knocks in sound: moments when it grows much louder within a few milliseconds. Memory is
 * bounded, since only the strongest are kept. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { ONSET_SOUND_HZ = 16000, MOST_ONSETS = 65536 };

typedef struct {
    double time;     /* seconds from the first sample */
    double strength; /* an amplitude; full scale is 1 */
} Onset;

typedef struct OnsetFinder OnsetFinder;

OnsetFinder *onset_finder_new(void);
void onset_finder_free(OnsetFinder *finder);

void onset_finder_push(OnsetFinder *finder, const int16_t *samples, size_t count);
/* Those found so far, in order of time. Valid until the next push. */
const Onset *onset_finder_results(const OnsetFinder *finder, size_t *count);
