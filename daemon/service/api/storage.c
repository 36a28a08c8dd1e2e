#include "service/api/storage.h"

#include "service/hub/hub.h"
#include "store/pruning.h"

bool delete_device_data(const Call *call, Reply *reply, Error *error) {
    (void)reply;
    return device_delete_data(&(Pruning){call->store, hub_progress(call->hub)},
                              settings_text(call->options, &required_device_option), error);
}
