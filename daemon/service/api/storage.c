#include "service/api/storage.h"

#include "service/hub/hub.h"
#include "store/pruning.h"

static bool is_closing(void *hub) {
    return hub && hub_is_closing(hub);
}

bool delete_device_data(const Call *call, Reply *reply, Error *error) {
    (void)reply;
    return device_delete_data(&(Pruning){call->store, is_closing, call->hub},
                              settings_text(call->options, &required_device_option), error);
}
