/* What must hold for any bytes as the configuration file. */
#pragma once

#include "service/config/config.h"
#include "support/check.h"

static inline bool is_guarded(const Settings *http) {
    struct sockaddr_storage address;
    Error unused;
    require(listen_address_parse(settings_text(http, &listen_key), &address, &unused));
    return address_is_loopback((const struct sockaddr *)&address) ||
           settings_has(http, &token_key) || settings_has(http, &token_file_key) ||
           settings_has(http, &read_token_key) || settings_has(http, &read_token_file_key);
}

/* Returns whether it was accepted. */
static inline bool check_config(const char *bytes, size_t size) {
    IniFile file = {0};
    Error error = {0};
    Config *config = ini_file_parse("any.conf", bytes, size, &file, &error)
                         ? config_from_ini(&file, "any.conf", &error)
                         : NULL;
    bool accepted = config != NULL;
    require(accepted ? is_guarded(&config->http) : text_starts_with(error.message, "any.conf"));
    for (size_t i = 0; config && i < config->declared.count; i++) {
        json_t *shown = device_settings_json(&config->declared.items[i].settings);
        require(shown);
        json_decref(shown);
    }
    config_free(config);
    ini_file_free(&file);
    return accepted;
}
