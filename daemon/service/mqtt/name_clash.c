#include "service/mqtt/name_clash.h"

#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "base/host.h"
#include "base/json.h"
#include "base/random.h"

#define BELIEVED_FOR_NS (60 * NS_PER_S)
#define MARK_EVERY_NS (20 * NS_PER_S)

/* The mark is random, since a cloned memory card has every stored id in common with its
 * original. */
void name_clash_init(NameClash *name_clash) {
    WallReading now = host_read_wall();
    Random random = {(uint64_t)now.mono.ns ^ (uint64_t)now.utc.us << 20 ^ (uint64_t)getpid() << 40};
    *name_clash = (NameClash){0};
    snprintf(name_clash->mark, sizeof name_clash->mark, "%016" PRIx64, random_bits(&random));
}

static bool is_believed(const NameClash *name_clash) {
    return mono_now().ns < name_clash->believed_until.ns;
}

static void leave_mark(NameClash *name_clash, Broker *broker) {
    char host[NAME_SIZE];
    host_name(host);
    json_t *payload = json_pack("{ss ss}", "instance", name_clash->mark, "host", host);
    broker_send(broker, broker_topic(broker, "instance").text, payload, SEND_RETAINED);
    json_decref(payload);
    name_clash->mark_due = mono_after(mono_now(), MARK_EVERY_NS);
}

void name_clash_connected(NameClash *name_clash, Broker *broker) {
    broker_subscribe(broker, broker_topic(broker, "instance").text);
    leave_mark(name_clash, broker);
}

/* Two gateways with one client id disconnect each other, so each sees only the other's retained
 * mark. One such mark proves nothing, since a broker that crashed may have gone back to an old one;
 * two in a row do. */
static bool shows_a_namesake(NameClash *name_clash, bool ours, bool retained) {
    if (retained)
        name_clash->overwritten = !ours && name_clash->has_marked ? name_clash->overwritten + 1 : 0;
    name_clash->has_marked = name_clash->has_marked || ours;
    return !ours && (!retained || name_clash->overwritten >= 2);
}

void name_clash_receive(NameClash *name_clash, const BrokerMessage *message) {
    json_t *payload = json_loadb(message->payload, message->size, 0, NULL);
    const char *mark = json_get_text(payload, "instance"), *host = json_get_text(payload, "host");
    if (mark && host &&
        shows_a_namesake(name_clash, text_equal(mark, name_clash->mark), message->retained)) {
        if (!is_believed(name_clash))
            name_clash->mark_due = mono_now(); /* so that it learns of us too */
        name_clash->believed_until = mono_after(mono_now(), BELIEVED_FOR_NS);
        text_copy(name_clash->host, sizeof name_clash->host, host);
        text_make_printable(name_clash->host);
    }
    json_decref(payload);
}

MonoTime name_clash_work(NameClash *name_clash, Broker *broker) {
    if (!is_believed(name_clash))
        return (MonoTime){INT64_MAX};
    if (mono_now().ns >= name_clash->mark_due.ns)
        leave_mark(name_clash, broker);
    return name_clash->mark_due;
}

bool name_clash_is_absent(const NameClash *name_clash, const char *name, Error *error) {
    return !is_believed(name_clash) ||
           FAIL(error, ERROR_CONFLICT,
                "another gateway on this broker, on the host %s, is also called \"%s\": give each "
                "its own name in [gateway]",
                name_clash->host, name);
}
