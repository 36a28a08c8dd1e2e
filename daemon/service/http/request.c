#include "service/http/request.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "service/http/admission.h"
#include "service/http/body.h"
#include "service/http/response.h"
#include "service/hub/hub.h"

enum { MOST_DISCARDED_BYTES = 1 << 20, PROGRESS_BYTES = 32 << 10 };

typedef struct {
    const Config *config;
    const Route *route;
    Right right;
    Settings options;
    Body body;
    Error failure; /* of the body; reported once the client has finished sending */
    uint64_t discarded;
    Store *store;
    Outflow outflow;
} Request;

static const char *header(struct MHD_Connection *connection, const char *name) {
    return MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
}

/* The token may be in the query too, since a browser's EventSource, video and download can send no
 * header. */
static const char *token_of(struct MHD_Connection *connection) {
    const char *authorization = header(connection, MHD_HTTP_HEADER_AUTHORIZATION);
    if (authorization && strncasecmp(authorization, "Bearer ", strlen("Bearer ")) == 0)
        return authorization + strlen("Bearer ");
    return MHD_lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND, "token");
}

static bool is_relayed(struct MHD_Connection *connection, const char *version) {
    static const char *const proxy_headers[] = {"Forwarded",
                                                "X-Forwarded-For",
                                                "X-Forwarded-Host",
                                                "X-Forwarded-Proto",
                                                "X-Forwarded-Server",
                                                "X-Real-IP",
                                                "Via",
                                                "CF-Connecting-IP",
                                                "True-Client-IP"};
    for (size_t i = 0; i < COUNT_OF(proxy_headers); i++)
        if (header(connection, proxy_headers[i]))
            return true;
    /* A bare proxy_pass in nginx adds none of those headers. It does use HTTP/1.0 with "Connection:
     * close", which ordinary clients do not. */
    const char *wanted = header(connection, MHD_HTTP_HEADER_CONNECTION);
    return text_equal(version, MHD_HTTP_VERSION_1_0) && wanted && strcasecmp(wanted, "close") == 0;
}

static Caller caller_of(struct MHD_Connection *connection, const char *version) {
    const union MHD_ConnectionInfo *peer =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS);
    return (Caller){.relayed = is_relayed(connection, version),
                    .on_loopback =
                        peer && peer->client_addr && address_is_loopback(peer->client_addr),
                    .host = header(connection, MHD_HTTP_HEADER_HOST),
                    .origin = header(connection, "Origin"),
                    .fetch_site = header(connection, "Sec-Fetch-Site"),
                    .token = token_of(connection)};
}

static enum MHD_Result add_parameter(void *options, enum MHD_ValueKind kind, const char *key,
                                     const char *value) {
    (void)kind;
    if (key[0] && !text_equal(key, "token"))
        settings_add(options, key, value ? value : "yes", 0);
    return MHD_YES;
}

static bool check_options(const Request *request, Error *error) {
    const Route *route = request->route;
    const SettingSpec **recording = route->takes_recording_keys ? recording_keys() : NULL;
    const SettingSpec **specs = setting_specs_join((SettingSpecs[]){route->options, recording}, 2);
    Settings checked = {0};
    for (size_t i = 0; i < request->options.count; i++) {
        const Setting *option = &request->options.items[i];
        if (!route->any_options || setting_spec_find(specs, option->key))
            settings_add(&checked, option->key, option->value, 0);
    }
    bool valid = settings_check(&checked, specs, "", NULL, error);
    settings_free(&checked);
    free(specs);
    free(recording);
    return valid;
}

static enum MHD_Result refuse_route(struct MHD_Connection *connection, const char *path,
                                    const char *allowed) {
    Error error;
    if (allowed[0])
        return respond_problem(connection, MHD_HTTP_METHOD_NOT_ALLOWED,
                               "this route does not take that method", MHD_HTTP_HEADER_ALLOW,
                               allowed);
    error_set(&error, ERROR_NOT_FOUND, "there is no route %.200s; /api/v1/openapi.json lists them",
              path);
    return respond_error(connection, &error);
}

