#include "cli/print.h"
#include "cli/verb.h"
#include "service/api/wearers.h"

static void print_spans(const json_t *reply) {
    const json_t *wearers = json_object_get(reply, "wearers");
    json_t *rows = json_array();
    for (size_t i = 0; i < json_array_size(wearers); i++) {
        const json_t *wearer = json_array_get(wearers, i),
                     *spans = json_object_get(wearer, "spans");
        for (size_t j = 0; j < json_array_size(spans); j++) {
            json_t *row = json_copy(json_array_get(spans, j));
            json_object_set(row, "wearer", json_object_get(wearer, "name"));
            json_array_append_new(rows, row);
        }
    }
    print_table(rows, "wearer, device, from, to, import");
    json_decref(rows);
}

const Verb wearers_verbs[] = {
    {.name = "wearers",
     .summary = "List who wore which device when",
     .access = STORE_READ,
     .run = list_wearers,
     .print = print_spans},
    {.name = "wearers assign",
     .summary = "Hand a device over, or correct who wore it",
     .description = "It replaces whatever it overlaps, in imports too.",
     .options = assign_options,
     .access = STORE_WRITE,
     .run = assign_wearer,
     .print = print_spans},
    {.name = "wearers rename",
     .summary = "Respell a wearer's name",
     .description = "Onto a name that exists, it merges the two.",
     .options = rename_options,
     .access = STORE_WRITE,
     .run = rename_wearer,
     .print = print_spans},
    {0},
};
