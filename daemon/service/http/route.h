/* A route of the HTTP server. NAME_routes.c defines `const Route NAME_routes[]`, ending with a
 * zeroed one. Each request has a thread of its own, so an operation may block. */
#pragma once

#include "service/api/call.h"

typedef struct {
    const char *method; /* GET serves HEAD too. Any other needs the right to write. */
    /* Below /api/v1/, unless it starts with '/'. A part in braces is an option of that name, and
     * one that ends in "...}" takes the rest of the path. */
    const char *path;
    SettingSpecs options;
    bool takes_recording_keys; /* as for a verb */
    bool any_options;          /* the operation checks those that `options` does not name */
    bool public;               /* needs no token, and so shows no data */
    StoreAccess access;
    uint64_t most_upload_bytes; /* if set, the body is a file rather than JSON */
    Operation run;
} Route;

/* Adds the path's parameters to `options`. If there is no such route, `allowed` lists the methods
 * that the path does have, and may be empty. */
const Route *route_find(const char *method, const char *path, Settings *options, Buffer *allowed);
/* All routes in turn; NULL after the last. */
const Route *route_at(size_t n);
