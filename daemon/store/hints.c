#include "store/hints.h"

#include "base/text.h"
#include "store/sql.h"
#include "store/wearers.h"

typedef struct {
    const char *asked;
    char name[WEARER_SIZE];
    size_t distance;
    bool found;
} Nearest;

static void consider(Nearest *nearest, const char *name) {
    size_t distance = text_distance(nearest->asked, name);
    nearest->found |= text_equal(nearest->asked, name);
    if (nearest->name[0] && distance >= nearest->distance)
        return;
    nearest->distance = distance;
    text_copy(nearest->name, sizeof nearest->name, name);
}

static bool is_among(Store *store, const char *sql, const char *what, Nearest nearest,
                     Error *error) {
    Statement *row = store_query(store, sql);
    while (store_next(store, row))
        consider(&nearest, row_text(row, 0));
    if (!store_ok(store, error))
        return false;
    if (nearest.found)
        return true;
    if (!nearest.name[0])
        return FAIL(error, ERROR_NOT_FOUND, "there is no %s \"%.100s\", nor any other", what,
                    nearest.asked);
    return FAIL(error, ERROR_NOT_FOUND, "there is no %s \"%.100s\"; the nearest is \"%s\"", what,
                nearest.asked, nearest.name);
}

bool wearer_is_known(Store *store, const char *name, Error *error) {
    return is_among(store, "SELECT name FROM wearers WHERE name NOT NULL", "wearer",
                    (Nearest){.asked = name}, error);
}

bool device_is_known(Store *store, const char *name, Error *error) {
    return is_among(store, "SELECT name FROM devices WHERE NOT deleted", "device",
                    (Nearest){.asked = name}, error);
}

bool event_type_is_known(Store *store, const char *type, const char *possible, Error *error) {
    Nearest nearest = {.asked = type};
    for (char name[NAME_SIZE]; text_list_next(&possible, name, sizeof name);)
        consider(&nearest, name);
    /* Steps from one type to the next in their index, where DISTINCT would read all of it. */
    return is_among(
        store,
        "WITH RECURSIVE types (name) AS (SELECT min(type) FROM events UNION ALL SELECT "
        "(SELECT min(type) FROM events WHERE type > name) FROM types WHERE name NOT NULL) "
        "SELECT name FROM types WHERE name NOT NULL",
        "type of event", nearest, error);
}
