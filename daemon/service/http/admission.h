/* Decides a request's rights. A client on loopback needs no token, unless it may be relaying for a
 * proxy or another site's page. */
#pragma once

#include "service/config/config.h"

typedef struct {
    bool on_loopback;
    bool relayed;              /* a proxy's header is present */
    const char *host, *origin; /* those headers, or NULL */
    const char *fetch_site;    /* Sec-Fetch-Site, or NULL */
    const char *token;         /* or NULL */
} Caller;

typedef enum { RIGHT_NONE, RIGHT_READ, RIGHT_WRITE } Right;

/* With RIGHT_NONE, `*why` says what is missing. */
Right admission_decide(const Caller *caller, const Settings *http, const char **why);
