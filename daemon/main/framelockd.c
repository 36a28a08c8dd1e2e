#include <malloc.h>
#include <stdio.h>

#include "base/log.h"
#include "cli/arguments.h"
#include "service/config/access.h"
#include "service/gateway/supervisor.h"

static const SettingSpec config_option = {.key = "config",
                                          .placeholder = "FILE",
                                          .fallback = DEFAULT_CONFIG_PATH,
                                          .help = "the configuration"};
static const SettingSpec check_option = {
    .key = "check", .type = SETTING_FLAG, .help = "only check it, and touch nothing"};
static const SettingSpec version_option = {
    .key = "version", .type = SETTING_FLAG, .help = "print the version"};
static const SettingSpec *const options[] = {&config_option, &check_option, &version_option, NULL};

static int run(const Settings *given) {
    if (settings_flag(given, &version_option)) {
        puts("framelockd " FRAMELOCK_VERSION);
        return 0;
    }
    const char *path = settings_text(given, &config_option);
    Error error;
    Config *config = config_load(path, &error);
    if (config && settings_flag(given, &check_option)) {
        if (!access_is_complete(config, &error))
            log_warning("not checked: %s", error.message);
        printf("%s is valid: %zu device%s\n", path, config->devices.count,
               config->devices.count == 1 ? "" : "s");
        config_free(config);
        return 0;
    }
    if (config && supervisor_run(config, path, &error))
        return 0;
    log_error("%s", error.message);
    return 1;
}

int main(int argc, char **argv) {
    size_t count = argc > 1 ? (size_t)argc - 1 : 0;
    if (arguments_ask_for_help(argv + 1, count)) {
        puts("Usage: framelockd [OPTION...]\n\nRuns the gateway in the foreground. SIGHUP reloads "
             "the configuration.\n");
        arguments_print_help(stdout, options);
        return 0;
    }
    /* An arena for each connection's thread would keep memory long after it had gone. */
    mallopt(M_ARENA_MAX, 2);
    Settings given = {0};
    Error error;
    bool understood = arguments_parse(argv + 1, &count, options, &given, &error) &&
                      (count == 0 || FAIL(&error, ERROR_USAGE, "unexpected \"%.80s\"", argv[1]));
    if (!understood)
        fprintf(stderr, "framelockd: %s\n", error.message);
    int status = understood ? run(&given) : 2;
    settings_free(&given);
    return status;
}
