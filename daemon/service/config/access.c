#include "service/config/access.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/files.h"
#include "base/memory.h"
#include "service/config/encoding.h"

enum { MOST_SECRET_BYTES = 4096 };

typedef struct {
    const SettingSpec *key, *file;
} Secret;

static const Secret secrets[] = {{&token_key, &token_file_key},
                                 {&read_token_key, &read_token_file_key},
                                 {&password_key, &password_file_key}};

static bool has_a_secret(const Settings *section) {
    for (size_t i = 0; i < COUNT_OF(secrets); i++)
        if (settings_has(section, secrets[i].key) || settings_has(section, secrets[i].file))
            return true;
    return false;
}

static bool check_pairs(const Settings *section, const Setting **culprit, Error *error) {
    for (size_t i = 0; i < COUNT_OF(secrets); i++) {
        *culprit = settings_find(section, secrets[i].file->key);
        if (*culprit && settings_has(section, secrets[i].key))
            return FAIL(error, ERROR_INPUT, "give %s or %s, not both", secrets[i].key->key,
                        secrets[i].file->key);
    }
    return settings_has(section, &certificate_key) == settings_has(section, &private_key_key) ||
           FAIL(error, ERROR_INPUT, "certificate and private_key go together");
}

bool access_check_http(const Settings *http, const Setting **culprit, Error *error) {
    struct sockaddr_storage address;
    if (!check_pairs(http, culprit, error))
        return false;
    if (has_a_secret(http))
        return true;
    *culprit = settings_find(http, loopback_needs_token_key.key);
    if (settings_flag(http, &loopback_needs_token_key))
        return FAIL(error, ERROR_INPUT, "loopback_needs_token is set, but there is no token");
    *culprit = settings_find(http, listen_key.key);
    return listen_address_parse(settings_text(http, &listen_key), &address, error) &&
           (address_is_loopback((const struct sockaddr *)&address) ||
            FAIL(error, ERROR_INPUT,
                 "listening beyond loopback needs a token: add token = and at least 16 random "
                 "characters, or token_file"));
}

bool access_check_mqtt(const Settings *mqtt, const Setting **culprit, Error *error) {
    return check_pairs(mqtt, culprit, error) &&
           (!has_a_secret(mqtt) || settings_has(mqtt, &username_key) ||
            FAIL(error, ERROR_INPUT, "a password needs a username"));
}

static void anchor_paths(Settings *section, const char *config_path) {
    static const SettingSpec *const paths[] = {&token_file_key,    &read_token_file_key,
                                               &password_file_key, &ca_file_key,
                                               &certificate_key,   &private_key_key};
    const char *slash = strrchr(config_path, '/');
    for (size_t i = 0; slash && i < COUNT_OF(paths); i++) {
        const char *given = settings_text(section, paths[i]);
        if (!given || given[0] == '/')
            continue;
        char *path = format_text("%.*s/%s", (int)(slash - config_path), config_path, given);
        int line = settings_find(section, paths[i]->key)->line;
        settings_set(section, paths[i]->key, NULL);
        settings_add(section, paths[i]->key, path, line);
        free(path);
    }
}

static bool take_line(Settings *section, const SettingSpec *key, Buffer *contents, Error *error) {
    char *line = buffer_text(contents);
    if (strlen(line) != contents->size)
        return FAIL(error, ERROR_INPUT, "save it as plain UTF-8 text");
    line = text_trim(line);
    if (!*line || strpbrk(line, "\r\n"))
        return FAIL(error, ERROR_INPUT, "it must hold one line");
    if (!setting_check_value(key, line, error))
        return false;
    settings_add(section, key->key, line, 0);
    return true;
}

static bool read_secret(Settings *section, const Secret *secret, const char *path, Error *error) {
    Buffer bytes = {0}, text = {0};
    bool ok = file_read(path, MOST_SECRET_BYTES, &bytes, error) &&
              ((encoding_decode(bytes.data, bytes.size, &text, error) &&
                take_line(section, secret->key, &text, error)) ||
               FAIL_WITHIN(error, "%s", path));
    buffer_free(&bytes);
    buffer_free(&text);
    return ok || FAIL_WITHIN(error, "%s", secret->file->key);
}

/* The message does not quote the value, which may be the secret itself rather than a path. */
static bool check_exists(const Settings *section, const SettingSpec *key, const char *config_path,
                         Error *error) {
    const Setting *file = settings_find(section, key->key);
    return !file || faccessat(AT_FDCWD, file->value, F_OK, AT_EACCESS) == 0 || errno == EACCES ||
           FAIL(error, ERROR_INPUT, "%s:%d: %s takes the path of a file: %s", config_path,
                file->line, key->key, strerror(errno));
}

static bool read_section(Settings *section, const char *config_path, Error *error) {
    anchor_paths(section, config_path);
    for (size_t i = 0; i < COUNT_OF(secrets); i++) {
        const char *path = settings_text(section, secrets[i].file);
        if (!path || (faccessat(AT_FDCWD, path, R_OK, AT_EACCESS) != 0 && errno == EACCES))
            continue;
        if (!check_exists(section, secrets[i].file, config_path, error) ||
            !(read_secret(section, &secrets[i], path, error) ||
              FAIL_WITHIN(error, "%s", config_path)))
            return false;
    }
    return true;
}

static bool check_tokens_differ(const Settings *http, Error *error) {
    const char *token = settings_text(http, &token_key),
               *read_token = settings_text(http, &read_token_key);
    return !token || !read_token || !text_equal(token, read_token) ||
           FAIL(error, ERROR_INPUT, "the two tokens are the same, so a reader could change things");
}

bool access_read_files(Config *config, const char *path, Error *error) {
    if (read_section(&config->http, path, error) && read_section(&config->mqtt, path, error) &&
        check_exists(&config->http, &certificate_key, path, error) &&
        check_exists(&config->http, &private_key_key, path, error) &&
        (check_tokens_differ(&config->http, error) || FAIL_WITHIN(error, "%s", path)))
        return true;
    error->kind = ERROR_INPUT;
    return false;
}

bool access_has_read(const Settings *section, const SettingSpec *secret, Error *error) {
    for (size_t i = 0; i < COUNT_OF(secrets); i++)
        if (secrets[i].key == secret && settings_has(section, secrets[i].file) &&
            !settings_has(section, secret))
            return FAIL(error, ERROR_SYSTEM, "%s: this user may not read %s", secrets[i].file->key,
                        settings_text(section, secrets[i].file));
    return true;
}

bool access_is_complete(const Config *config, Error *error) {
    return access_has_read(&config->http, &token_key, error) &&
           access_has_read(&config->http, &read_token_key, error) &&
           access_has_read(&config->mqtt, &password_key, error);
}
