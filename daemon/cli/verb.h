/* A verb of the `framelock` command. NAME_verbs.c defines `const Verb NAME_verbs[]`, ending with a
 * zeroed one. Every verb also takes --db, --config, --json and --help. */
#pragma once

#include "service/api/call.h"

typedef struct {
    const char *name; /* one word or two: "streams", "video add" */
    const char *summary;
    const char *description; /* more for its --help; may be NULL */
    SettingSpecs options;
    bool takes_recording_keys; /* as options too: --analyze, --wearer and the analyses' own */
    /* A comma list of the recording keys and common options that the verb does not take. */
    const char *leaves_out;
    const char *operands; /* for the usage line: "FILE..." */
    size_t least_operands, most_operands;
    StoreAccess access;
    /* If set, the verb takes none of the common options but --help, and Call.config is NULL. */
    bool needs_no_config;
    /* It may write to standard output itself, and then leaves the reply empty. */
    Operation run;
    /* How a JSON reply is shown without --json. A comma list prints the reply's first array as a
     * table with those columns. With neither, it is printed member by member. */
    const char *columns;
    void (*print)(const json_t *reply);
} Verb;

#define ANY_NUMBER SIZE_MAX

/* Runs a command line, and returns the exit status. */
int cli_run(int argc, char **argv);
