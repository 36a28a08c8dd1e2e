#include "input/link/bluetooth/agent.h"

#define AGENT_PATH "/org/framelock/agent"
#define MANAGER_PATH "/org/bluez"
#define MANAGER "org.bluez.AgentManager1"

static bool is_expected(const Agent *agent, sd_bus_message *question) {
    const char *path;
    Address address;
    return bluez_is_sender(agent->bluez, question) &&
           sd_bus_message_read_basic(question, 'o', &path) > 0 &&
           address_from_path(path, &address) && address_equal(&address, &agent->address);
}

static int refuse(sd_bus_message *question, void *agent, sd_bus_error *error) {
    (void)question, (void)agent;
    return sd_bus_error_set_const(error, "org.bluez.Error.Rejected", "Not this device");
}

static int give_pin(sd_bus_message *question, void *context, sd_bus_error *error) {
    Agent *agent = context;
    if (!is_expected(agent, question))
        return refuse(question, agent, error);
    agent->gave_pin = true;
    return sd_bus_reply_method_return(question, "s", agent->pin);
}

static int consent(sd_bus_message *question, void *agent, sd_bus_error *error) {
    return is_expected(agent, question) ? sd_bus_reply_method_return(question, "")
                                        : refuse(question, agent, error);
}

static int acknowledge(sd_bus_message *notice, void *agent, sd_bus_error *error) {
    (void)agent, (void)error;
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

void agent_start(Agent *agent, Bluez *bluez, BusCall *call, BusCallDone *done) {
    agent->bluez = bluez;
    agent->gave_pin = false;
    sd_bus_add_object_vtable(bluez->bus, &agent->object, AGENT_PATH, "org.bluez.Agent1", methods,
                             agent);
    bluez_call(bluez, NULL, NULL, MANAGER_PATH, MANAGER, "RegisterAgent", "os", AGENT_PATH,
               "NoInputNoOutput");
    bluez_call(bluez, call, done, MANAGER_PATH, MANAGER, "RequestDefaultAgent", "o", AGENT_PATH);
}

void agent_stop(Agent *agent) {
    if (!agent->object)
        return;
    bluez_call(agent->bluez, NULL, NULL, MANAGER_PATH, MANAGER, "UnregisterAgent", "o", AGENT_PATH);
    agent->object = sd_bus_slot_unref(agent->object);
}
