/* Finds one microphone's sound in another's. */
#pragma once

#include <stdint.h>

#include "base/progress.h"
#include "model/match/pairings.h"

enum { SOUND_HZ = 8000 };

/* With its spectrum and its loudness evened out, after which a byte a sample is plenty. */
typedef struct {
    int8_t *samples; /* the caller frees them */
    size_t count;
} FlatSound;

/* From G.711 mu-law at SOUND_HZ. */
FlatSound sound_flatten(const uint8_t *mulaw, size_t count);
/* Fails only if it is told to stop. */
bool sound_match(const FlatSound *own, const FlatSound *other, LineMatch *match, Progress progress,
                 Error *error);
