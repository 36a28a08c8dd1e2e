#include <string.h>

#include "base/text.h"
#include "input/link/bluetooth/peer.h"

static bool is_adapter_name(const char *text) {
    if (!text_starts_with(text, "hci"))
        return false;
    size_t digits = strspn(text + 3, "0123456789");
    return digits >= 1 && digits <= 5 && text[3 + digits] == '\0';
}

static bool check_adapter(const char *value, Error *error) {
    Address address;
    if (text_equal(value, "auto") || is_adapter_name(value) ||
        address_parse(value, &address, error))
        return true;
    return FAIL(error, ERROR_USAGE,
                "\"%.80s\" is not auto, a name such as hci0, or an adapter's address", value);
}

const SettingSpec bluetooth_adapter_setting = {
    .key = "adapter",
    .fallback = "auto",
    .help = "The Bluetooth adapter, as hci1 or by its address; auto takes the least busy",
    .check = check_adapter,
};

const SettingSpec bluetooth_connect_timeout_setting = {
    .key = "connect_timeout",
    .type = SETTING_NUMBER,
    .fallback = "20",
    .least = 0.1,
    .most = 120,
    .help = "Seconds that one connection attempt may take",
};

const SettingSpec bluetooth_retry_setting = {
    .key = "retry",
    .type = SETTING_NUMBER,
    .fallback = "1",
    .least = 0.001,
    .most = 60,
    .help = "Seconds before the first retry; the wait doubles up to 30 times this",
};
