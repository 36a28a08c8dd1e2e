/* A request's body: a small JSON object in memory, or an upload on disk. */
#pragma once

#include "service/http/route.h"

enum { MOST_JSON_BYTES = 64 << 10, MOST_JSON_DEPTH = 8 };

typedef struct {
    uint64_t size, most;
    Buffer text;
    json_t *json;
    char *upload;
    int file;
} Body;

/* `announced` is the Content-Length, or 0. */
bool body_open(Body *body, const Route *route, const char *database, uint64_t announced,
               Error *error);
bool body_add(Body *body, const char *bytes, size_t size, Error *error);
/* Adds a JSON object's members to the options. An array repeats its key, and null is empty. A
 * member that holds objects is only in `json`. */
bool body_finish(Body *body, Settings *options, Error *error);
void body_free(Body *body);

/* Deletes the uploads that a crash left beside the database. */
void body_sweep(const char *database);
