/* The keys of [gateway], [http] and [mqtt]. docs/configuration.md explains them. */
#pragma once

#include <sys/socket.h>

#include "base/settings.h"

enum { LEAST_TOKEN_LENGTH = 16 };

extern const SettingSpec gateway_name_key, database_key, log_level_key, trust_clock_key;
extern const SettingSpec listen_key, token_key, token_file_key, read_token_key, read_token_file_key,
    loopback_needs_token_key, tcp_networks_key;
extern const SettingSpec certificate_key, private_key_key; /* in both [http] and [mqtt] */
extern const SettingSpec broker_host_key, broker_port_key, client_id_key, username_key,
    password_key, broker_tls_key, ca_file_key, password_file_key, status_interval_key,
    home_assistant_key, discovery_prefix_key, samples_key;

extern const SettingSpec *const gateway_keys[], *const http_keys[], *const mqtt_keys[];

/* Reads "127.0.0.1:8730", "[::1]:8730" or "localhost:8730". */
bool listen_address_parse(const char *text, struct sockaddr_storage *address, Error *error);
bool address_is_loopback(const struct sockaddr *address);
