#include "service/http/server.h"

#include <errno.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/files.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/thread.h"
#include "service/config/access.h"
#include "service/http/body.h"
#include "service/http/connection_slots.h"
#include "service/http/request.h"

#define TLS_VERSIONS "NORMAL:-VERS-ALL:+VERS-TLS1.3:+VERS-TLS1.2"

enum {
    /* With room for connections that were evicted but have not closed yet. */
    MOST_CONNECTIONS = MOST_PENDING + MOST_ADMITTED + 32,
    IDLE_TIMEOUT_S = 30,
    STACK_BYTES = 1 << 20,
    MOST_PEM_BYTES = 256 << 10
};

struct Http {
    struct MHD_Daemon *daemon;
    ConnectionSlots *slots;
    Settings site;        /* `listen`, and the contents of `certificate` and `private_key` */
    int retired_listener; /* or -1 */
    bool has_predecessor;
    pthread_t predecessor; /* the thread that is stopping it */
};

static bool read_pem(const Settings *http, const SettingSpec *key, Settings *site, Error *error) {
    if (!settings_has(http, key))
        return true;
    Buffer pem = {0};
    bool ok = file_read(settings_text(http, key), MOST_PEM_BYTES, &pem, error) ||
              FAIL_WITHIN(error, "%s", key->key);
    settings_add(site, key->key, buffer_text(&pem), 0);
    buffer_free(&pem);
    return ok;
}

static bool read_site(const Config *config, Settings *site, Error *error) {
    settings_add(site, listen_key.key, settings_text(&config->http, &listen_key), 0);
    return access_is_complete(config, error) &&
           read_pem(&config->http, &certificate_key, site, error) &&
           read_pem(&config->http, &private_key_key, site, error);
}

static int listen_on(const char *text, Error *error) {
    struct sockaddr_storage address;
    if (!listen_address_parse(text, &address, error))
        return -1;
    int listener = socket(address.ss_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    socklen_t size =
        address.ss_family == AF_INET ? sizeof(struct sockaddr_in) : sizeof(struct sockaddr_in6);
    if (listener >= 0 &&
        setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
        bind(listener, (const struct sockaddr *)&address, size) == 0 &&
        listen(listener, SOMAXCONN) == 0)
        return listener;
    error_set(error, ERROR_SYSTEM, "cannot listen on %s: %s", text, strerror(errno));
    if (listener >= 0)
        close(listener);
    return -1;
}

static struct MHD_Daemon *start_daemon(Hub *hub, Http *http, int listener) {
    bool tls = settings_has(&http->site, &certificate_key);
    struct MHD_OptionItem tls_options[] = {
        {tls ? MHD_OPTION_HTTPS_PRIORITIES : MHD_OPTION_END, 0, (void *)TLS_VERSIONS},
        {MHD_OPTION_HTTPS_MEM_CERT, 0, (void *)settings_text(&http->site, &certificate_key)},
        {MHD_OPTION_HTTPS_MEM_KEY, 0, (void *)settings_text(&http->site, &private_key_key)},
        {MHD_OPTION_END, 0, NULL}};
    unsigned flags = MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC;
    return MHD_start_daemon(flags | (tls ? MHD_USE_TLS : 0), 0, NULL, NULL, request_handle, hub,
                            MHD_OPTION_LISTEN_SOCKET, listener, MHD_OPTION_NOTIFY_COMPLETED,
                            request_end, hub, MHD_OPTION_NOTIFY_CONNECTION, connection_slots_notify,
                            http->slots, MHD_OPTION_CONNECTION_LIMIT, (unsigned)MOST_CONNECTIONS,
                            MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)IDLE_TIMEOUT_S,
                            MHD_OPTION_THREAD_STACK_SIZE, (size_t)STACK_BYTES, MHD_OPTION_ARRAY,
                            tls_options, MHD_OPTION_END);
}

static Http *start(Hub *hub, const Settings *site, Error *error) {
    const char *address = settings_text(site, &listen_key);
    bool tls = settings_has(site, &certificate_key);
    int listener = listen_on(address, error);
    if (listener < 0)
        return NULL;
    Http *http = allocate(1, sizeof *http);
    *http = (Http){
        .slots = connection_slots_new(), .site = settings_copy(site), .retired_listener = -1};
    http->daemon = start_daemon(hub, http, listener);
    if (!http->daemon) {
        error_set(
            error, ERROR_SYSTEM, "cannot start the HTTP server on %s%s", address,
            tls ? ": certificate and private_key must be a matching pair in PEM, with no password"
                : "");
        http_stop(http);
        return NULL;
    }
    log_info("serving %s://%s/", tls ? "https" : "http", address);
    return http;
}

static void *stop_in_background(void *http) {
    http_stop(http);
    return NULL;
}

static bool replace(Http **http, Hub *hub, const Settings *site, Error *error) {
    Http *old = *http;
    /* The old one stops listening first, because the two may share a port. */
    old->retired_listener = MHD_quiesce_daemon(old->daemon);
    shutdown(old->retired_listener, SHUT_RDWR);
    *http = start(hub, site, error);
    bool replaced = *http != NULL;
    Error again;
    if (!replaced && !(*http = start(hub, &old->site, &again)))
        log_error("%s", again.message);
    /* Stopping waits for running requests, such as an import. That would block the watchdog, so it
     * is done on another thread. */
    if (*http && thread_start(&(*http)->predecessor, stop_in_background, old, &again))
        (*http)->has_predecessor = true;
    else
        http_stop(old);
    return replaced;
}

bool http_reconfigure(Http **http, Hub *hub, const Config *config, Error *error) {
    Settings site = {0};
    bool ok = read_site(config, &site, error);
    if (ok && !*http) {
        body_sweep(config->database);
        *http = start(hub, &site, error);
        ok = *http != NULL;
    } else if (ok && !settings_equal(&(*http)->site, &site)) {
        ok = replace(http, hub, &site, error);
    }
    settings_free(&site);
    return ok;
}

void http_stop(Http *http) {
    if (!http)
        return;
    if (http->daemon)
        MHD_stop_daemon(http->daemon);
    if (http->retired_listener >= 0)
        close(http->retired_listener);
    if (http->has_predecessor)
        pthread_join(http->predecessor, NULL);
    connection_slots_free(http->slots);
    settings_free(&http->site);
    free(http);
}

int http_probe(Http *http) {
    static const char request[] = "OPTIONS /api/v1/status HTTP/1.0\r\n\r\n";
    struct sockaddr_in nobody = {.sin_family = AF_INET};
    int ends[2];
    if (!http || socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0, ends) != 0)
        return -1;
    send(ends[0], request, sizeof request - 1, MSG_NOSIGNAL);
    MHD_add_connection(http->daemon, ends[1], (const struct sockaddr *)&nobody, sizeof nobody);
    return ends[0];
}
