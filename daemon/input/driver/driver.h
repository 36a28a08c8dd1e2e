/* A driver turns bytes into samples and clock observations, and says what to send back. It does no
 * I/O and reads no clock. NAME_driver.c defines `const Driver NAME_driver`. */
#pragma once

#include "base/settings.h"
#include "model/feed/feed.h"
#include "model/feed/link_profile.h"

typedef enum {
    IDENTITY_OURS,
    IDENTITY_FOREIGN,   /* another configured device: the gateway will hand the link over */
    IDENTITY_UNDECIDED, /* ask again later */
} Identity;

/* What the gateway does for a driver. None of these calls back into the driver. */
typedef struct DriverHost DriverHost;
struct DriverHost {
    Feed *feed;
    uint64_t seed; /* for a driver that needs chance */

    /* Sends at once, so the bytes leave no earlier than the `now` of the current call. */
    bool (*send)(DriverHost *host, int endpoint, const uint8_t *bytes, size_t size);
    /* Calls the driver's `timer` once at that time. Replaces the earlier request. */
    void (*wake_at)(DriverHost *host, MonoTime time);
    void (*reconnect)(DriverHost *host, const char *cause);
    void (*want_connection)(DriverHost *host, bool wanted);

    /* Counts input that was skipped. `reason` is a literal such as "bad_checksum". */
    void (*reject)(DriverHost *host, const char *reason);
    /* Shows a fact in the device's status, and takes over `value`. Usual keys: battery_v,
     * battery_percent, firmware, contact, reception. */
    void (*report)(DriverHost *host, const char *key, json_t *value);
    /* Tells the user what is wrong with the device and what to do. NULL clears it. */
    void (*trouble)(DriverHost *host, const char *cause, const char *remedy);
    /* Gives the device's lasting id. Feed nothing unless it is ours. */
    Identity (*identify)(DriverHost *host, const char *id);
};

/* A driver outlives its connections. Every function after `received` may be NULL. */
typedef struct {
    const char *name;
    const char *summary;
    LinkProfile profile;
    bool resends;          /* what its device sampled while the link was down */
    SettingSpecs settings; /* the keys it adds to a device's section */

    /* The settings have been checked, and they and the host outlive the driver. */
    void *(*create)(const Settings *settings, DriverHost *host);
    /* Feeds whatever it still holds. The link is still open, so it may send a last command. */
    void (*destroy)(void *driver);
    void (*received)(void *driver, int endpoint, const uint8_t *bytes, size_t size, MonoTime now);

    void (*connected)(void *driver, const LinkFacts *facts, MonoTime now);
    void (*disconnected)(void *driver, MonoTime now);
    void (*timer)(void *driver, MonoTime now);
    /* The newest feed_checkpoint() that is on disk. One from before a restart comes first of all.
     */
    void (*committed)(void *driver, const void *checkpoint, size_t size, MonoTime now);
    /* Refuses settings that are wrong together. */
    bool (*check)(const Settings *settings, Error *error);
    /* How well it fits a device nearby: 0 not at all, 1 perhaps, 2 well, 3 certainly. */
    int (*recognise)(const Sighting *sighting);
} Driver;

/* Ends with NULL. */
extern const Driver *const drivers[];

const Driver *driver_find(const char *name, Error *error);
