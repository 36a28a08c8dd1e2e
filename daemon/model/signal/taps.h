/* What counts as a burst of taps, to a sensor and in a clip's sound alike. */
#pragma once

enum { TAP_STROKES = 3 };

/* From one stroke to the next. */
#define TAP_SHORTEST_GAP_S 0.12
#define TAP_LONGEST_GAP_S 0.8
