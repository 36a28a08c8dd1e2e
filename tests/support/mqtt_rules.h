/* What must hold for any message from the broker. */
#pragma once

#include "base/memory.h"
#include "service/mqtt/name_clash.h"
#include "service/mqtt/roster.h"
#include "support/check.h"

/* `text` is a topic, a line feed and a payload. Returns whether anything was learnt from it. */
static inline bool check_message(const char *text) {
    size_t length = strcspn(text, "\n");
    char *topic = format_text("%.*s", (int)length, text);
    const char *rest = text + length + (text[length] != '\0');
    BrokerMessage message = {topic, rest, strlen(rest), .retained = true};

    Roster roster = {.leftovers = json_object(),
                     .home = {.prefix = "homeassistant", .devices = json_object()}};
    roster_receive(&roster, &message);
    Error error;
    const char *device = json_object_iter_key(json_object_iter(roster.leftovers));
    require(!device || name_check(device, &error)); /* it goes into topics of ours */
    bool born = roster.due.ns != 0;
    require(born == text_equal(text, "homeassistant/status\nonline"));

    NameClash name_clash;
    name_clash_init(&name_clash);
    message.retained = false;
    name_clash_receive(&name_clash, &message);
    bool alone = name_clash_is_absent(&name_clash, "pitch1", &error);
    require(alone || text_is_printable(error.message));

    bool learnt = device || born || !alone;
    roster_free(&roster);
    free(topic);
    return learnt;
}
