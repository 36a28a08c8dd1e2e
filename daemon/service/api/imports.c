#include "service/api/imports.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/files.h"
#include "base/json.h"
#include "base/memory.h"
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

/* An app exports more than can be read, such as spectra and lists of networks. `left_out` gathers
 * why. A stream of an archive may have had a gap for all of the recording. */
static bool import_member_file(const Call *call, Members *members, size_t index,
                               const Settings *settings, json_t *results, json_t *left_out,
                               Error *error) {
    const char *device = settings_text(call->options, &required_device_option);
    ImportFile part;
    json_t *result = NULL;
    if (member_open(members, index, &part, error)) {
        result = import_file(call->store, device, &part, settings, error);
        member_close(members, &part);
    }
    if (result)
        return json_array_append_new(results, result) == 0;
    if (members->chosen.count > 0)
        error_prefix(error, "%s", members->chosen.members[index].name);
    if (members->chosen.count <= 1 || !(error->kind == ERROR_INPUT && part.is_one_stream))
        return error->kind == ERROR_NOT_FOUND;
    char *notice = format_text("left out %s", error->message);
    json_array_append_new(left_out, json_text(notice));
    free(notice);
    return true;
}

bool import_for_call(const Call *call, const ImportFile *file, json_t *results, Error *error) {
    const char *device = settings_text(call->options, &required_device_option);
    Settings settings = settings_copy(call->options);
    json_t *left_out = json_array();
    size_t before = json_array_size(results);
    add_configured_keys(call, device, &settings);
    Members *members = note_configured_wearer(call, device, error)
                           ? members_choose(file, &settings, device, error)
                           : NULL;
    bool done = members != NULL;
    if (done && members->took_start)
        settings_set(&settings, import_start.key, NULL);
    for (size_t i = 0; done && i < members_count(members); i++)
        done = import_member_file(call, members, i, &settings, results, left_out, error);
    json_t *first = json_array_get(results, before);
    json_array_extend(json_object_get(first, "notices"), left_out);
    if (members)
        members_free(members);
    json_decref(left_out);
    settings_free(&settings);
    return done && first;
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
