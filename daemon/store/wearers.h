/* The people and animals who wear devices, and the handing over of a device. */
#pragma once

#include <jansson.h>

#include "base/times.h"
#include "store/store.h"

/* Room for a wearer's name, with its NUL. */
enum { WEARER_SIZE = 101 };

/* For a SettingSpec. */
bool wearer_check(const char *name, Error *error);
/* Fails with ERROR_NOT_FOUND, and then names the nearest wearer that there is. */
bool wearer_find(Store *store, const char *name, int64_t *id, Error *error);

/* These are within a transaction. A `wearer` of NULL or "" is nobody. */

/* Makes the row if there is none. Gives 0 for nobody. */
int64_t wearer_ensure(Store *store, const char *wearer);
/* Replaces whatever it overlaps. */
void wearer_assign(Store *store, int64_t device, const char *wearer, UtcSpan span);
/* The same from the present on, which follows a step of the clock. False if `to` has passed. */
bool wearer_assign_from_now(Store *store, int64_t device, const char *wearer, UtcTime to);
/* Notes a device's `wearer` setting, as it has stood since `since` in that row of boots. A change
 * is a handover, and a device's first wearer is given its past too. */
void wearer_configure(Store *store, int64_t device, const char *wearer, int64_t boot,
                      MonoTime since);
/* The same, for a setting that has just been given: it holds even if it is the one noted last. */
void wearer_configure_now(Store *store, int64_t device, const char *wearer);
/* The same, but only for a device that has never had a wearer. */
void wearer_configure_first(Store *store, int64_t device, const char *wearer);
/* For a device whose data is deleted, and that goes on in a new row. */
void wearer_carry_over(Store *store, int64_t old_device, const char *device);
/* Onto a name that exists, it merges the two. Fails with ERROR_NOT_FOUND. */
bool wearer_rename(Store *store, const char *wearer, const char *name, Error *error);
/* Takes the name out of the noted settings, which are still recognised. */
void wearer_forget_setting(Store *store, const char *wearer);

typedef struct {
    int64_t id;             /* 0 for nobody */
    char name[WEARER_SIZE]; /* empty for nobody */
    bool is_known;          /* whether any span says so */
    UtcTime since;          /* UTC_EARLIEST if there has been no handover */
} CurrentWearer;

/* Quick, since its `since` is only the start of the span that holds. */
CurrentWearer wearer_now(Store *store, int64_t device);
CurrentWearer wearer_of_device(Store *store, const char *device);
/* The same for a configured device, whose `setting` the recorder may have yet to note. */
CurrentWearer wearer_of_configured(Store *store, const char *device, const char *setting);

/* Another wearer whose name differs only in its spaces or the capitals of A to Z, or NULL. The
 * caller frees it. */
char *wearer_lookalike(Store *store, const char *name);
/* The free texts that hold the name, such as "label 7" or "recording final": up to 20 of them. */
json_t *wearer_mentions(Store *store, const char *name);

/* Each wearer who has a span, as the `wearers` verb lists them. */
json_t *wearers_list(Store *store);
/* Adds a name, or null for NULL, to an array that does not have it yet. */
void names_add_once(json_t *names, const char *name);
