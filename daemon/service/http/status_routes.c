#include "base/embedded.h"
#include "base/json.h"
#include "service/http/route.h"
#include "service/hub/status.h"

static bool show_status(const Call *call, Reply *reply, Error *error) {
    json_t *status = status_of_gateway(call->hub, call->config);
    json_object_set_new(status, "read_only", json_boolean(call->read_only));
    return reply_json(call, reply, status, error);
}

static bool show_description(const Call *call, Reply *reply, Error *error) {
    const EmbeddedFile *file = embedded_find("schema/openapi.json");
    return reply_json(call, reply, json_loadb(file->data, file->size, 0, NULL), error);
}

const Route status_routes[] = {
    {"GET", "status", .run = show_status},
    {"GET", "openapi.json", .public = true, .run = show_description},
    {0},
};
