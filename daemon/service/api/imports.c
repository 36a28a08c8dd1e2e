#include "service/api/imports.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/files.h"
#include "base/json.h"
#include "recorder/import_recorder.h"
#include "service/hub/hub.h"
#include "store/devices.h"
#include "store/imports.h"
#include "store/wearers.h"

static bool check_file_name(const char *name, Error *error) {
    return (strlen(name) <= 255 && text_is_printable(name)) ||
           FAIL(error, ERROR_USAGE, "write at most 255 bytes of UTF-8 text, on one line");
}

const SettingSpec import_id_option = {.key = "id",
                                      .type = SETTING_INTEGER,
                                      .least = 1,
                                      .most = 1e15,
                                      .help =
                                          "the import's number, as `framelock imports` lists it"};
const SettingSpec upload_name_option = {
    .key = "name", .fallback = "upload", .check = check_file_name, .help = "the file's name"};
const SettingSpec upload_modified_option = {
    .key = "modified",
    .type = SETTING_TIME,
    .help = "the file's modification time, which places one that has only relative times"};

/* A link's delay has nothing to do with a file, and nor has whoever wears the device today. */
static void add_configured_keys(const Call *call, const char *device, Settings *settings) {
    const DeviceConfig *configured =
        call->config ? device_list_find(&call->config->devices, device) : NULL;
    const SettingSpec **keys = recording_keys();
    for (size_t i = 0; configured && keys[i]; i++)
        if (keys[i] != &delay_setting && keys[i] != &wearer_setting &&
            settings_has(&configured->settings, keys[i]) && !settings_has(settings, keys[i]))
            settings_set(settings, keys[i]->key, settings_text(&configured->settings, keys[i]));
    free(keys);
}

/* The daemon may never have run, and then the spans do not know the configured wearer yet. */
static bool note_configured_wearer(const Call *call, const char *device, Error *error) {
    const DeviceConfig *configured =
        call->config ? device_list_find(&call->config->devices, device) : NULL;
    const char *wearer = configured ? settings_text(&configured->settings, &wearer_setting) : NULL;
    if (!wearer || settings_flag(call->options, &import_dry_run))
        return true;
    if (!store_begin(call->store, error))
        return false;
    wearer_configure_first(call->store, device_ensure(call->store, device), wearer);
    return store_commit(call->store, error);
}

static json_t *import_from_zip(Store *store, const char *device, ImportFile file, bool is_ours,
                               const Settings *settings, Error *error) {
    const char *slash = strrchr(file.member->name, '/');
    char stream[MEMBER_NAME_SIZE];
    file.name = slash ? slash + 1 : file.member->name;
    text_copy(stream, strcspn(file.name, ".") + 1, file.name);
    file.stream = is_ours ? stream : NULL;
    json_t *result = import_file(store, device, &file, settings, error);
    if (!result)
        error_prefix(error, "%s", file.member->name);
    return result;
}

bool import_for_call(const Call *call, const ImportFile *file, json_t *results, Error *error) {
    const char *device = settings_text(call->options, &required_device_option);
    Settings settings = settings_copy(call->options);
    ZipDirectory zip = {0};
    add_configured_keys(call, device, &settings);
    bool done = note_configured_wearer(call, device, error) &&
                members_choose(file->fd, &settings, device, &zip, error);
    if (done && zip.count == 0)
        done = json_array_append_new(results,
                                     import_file(call->store, device, file, &settings, error)) == 0;
    for (size_t i = 0; done && i < zip.count; i++) {
        ImportFile part = *file;
        part.member = &zip.members[i];
        json_t *result = import_from_zip(call->store, device, part, zip.is_ours, &settings, error);
        /* A stream may have had a gap for all of the recording. */
        done =
            json_array_append_new(results, result) == 0 ||
            (error->kind == ERROR_NOT_FOUND && (json_array_size(results) > 0 || i + 1 < zip.count));
    }
    free(zip.members);
    settings_free(&settings);
    return done;
}

static bool stop_with_the_daemon(void *hub, double share, Error *error) {
    (void)share;
    return !hub_is_closing(hub) ||
           FAIL(error, ERROR_BUSY, "the gateway is stopping; nothing was imported");
}

bool upload_import(const Call *call, Reply *reply, Error *error) {
    ImportFile file = {.fd = open(call->upload, O_RDONLY | O_CLOEXEC),
                       .name = settings_text(call->options, &upload_name_option),
                       .modified = settings_time(call->options, &upload_modified_option, utc_now()),
                       .progress = {stop_with_the_daemon, call->hub}};
    if (file.fd < 0)
        return fail_with_errno(error, "cannot open the upload");
    json_t *results = json_array();
    bool done = import_for_call(call, &file, results, error);
    close(file.fd);
    if (!done) {
        json_decref(results);
        error->kind = error->kind == ERROR_NOT_FOUND ? ERROR_INPUT : error->kind;
        return FAIL_WITHIN(error, "%s", file.name);
    }
    reply->status = 200;
    for (size_t i = 0; i < json_array_size(results); i++)
        if (text_equal(json_get_text(json_array_get(results, i), "state"), "done"))
            reply->status = 201;
    reply->json = json_incref(json_array_get(results, 0));
    json_array_remove(results, 0);
    if (json_array_size(results) > 0)
        json_object_set(reply->json, "others", results);
    json_decref(results);
    return true;
}

static json_t *find_imports(const Call *call, int64_t id) {
    return imports_list(call->store, id, settings_text(call->options, &device_option));
}

bool list_imports(const Call *call, Reply *reply, Error *error) {
    return reply_json(call, reply, json_pack("{so}", "imports", find_imports(call, 0)), error);
}

static bool find_id(const Call *call, int64_t *id, Error *error) {
    const char *text = call->operand_count > 0 ? call->operands[0]
                                               : settings_text(call->options, &import_id_option);
    if (!text)
        return FAIL(error, ERROR_USAGE,
                    "give the import's number, as `framelock imports` lists it");
    *id = strtoll(text, NULL, 10);
    return setting_check_value(&import_id_option, text, error);
}

bool show_import(const Call *call, Reply *reply, Error *error) {
    int64_t id;
    if (!find_id(call, &id, error))
        return false;
    json_t *list = find_imports(call, id), *import = json_incref(json_array_get(list, 0));
    json_decref(list);
    return reply_json(call, reply, import, error) &&
           (import || FAIL(error, ERROR_NOT_FOUND, "there is no import %" PRId64, id));
}

bool remove_import(const Call *call, Reply *reply, Error *error) {
    (void)reply;
    int64_t id;
    return find_id(call, &id, error) && import_remove(call->store, id, error);
}
