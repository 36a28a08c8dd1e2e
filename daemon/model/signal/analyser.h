/* The analyses of one device. Each starts with the first rows of a stream that it follows. */
#pragma once

#include "model/signal/analysis.h"

typedef struct Analyser Analyser;

/* The settings have been checked. They and `findings` outlive it. */
Analyser *analyser_new(const Settings *settings, Findings *findings);
/* Reports what is still waiting, and then frees it. */
void analyser_free(Analyser *analyser);

/* Whether any chosen analysis would look at this stream. */
bool analyser_wants(const Settings *settings, const char *stream);
void analyser_push(Analyser *analyser, const SignalRows *rows);
/* Reports what is waiting for more rows of a stream that has paused. */
void analyser_flush(Analyser *analyser, const char *stream);
/* The time that Findings.wait_at_most() was given has passed. */
void analyser_stop_waiting(Analyser *analyser);
/* Ends the analyses that were given this stream, because its channels are about to change. */
void analyser_forget(Analyser *analyser, const char *stream);
