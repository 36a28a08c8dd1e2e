/* A link moves bytes and stamps their arrival. It knows no device, never blocks, and keeps trying
 * until it is closed. NAME_link.c defines `const LinkType NAME_link`. */
#pragma once

#include <sys/socket.h>
#include <systemd/sd-event.h>

#include "base/settings.h"
#include "base/times.h"
#include "model/feed/link_profile.h"

typedef enum {
    LINK_CONNECTING,
    LINK_UP,      /* connected, or hearing adverts */
    LINK_WAITING, /* down for a stated cause, and will try again */
} LinkState;

/* Called from the event loop, never from within a LinkType function. None closes the link. */
typedef struct LinkListener LinkListener;
struct LinkListener {
    /* `cause` and `remedy` are for the user, and may be NULL. */
    void (*state)(LinkListener *listener, LinkState state, const char *cause, const char *remedy);
    void (*connected)(LinkListener *listener, const LinkFacts *facts);
    void (*disconnected)(LinkListener *listener);
    void (*received)(LinkListener *listener, int endpoint, const uint8_t *bytes, size_t size,
                     MonoTime arrival);
    void (*signal_strength)(LinkListener *listener, int dbm);
    /* Asked by a link over the network, before it calls each address. */
    bool (*may_reach)(LinkListener *listener, const struct sockaddr *address, Error *error);
};

/* All of it outlives the link. */
typedef struct {
    sd_event *loop;
    void *shared;        /* from the type's `start`; a serial port needs it only to be read late */
    const char *address; /* after "scheme:" */
    const Settings *settings;
    const LinkProfile *profile;
    LinkListener *listener;
} LinkRequest;

typedef struct {
    const char *scheme;
    SettingSpecs settings; /* the keys it adds to a device's section */
    bool (*check)(const char *address, const LinkProfile *profile, Error *error);

    /* What the links of this type share on one event loop. Both may be NULL. */
    void *(*start)(sd_event *loop);
    void (*stop)(void *shared);

    void *(*open)(const LinkRequest *request);
    void (*close)(void *link);
    /* False if it is not connected or has no room, and then nothing was sent. */
    bool (*send)(void *link, int endpoint, const uint8_t *bytes, size_t size);
    /* Drops the connection and makes it again, after the usual back-off. */
    void (*reconnect)(void *link, const char *cause);
    /* Whether to hold a connection. At first one is, except for CARRY_ADVERTS. May be NULL. */
    void (*want_connection)(void *link, bool wanted);
} LinkType;

/* Ends with NULL. */
extern const LinkType *const link_types[];

/* The type of a link such as "serial:/dev/ttyUSB0", and its address. */
const LinkType *link_type_find(const char *link, const char **address, Error *error);