/* Makes every check that is possible before the body is read. */
static enum MHD_Result begin(Request *request, struct MHD_Connection *connection, const char *path,
                             const char *method, const char *version) {
    Buffer allowed = {0};
    const Route *route = route_find(method, path, &request->options, &allowed);
    enum MHD_Result result =
        route ? MHD_YES : refuse_route(connection, path, buffer_text(&allowed));
    buffer_free(&allowed);
    if (!route)
        return result;
    const char *why;
    Caller caller = caller_of(connection, version);
    request->right = admission_decide(&caller, &request->config->http, &why);
    if (!route->public && request->right == RIGHT_NONE)
        return respond_problem(connection, MHD_HTTP_UNAUTHORIZED, why,
                               MHD_HTTP_HEADER_WWW_AUTHENTICATE, "Bearer");
    if (!text_equal(route->method, "GET") && request->right != RIGHT_WRITE)
        return respond_problem(connection, MHD_HTTP_FORBIDDEN, "this token may only read", NULL,
                               NULL);
    if (!route->public && !client_admit(request->outflow.client))
        return respond_problem(connection, MHD_HTTP_SERVICE_UNAVAILABLE,
                               "the gateway is serving as many requests as it can",
                               MHD_HTTP_HEADER_RETRY_AFTER, "1");
    Error error;
    const char *length = header(connection, MHD_HTTP_HEADER_CONTENT_LENGTH);
    MHD_get_connection_values(connection, MHD_GET_ARGUMENT_KIND, add_parameter, &request->options);
    /* An EventSource that reconnects says in this header how far it had come. */
    if (header(connection, "Last-Event-ID") && setting_spec_find(route->options, "after"))
        settings_set(&request->options, "after", header(connection, "Last-Event-ID"));
    request->route = route;
    if ((route->most_upload_bytes && !check_options(request, &error)) ||
        !body_open(&request->body, route, request->config->database,
                   length ? strtoull(length, NULL, 10) : 0, &error))
        return respond_error(connection, &error);
    return MHD_YES;
}

static bool perform(Request *request, Hub *hub, Error *error) {
    const Route *route = request->route;
    if (!body_finish(&request->body, &request->options, error) || !check_options(request, error))
        return false;
    if (route->access != STORE_NONE) {
        request->store =
            store_open(request->config->database,
                       route->access == STORE_CREATE ? STORE_WRITE : route->access, error);
        if (!request->store)
            return false;
    }
    Call call = {.options = &request->options,
                 .store = request->store,
                 .config = request->config,
                 .hub = hub,
                 .upload = request->body.upload,
                 .body = request->body.json,
                 .read_only = request->right != RIGHT_WRITE};
    return route->run(&call, &request->outflow.reply, error);
}

/* libmicrohttpd cannot respond in the middle of a body. So after a failure a little more is read
 * and discarded, in the hope that the body ends and the error can be sent. */
static void take_bytes(Request *request, const char *bytes, size_t size) {
    uint64_t before = request->body.size;
    if (request->failure.kind != ERROR_NONE ||
        !body_add(&request->body, bytes, size, &request->failure))
        request->discarded += size;
    else if (request->body.size / PROGRESS_BYTES != before / PROGRESS_BYTES)
        client_await(request->outflow.client);
}

enum MHD_Result request_handle(void *hub, struct MHD_Connection *connection, const char *path,
                               const char *method, const char *version, const char *bytes,
                               size_t *size, void **context) {
    Request *request = *context;
    if (!request) {
        *context = request = allocate(1, sizeof *request);
        request->config = hub_take_config(hub);
        request->outflow.client = client_of(connection);
        return begin(request, connection, path, method, version);
    }
    if (*size > 0) {
        take_bytes(request, bytes, *size);
        *size = 0;
        return request->discarded > MOST_DISCARDED_BYTES ? MHD_NO : MHD_YES;
    }
    client_serve(request->outflow.client);
    enum MHD_Result result =
        request->failure.kind == ERROR_NONE && perform(request, hub, &request->failure)
            ? respond_reply(connection, &request->outflow)
            : respond_error(connection, &request->failure);
    client_await(request->outflow.client);
    return result;
}

void request_end(void *hub, struct MHD_Connection *connection, void **context,
                 enum MHD_RequestTerminationCode how) {
    (void)connection, (void)how;
    Request *request = *context;
    if (!request)
        return;
    client_release(request->outflow.client);
    outflow_free(&request->outflow);
    store_close(request->store);
    body_free(&request->body);
    settings_free(&request->options);
    hub_give_back(hub, request->config);
    free(request);
    *context = NULL;
}
