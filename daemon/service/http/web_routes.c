/* The dashboard's files. They hold no data, so they need no token. */
#include <stdlib.h>
#include <string.h>

#include "base/embedded.h"
#include "base/memory.h"
#include "service/http/route.h"

static const SettingSpec file_option = {.key = "file", .help = "a path below web/"};

static const char *content_type_of(const char *path) {
    static const struct {
        const char *extension, *type;
    } types[] = {{".html", "text/html; charset=utf-8"},
                 {".js", "text/javascript; charset=utf-8"},
                 {".css", "text/css; charset=utf-8"},
                 {".svg", "image/svg+xml"}};
    const char *extension = strrchr(path, '.');
    for (size_t i = 0; extension && i < COUNT_OF(types); i++)
        if (text_equal(extension, types[i].extension))
            return types[i].type;
    return "application/octet-stream";
}

static bool serve(const char *name, Reply *reply, Error *error) {
    char *path = format_text("web/%s", name ? name : "");
    const EmbeddedFile *file = embedded_find(path);
    free(path);
    if (!file)
        return FAIL(error, ERROR_NOT_FOUND, "the dashboard has no such file");
    Buffer bytes = {0};
    buffer_add(&bytes, file->data, file->size);
    reply->producer = buffer_producer(bytes, content_type_of(file->path));
    return true;
}

static bool serve_page(const Call *call, Reply *reply, Error *error) {
    (void)call;
    return serve("index.html", reply, error);
}

static bool serve_asset(const Call *call, Reply *reply, Error *error) {
    return serve(settings_text(call->options, &file_option), reply, error);
}

/* The page takes any query, because messengers and QR readers add their own to a link. */
const Route web_routes[] = {
    {"GET", "/", .any_options = true, .public = true, .run = serve_page},
    {"GET", "/web/{file...}", .options = (const SettingSpec *[]){&file_option, NULL},
     .public = true, .run = serve_asset},
    {0},
};
