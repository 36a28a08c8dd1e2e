#include "service/api/wearer_deletion.h"

#include <stdlib.h>
#include <unistd.h>

#include "base/json.h"
#include "base/memory.h"
#include "output/camera/films.h"
#include "output/video/labels.h"
#include "recorder/device_recorder.h"
#include "service/api/wearers.h"
#include "service/hub/hub.h"
#include "store/erasure.h"
#include "store/event_walk.h"
#include "store/worn.h"

/* By then the recorder has committed what it held, unless `commit_s` is long. Housekeeping takes
 * whatever comes later. */
enum { RECORDER_WAIT_US = 2000000 };

typedef struct {
    UtcSpan span;
    const char *device; /* NULL for all */
    bool on_theirs, on_others;
} LabelUse;

typedef struct {
    const char *wearer;
    LabelUse *uses;
    size_t count;
} LabelUses;

static void note_use(void *context, const Worn *worn) {
    LabelUses *self = context;
    bool is_theirs = text_equal(worn->wearer, self->wearer);
    for (size_t i = 0; i < self->count && self->uses[i].span.from.us < worn->span.to.us; i++) {
        LabelUse *use = &self->uses[i];
        if (use->span.to.us > worn->span.from.us &&
            (!use->device || text_equal(use->device, worn->stream->device)))
            *(is_theirs ? &use->on_theirs : &use->on_others) = true;
    }
}

/* Some devices give only events, and events outlast samples that were removed for their age. */
static void note_events(Store *store, const char *wearer, LabelUse *use) {
    EventWalk walk;
    event_walk_open(&walk, store, &(EventFilter){.device = use->device, .span = use->span});
    for (const json_t *event; !use->on_others && (event = event_walk_next(&walk));) {
        const char *owner = json_get_text(event, "wearer");
        *(owner && text_equal(owner, wearer) ? &use->on_theirs : &use->on_others) = true;
    }
    event_walk_close(&walk);
}

/* Of labels or films, which it takes over: the `key` of those that are on the wearer's samples or
 * events, and unless `shared`, on no others. */
static json_t *find_theirs(Store *store, const char *wearer, json_t *labels, const char *key,
                           bool shared) {
    json_t *ids = json_array();
    LabelUses self = {wearer, allocate(json_array_size(labels), sizeof(LabelUse)),
                      json_array_size(labels)};
    for (size_t i = 0; i < self.count; i++) {
        const json_t *label = json_array_get(labels, i);
        self.uses[i] = (LabelUse){
            .span = {{json_get_integer(label, "from_us")}, {json_get_integer(label, "to_us")}},
            .device = json_get_text(label, "device")};
    }
    if (self.count > 0)
        worn_visit(store, (WornFilter){.span = UTC_ALWAYS}, note_use, &self);
    for (size_t i = 0; i < self.count; i++) {
        note_events(store, wearer, &self.uses[i]);
        if (self.uses[i].on_theirs && (shared || !self.uses[i].on_others))
            json_array_append(ids, json_object_get(json_array_get(labels, i), key));
    }
    free(self.uses);
    json_decref(labels);
    return ids;
}

static bool delete_name(Store *store, const char *wearer, const json_t *labels, bool *is_recorded,
                        Error *error) {
    int64_t id;
    if (!wearer_find(store, wearer, &id, error))
        return false;
    for (size_t i = 0; i < json_array_size(labels); i++)
        label_delete(store, json_integer_value(json_array_get(labels, i)));
    *is_recorded = wearer_delete_name(store, id, wearer);
    return true;
}

static void add_mentions(json_t *places, Store *store, const char *wearer) {
    json_t *mentions = wearer_mentions(store, wearer);
    for (size_t i = 0; i < json_array_size(mentions); i++)
        json_array_append_new(places, json_sprintf("The name may be in the text of %s.",
                                                   json_string_value(json_array_get(mentions, i))));
    json_decref(mentions);
    char *other = wearer_lookalike(store, wearer);
    if (other)
        json_array_append_new(
            places,
            json_sprintf("The wearer \"%s\", who may be the same one spelt another way.", other));
    free(other);
}

static json_t *beyond_reach(const Call *call, const char *wearer, const json_t *films) {
    json_t *places = json_pack(
        "[ssss]", "Backups, databases that were set aside as damaged, exports and reports.",
        "Video clips, and copies rendered from them.", "Loggers' cards, and the tags' own memory.",
        "What MQTT subscribers and Home Assistant have received. Retained messages are replaced "
        "when the daemon next publishes its devices' status.");
    const DeviceList *declared = &call->config->declared;
    for (size_t i = 0; i < declared->count; i++) {
        const char *setting = settings_text(&declared->items[i].settings, &wearer_setting);
        if (setting && text_equal(setting, wearer))
            json_array_append_new(
                places, json_sprintf("The configuration file, which names the wearer under [device "
                                     "%s]. That line has no effect unless it is changed.",
                                     declared->items[i].name));
    }
    for (size_t i = 0; i < json_array_size(films); i++)
        json_array_append_new(
            places, json_sprintf("The video %s, which the gateway filmed while they wore a device. "
                                 "It may show others too; `video remove` deletes it.",
                                 json_string_value(json_array_get(films, i))));
    add_mentions(places, call->store, wearer);
    return places;
}

static bool erase_data(const Call *call, const char *wearer, bool is_recorded, Erased *erased,
                       Error *error) {
    if (call->hub)
        hub_announce(call->hub, NEWS_STATE);
    bool replaced = replace_managed_wearer(call, wearer, error);
    if (is_recorded)
        usleep(RECORDER_WAIT_US);
    return (replaced && wearers_finish_deleting(&(Pruning){call->store, hub_progress(call->hub)},
                                                erased, error)) ||
           FAIL_WITHIN(error, "the name is gone, but not all of the data; the daemon, or the next "
                              "deletion of a wearer, will finish that");
}

bool delete_wearer(const Call *call, Reply *reply, Error *error) {
    Store *store = call->store;
    const char *wearer = settings_text(call->options, &required_wearer_option);
    json_t *labels = find_theirs(
               store, wearer,
               labels_list(store, NULL, (UtcSpan){{UTC_EARLIEST.us + 1}, UTC_LATEST}), "id", false),
           *films = find_theirs(store, wearer, films_list(store), "name", true);
    json_int_t label_count = (json_int_t)json_array_size(labels);
    bool is_recorded = false;
    bool named = store_ok(store, error) && store_begin(store, error) &&
                 store_end(store, delete_name(store, wearer, labels, &is_recorded, error), error);
    json_decref(labels);
    Erased erased = {0};
    bool deleted = named && erase_data(call, wearer, is_recorded, &erased, error) &&
                   reply_json(call, reply,
                              json_pack("{sI sI sI sI so}", "samples", (json_int_t)erased.samples,
                                        "events", (json_int_t)erased.events, "labels", label_count,
                                        "imports", (json_int_t)erased.imports, "not_reached",
                                        beyond_reach(call, wearer, films)),
                              error);
    json_decref(films);
    return deleted;
}
