/* What the analyses find in one run of a clock, written as a new edition of its results. */
#pragma once

#include "model/signal/analysis.h"
#include "recorder/reanalysis/edition.h"
#include "store/streams.h"

/* For the report. */
typedef struct {
    json_t *found, *replaced; /* counts, by the type of event, and of "beats" */
    bool live_beats_kept;
} Tally;

typedef struct {
    ResultsEdition *edition;
    Tally *tally;
    int64_t device, run;
    UtcTime origin;              /* of the findings' times */
    UtcSpan span;                /* results outside it stay as they are */
    const StreamInfo *old_beats; /* the device's, or NULL */
} ResultsSpec;

typedef struct Results Results;

Results *results_new(ResultsSpec spec);
void results_free(Results *results);

/* Marks what this analysis made before. Call it before giving the analysis any rows. */
bool results_replace(Results *results, const Analysis *analysis, Error *error);
Findings *results_findings(Results *results);
/* Saves, if enough has gathered. */
bool results_keep_up(Results *results, Error *error);
bool results_finish(Results *results, Error *error);
