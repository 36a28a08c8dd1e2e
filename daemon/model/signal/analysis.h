/* An analysis turns a device's samples into events as they come: causal, bounded in memory, with no
 * system calls, and the same however the samples are cut into calls. NAME_analysis.c defines
 * `const Analysis NAME_analysis`. Times are true seconds since the device's clock run began. */
#pragma once

#include <math.h>

#include "base/settings.h"
#include "model/feed/signal_rows.h"

typedef struct Findings Findings;
struct Findings {
    /* Takes over `fields`, in which keys that end in "_us" (a number or a list) are made with
     * findings_offset(). An urgent event is committed and published at once. */
    void (*event)(Findings *findings, const char *type, double time, json_t *fields, bool urgent);
    /* A row of the stream `beats`, in order. `interval_ms` is NAN if the beat before is unknown. */
    void (*beat)(Findings *findings, double time, double interval_ms);
    /* An urgent event is waiting for another stream: if the samples are live, call stop_waiting()
     * within that many seconds. INFINITY says that nothing waits any more. May be NULL. */
    void (*wait_at_most)(Findings *findings, double seconds);
};

/* Makes a time for an event's fields. It is stored relative to the event, so it moves with the
 * event when the clock is refitted. */
static inline json_t *findings_offset(double event_time, double time) {
    return json_integer(llround((time - event_time) * 1e6));
}

typedef struct {
    const char *name;
    const char *streams;   /* a comma list: any of these starts it */
    const char *helpers;   /* further streams that it is given, or NULL */
    const char *results;   /* the event types it makes, and "beats" */
    bool helpers_start_it; /* so that it misses none of their rows */
    bool on_request;       /* runs only if `analyze` names it */
    SettingSpecs settings; /* the keys it adds to a device's section */

    /* The settings have been checked. They and `findings` outlive the analysis. */
    void *(*create)(const Settings *settings, Findings *findings);
    void (*push)(void *analysis, const SignalRows *rows);
    /* The samples have ended or paused: report what is waiting for more. Rows may yet follow. */
    void (*flush)(void *analysis);
    /* Reports the urgent events that wait for another stream. May be NULL. */
    void (*stop_waiting)(void *analysis);
    void (*destroy)(void *analysis);
} Analysis;

/* Ends with NULL. */
extern const Analysis *const analyses[];

/* `analyze`: a comma list of analyses, or "none". It replaces the default list. */
extern const SettingSpec analyze_setting;

bool analysis_is_chosen(const Analysis *analysis, const Settings *settings);
