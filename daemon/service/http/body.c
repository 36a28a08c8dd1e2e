#include "service/http/body.h"

#include <dirent.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/disk.h"
#include "base/files.h"
#include "base/json.h"
#include "base/memory.h"
#include "base/numbers.h"

#define UPLOAD_INFIX "-upload-"

static bool refuse_size(const Body *body, Error *error) {
    return FAIL(error, ERROR_TOO_LARGE, "the body is larger than the limit of %llu bytes",
                (unsigned long long)body->most);
}

static bool leaves_room(const Body *body, uint64_t size, Error *error) {
    return disk_has_spare_room(body->upload, (int64_t)size, "the upload", error);
}

bool body_open(Body *body, const Route *route, const char *database, uint64_t announced,
               Error *error) {
    *body = (Body){.most = route->most_upload_bytes ? route->most_upload_bytes : MOST_JSON_BYTES};
    if (announced > body->most)
        return refuse_size(body, error);
    if (!route->most_upload_bytes)
        return true;
    char *path = format_text("%s" UPLOAD_INFIX "XXXXXX", database);
    body->file = mkostemp(path, O_CLOEXEC);
    if (body->file < 0) {
        fail_with_errno(error, "cannot keep the upload");
        free(path);
        return false;
    }
    body->upload = path;
    return leaves_room(body, announced, error);
}

bool body_add(Body *body, const char *bytes, size_t size, Error *error) {
    body->size += size;
    if (body->size > body->most)
        return refuse_size(body, error);
    if (body->upload)
        return leaves_room(body, size, error) && file_write_all(body->file, bytes, size, error);
    buffer_add(&body->text, bytes, size);
    return true;
}

/* Checks the nesting depth before parsing, since the parser is recursive. */
static bool is_shallow(const Buffer *text) {
    int depth = 0;
    bool quoted = false;
    for (size_t i = 0; i < text->size && depth <= MOST_JSON_DEPTH; i++) {
        char c = text->data[i];
        i += quoted && c == '\\';
        quoted = quoted != (c == '"');
        if (!quoted)
            depth += (c == '{' || c == '[') - (c == '}' || c == ']');
    }
    return depth <= MOST_JSON_DEPTH;
}

static void add_member(Settings *options, const char *key, const json_t *value) {
    for (size_t i = 0; i < json_array_size(value); i++)
        add_member(options, key, json_array_get(value, i));
    if (json_is_array(value) || json_is_object(value))
        return;
    char number[NUMBER_TEXT_SIZE + 1] = "";
    if (json_is_integer(value))
        print_integer(number, json_integer_value(value));
    else if (json_is_real(value))
        print_number(number, json_real_value(value), &(int){0});
    settings_add(options, key,
                 json_is_string(value)    ? json_string_value(value)
                 : json_is_boolean(value) ? (json_is_true(value) ? "yes" : "no")
                                          : number,
                 0);
}

bool body_finish(Body *body, Settings *options, Error *error) {
    if (body->text.size == 0)
        return true;
    if (!is_shallow(&body->text))
        return FAIL(error, ERROR_TOO_LARGE, "the body is nested more than %d deep",
                    MOST_JSON_DEPTH);
    json_error_t fault;
    size_t mark = text_starts_with(buffer_text(&body->text), "\xEF\xBB\xBF") ? 3 : 0;
    body->json =
        json_loadb(body->text.data + mark, body->text.size - mark, JSON_REJECT_DUPLICATES, &fault);
    if (!json_is_object(body->json))
        return FAIL(error, ERROR_USAGE, "the body is not a JSON object%s%s", body->json ? "" : ": ",
                    body->json ? "" : fault.text);
    const char *key;
    json_t *value;
    json_object_foreach(body->json, key, value) {
        add_member(options, key, value);
    }
    return true;
}

void body_free(Body *body) {
    if (body->upload) {
        close(body->file);
        unlink(body->upload);
    }
    free(body->upload);
    json_decref(body->json);
    buffer_free(&body->text);
}

void body_sweep(const char *database) {
    const char *slash = strrchr(database, '/');
    char *path = copy_text(database),
         *prefix = format_text("%s" UPLOAD_INFIX, slash ? slash + 1 : database);
    DIR *folder = opendir(dirname(path));
    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        if (text_starts_with(entry->d_name, prefix))
            unlinkat(dirfd(folder), entry->d_name, 0);
    if (folder)
        closedir(folder);
    free(prefix);
    free(path);
}
