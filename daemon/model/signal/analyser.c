#include "model/signal/analyser.h"

#include <stdlib.h>

#include "base/memory.h"

struct Analyser {
    const Settings *settings;
    Findings *findings;
    void *running[]; /* as `analyses`; NULL until started */
};

static bool is_given(const Analysis *analysis, const char *stream) {
    return text_list_has(analysis->streams, stream) ||
           (analysis->helpers && text_list_has(analysis->helpers, stream));
}

static bool is_started_by(const Analysis *analysis, const char *stream) {
    return analysis->helpers_start_it ? is_given(analysis, stream)
                                      : text_list_has(analysis->streams, stream);
}

Analyser *analyser_new(const Settings *settings, Findings *findings) {
    size_t count = 0;
    while (analyses[count])
        count++;
    Analyser *analyser = allocate(1, sizeof *analyser + count * sizeof(void *));
    analyser->settings = settings;
    analyser->findings = findings;
    return analyser;
}

static void end(Analyser *analyser, size_t i) {
    if (!analyser->running[i])
        return;
    analyses[i]->flush(analyser->running[i]);
    analyses[i]->destroy(analyser->running[i]);
    analyser->running[i] = NULL;
}

void analyser_free(Analyser *analyser) {
    for (size_t i = 0; analyser && analyses[i]; i++)
        end(analyser, i);
    free(analyser);
}

bool analyser_wants(const Settings *settings, const char *stream) {
    for (size_t i = 0; analyses[i]; i++)
        if (is_given(analyses[i], stream) && analysis_is_chosen(analyses[i], settings))
            return true;
    return false;
}

void analyser_push(Analyser *analyser, const SignalRows *rows) {
    const char *stream = rows->stream->name;
    for (size_t i = 0; analyses[i]; i++) {
        const Analysis *analysis = analyses[i];
        if (!analyser->running[i] && is_started_by(analysis, stream) &&
            analysis_is_chosen(analysis, analyser->settings))
            analyser->running[i] = analysis->create(analyser->settings, analyser->findings);
        if (analyser->running[i] && is_given(analysis, stream))
            analysis->push(analyser->running[i], rows);
    }
}

void analyser_flush(Analyser *analyser, const char *stream) {
    for (size_t i = 0; analyses[i]; i++)
        if (analyser->running[i] && text_list_has(analyses[i]->streams, stream))
            analyses[i]->flush(analyser->running[i]);
}

void analyser_stop_waiting(Analyser *analyser) {
    for (size_t i = 0; analyses[i]; i++)
        if (analyser->running[i] && analyses[i]->stop_waiting)
            analyses[i]->stop_waiting(analyser->running[i]);
}

void analyser_forget(Analyser *analyser, const char *stream) {
    for (size_t i = 0; analyses[i]; i++)
        if (is_given(analyses[i], stream))
            end(analyser, i);
}
