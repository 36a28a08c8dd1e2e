#include "input/link/bluetooth/agent.h"

#include "base/text.h"
#include "input/link/bluetooth/peer.h"

#define AGENT_PATH "/org/framelock/agent"
#define MANAGER_PATH "/org/bluez"
#define MANAGER "org.bluez.AgentManager1"

/* The configured device that a question is about, if we are connecting to it or are connected. */
static Peer *peer_in_question(Radio *radio, sd_bus_message *question) {
    const char *path;
    if (!bluez_is_sender(&radio->bluez, question) ||
        sd_bus_message_read_basic(question, 'o', &path) <= 0)
        return NULL;
    for (Peer *peer = radio->peers; peer; peer = peer->next) {
        char own_path[OBJECT_PATH_SIZE];
        if (peer->closed || (peer->phase != PEER_DIALLING && peer->phase != PEER_UP))
            continue;
        peer_path(peer, own_path);
        if (text_equal(path, own_path))
            return peer;
    }
    return NULL;
}

static int refuse(sd_bus_message *question, void *radio, sd_bus_error *error) {
    (void)question, (void)radio;
    return sd_bus_error_set_const(error, "org.bluez.Error.Rejected", "Not this device");
}

static int give_pin(sd_bus_message *question, void *radio, sd_bus_error *error) {
    Peer *peer = peer_in_question(radio, question);
    if (!peer || !peer->pin[0])
        return refuse(question, radio, error);
    peer->gave_pin = true;
    return sd_bus_reply_method_return(question, "s", peer->pin);
}

static int consent(sd_bus_message *question, void *radio, sd_bus_error *error) {
    return peer_in_question(radio, question) ? sd_bus_reply_method_return(question, "")
                                             : refuse(question, radio, error);
}

static int acknowledge(sd_bus_message *notice, void *radio, sd_bus_error *error) {
    (void)radio, (void)error;
    return sd_bus_reply_method_return(notice, "");
}

/* Unprivileged, since sd-bus would otherwise block to look the caller up. */
static const sd_bus_vtable methods[] = {
    SD_BUS_VTABLE_START(0),
    SD_BUS_METHOD("RequestPinCode", "o", "s", give_pin, SD_BUS_VTABLE_UNPRIVILEGED),
    SD_BUS_METHOD("RequestConfirmation", "ou", "", consent, SD_BUS_VTABLE_UNPRIVILEGED),
    SD_BUS_METHOD("RequestAuthorization", "o", "", consent, SD_BUS_VTABLE_UNPRIVILEGED),
    SD_BUS_METHOD("RequestPasskey", "o", "u", refuse, SD_BUS_VTABLE_UNPRIVILEGED),
    SD_BUS_METHOD("AuthorizeService", "os", "", refuse, SD_BUS_VTABLE_UNPRIVILEGED),
    SD_BUS_METHOD("Cancel", "", "", acknowledge, SD_BUS_VTABLE_UNPRIVILEGED),
    SD_BUS_METHOD("Release", "", "", acknowledge, SD_BUS_VTABLE_UNPRIVILEGED),
    SD_BUS_VTABLE_END,
};

void agent_start(Radio *radio, BusCall *call, BusCallDone *done) {
    Bluez *bluez = &radio->bluez;
    if (!radio->agent) {
        sd_bus_add_object_vtable(bluez->bus, &radio->agent, AGENT_PATH, "org.bluez.Agent1", methods,
                                 radio);
        bluez_call(bluez, NULL, NULL, MANAGER_PATH, MANAGER, "RegisterAgent", "os", AGENT_PATH,
                   "NoInputNoOutput");
    }
    bluez_call(bluez, call, done, MANAGER_PATH, MANAGER, "RequestDefaultAgent", "o", AGENT_PATH);
}

/* A BLE device may put off pairing until the driver's first request. */
static bool may_pair(Peer *peer) {
    if (peer->phase != PEER_UP)
        return peer->phase == PEER_DIALLING;
    return peer->kind->advertises && !peer_adapter_record(peer, peer->adapter)->paired &&
           !pacer_reached(&peer->radio->pacer,
                          mono_after(peer->up_since, peer->connect_timeout_ns));
}

void agent_step(Radio *radio) {
    for (Peer *peer = radio->peers; peer; peer = peer->next)
        if (may_pair(peer))
            return;
    agent_stop(radio);
}

void agent_stop(Radio *radio) {
    if (!radio->agent)
        return;
    bluez_call(&radio->bluez, NULL, NULL, MANAGER_PATH, MANAGER, "UnregisterAgent", "o",
               AGENT_PATH);
    radio->agent = sd_bus_slot_unref(radio->agent);
}
