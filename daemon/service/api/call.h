/* An operation is written once, and serves both a verb and a route. Options, path and query
 * parameters and the members of a JSON body all reach it as checked Settings. */
#pragma once

#include <jansson.h>

#include "base/producer.h"
#include "service/config/config.h"
#include "store/store.h"

typedef struct Hub Hub;

typedef struct {
    const Settings *options;
    Store *store; /* as the verb or route asked for; it outlives the reply's producer */
    const Config *config;

    /* On the command line: */
    char *const *operands;
    size_t operand_count;

    /* In the daemon: */
    Hub *hub;           /* NULL on the command line */
    const char *upload; /* the body's file, beside the database; deleted unless it is moved away */
    const json_t *body; /* the JSON body, for members that are more than text; may be NULL */
    bool read_only;     /* whether the client may only read */
} Call;

/* Set at most one of `json`, `producer` and `file`. The caller frees them. */
typedef struct {
    json_t *json;
    Producer *producer;
    char *file;               /* for a route: a path, served with range requests */
    const char *content_type; /* of the file */
    bool is_standalone;       /* a page that holds its own style and pictures, and no script */
    unsigned status;          /* for a route; 0 gives 200, or 204 with no content */
} Reply;

typedef bool (*Operation)(const Call *call, Reply *reply, Error *error);

/* Options that many operations share. */
extern const SettingSpec device_option, required_device_option, from_option, to_option,
    recording_option;
/* `--json`, which only verbs take. */
extern const SettingSpec json_option;

/* The span that `from`, `to` and `recording` select together; everything by default. */
bool call_span(const Call *call, UtcSpan *span, Error *error);
/* Replies with `json`, which it takes over, unless the store has an error pending. */
bool reply_json(const Call *call, Reply *reply, json_t *json, Error *error);
void reply_free(Reply *reply);
