/* Publishes the events table in order, a bounded window at a time. The cursor moves only when the
 * broker has acknowledged, so an outage or a restart repeats an event rather than losing it. */
#pragma once

#include "service/mqtt/home_assistant.h"
#include "store/store.h"

enum { OUTBOX_WINDOW = 16 };

typedef struct {
    Store *store;
    HomeAssistant *home;  /* is shown each event as it goes; may be NULL */
    int64_t looked_at;    /* the last id that was sent or passed over */
    int64_t acknowledged; /* the id up to which the broker has acknowledged all */
    int64_t saved;
    MonoTime saved_at;
    size_t flying;
    struct {
        int64_t event;
        int message; /* 0 once acknowledged */
    } window[OUTBOX_WINDOW];
} Outbox;

bool outbox_open(Outbox *outbox, Store *store, Error *error);
/* For a new connection: what was not acknowledged will be sent again. */
void outbox_rewind(Outbox *outbox);
bool outbox_send(Outbox *outbox, Broker *broker, Error *error);
void outbox_acknowledge(Outbox *outbox, int message);

/* When the cursor should next be written; INT64_MAX if it has been. */
MonoTime outbox_save_due(const Outbox *outbox);
void outbox_save(Outbox *outbox);
