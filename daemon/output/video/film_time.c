#include "output/video/film_time.h"

#include <math.h>

#include "base/json.h"
#include "store/clock_point.h"
#include "store/sql.h"

#define FROM_FILM                                                                                  \
    "FROM films f JOIN videos v ON v.id = f.video JOIN boots b ON b.boot_id = f.boot_id "
#define UNPLAYABLE "its MJPEG has yet to be converted for browsers; the gateway's status tells more"

typedef struct {
    Store *store;
    int64_t boot;
} FilmedBoot;

static UtcTime gateway_to_utc(void *context, UtcTime time) {
    const FilmedBoot *filmed = context;
    return boot_utc(filmed->store, filmed->boot, (MonoTime){time.us * NS_PER_US});
}

bool film_alignment(Store *store, int64_t video, Alignment *alignment) {
    Statement *row =
        store_first(store,
                    "SELECT b.id, (origin_ns - coalesce(delay_ns, 0)) / 1000 + nudge_us, "
                    "duration_ns " FROM_FILM "WHERE v.id = ?",
                    sql_integer(video));
    if (!row)
        return false;
    FilmedBoot filmed = {store, row_integer(row, 0)};
    VideoTime end = {row_integer(row, 2)};
    /* The error is that of the camera's own delay, which nothing here can see. */
    *alignment = (Alignment){.origin = {row_integer(row, 1)},
                             .rate = 1,
                             .middle = {end.ns / 2},
                             .last = end,
                             .has_rate = true,
                             .residual = NAN,
                             .error = NAN};
    row_done(row);
    alignment_bend(alignment, end, gateway_to_utc, &filmed);
    return true;
}

/* How much later the marked frames were stamped than what they show, on average. NAN for none. */
static double measured_delay_ms(Store *store, int64_t video) {
    double sum_us = 0, count = 0;
    Statement *row =
        store_query(store,
                    "SELECT b.id, origin_ns + video_ns, run, ticks, after_us, t_us " FROM_FILM
                    "JOIN video_anchors a ON a.video = v.id WHERE v.id = ? AND method = 'marks'",
                    sql_integer(video));
    for (; store_next(store, row); count++) {
        ClockPoint shown = {
            row_integer(row, 2), row_real(row, 3), row_integer(row, 4), {row_integer(row, 5)}};
        sum_us += (double)boot_utc(store, row_integer(row, 0), (MonoTime){row_integer(row, 1)}).us -
                  (double)clock_point_utc(store, &shown).us;
    }
    return count > 0 ? sum_us / count / 1e3 : NAN;
}

void film_describe(Store *store, int64_t video, json_t *described) {
    Statement *row = store_first(
        store,
        "SELECT camera AS name, delay_ns / 1e6 AS delay_ms, NOT playable AND path IS NOT NULL AS "
        "converting, method = 'camera' AND nudge_us = 0 AS untouched FROM films "
        "JOIN videos ON id = video WHERE video = ?",
        sql_integer(video));
    json_t *camera = row ? row_object(row) : json_null();
    json_object_set_new(described, "camera", camera);
    if (!row)
        return;
    bool converting = row_integer(row, 2), late = row_is_null(row, 1) && row_integer(row, 3);
    row_done(row);
    json_object_del(camera, "untouched");
    json_object_update_new(camera,
                           json_pack("{sb so}", "converting", converting, "measured_delay_ms",
                                     json_rounded(measured_delay_ms(store, video), 1)));
    if (converting || late)
        json_object_set_new(described, "warning",
                            json_string(converting
                                            ? UNPLAYABLE
                                            : "its frames are dated late by the camera's own "
                                              "delay, since no delay_ms was set for it"));
}

bool film_check_playable(Store *store, const char *name, Error *error) {
    return !store_integer(store,
                          "SELECT 1 FROM films JOIN videos ON id = video WHERE name = ? AND NOT "
                          "playable AND path IS NOT NULL",
                          sql_text(name)) ||
           FAIL(error, ERROR_BUSY, UNPLAYABLE);
}
