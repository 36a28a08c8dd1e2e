#include "cli/demo/servers.h"

#include <ftw.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <systemd/sd-id128.h>
#include <unistd.h>

#include "base/files.h"
#include "base/text.h"
#include "cli/demo/program.h"
#include "service/config/keys.h"

enum { USUAL_PORT = 8730 };

DemoPath demo_servers_path(const DemoServers *servers, const char *name) {
    DemoPath path;
    snprintf(path.text, sizeof path.text, "%s/%s", servers->folder, name);
    return path;
}

/* The loopback port that binding to `wanted` gives, or 0. */
static int try_port(int wanted) {
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons((uint16_t)wanted),
                                  .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof address;
    int probe = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (probe < 0)
        return 0;
    setsockopt(probe, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    bool bound = bind(probe, (struct sockaddr *)&address, size) == 0 &&
                 getsockname(probe, (struct sockaddr *)&address, &size) == 0;
    close(probe);
    return bound ? ntohs(address.sin_port) : 0;
}

static bool choose_address(DemoServers *servers, const char *listen, Error *error) {
    if (listen)
        text_copy(servers->listen, sizeof servers->listen, listen);
    else
        snprintf(servers->listen, sizeof servers->listen, "127.0.0.1:%d",
                 try_port(USUAL_PORT) ? USUAL_PORT : try_port(0));
    struct sockaddr_storage address;
    sd_id128_t secret;
    if (!listen_address_parse(servers->listen, &address, error))
        return false;
    if (!address_is_loopback((struct sockaddr *)&address) && sd_id128_randomize(&secret) >= 0)
        sd_id128_to_string(secret, servers->token);
    return true;
}

static bool start_with(DemoServers *servers, const char *program, const char *flag, Buffer *config,
                       pid_t *process, Error *error) {
    char name[64], log[64];
    snprintf(name, sizeof name, "%s.conf", program);
    snprintf(log, sizeof log, "%s.log", program);
    DemoPath path = demo_servers_path(servers, name);
    if (file_replace(path.text, config->data, config->size, error))
        *process = program_start((const char *[]){program, flag, path.text, NULL},
                                 demo_servers_path(servers, log).text, error);
    buffer_free(config);
    return *process != 0;
}

bool demo_servers_open(DemoServers *servers, const char *listen, Error *error) {
    const char *temporary = getenv("TMPDIR");
    *servers = (DemoServers){.broker_port = try_port(0)};
    snprintf(servers->folder, sizeof servers->folder, "%s/framelock-demo-XXXXXX",
             temporary && temporary[0] == '/' ? temporary : "/tmp");
    if (!mkdtemp(servers->folder)) {
        fail_with_errno(error, servers->folder);
        servers->folder[0] = '\0';
        return false;
    }
    if (!choose_address(servers, listen, error))
        return false;
    Buffer config = {0};
    /* A broker that changed its user would lose the signal that ends it with the demo. */
    buffer_printf(&config, "listener %d 127.0.0.1\nallow_anonymous true\nuser root\n",
                  servers->broker_port);
    return start_with(servers, "mosquitto", "-c", &config, &servers->broker, error);
}

bool demo_servers_start_daemon(DemoServers *servers, const DemoBoards *simulation, Error *error) {
    Buffer config = {0};
    buffer_printf(
        &config,
        "[gateway]\nname = demo\ndatabase = demo.db\n[mqtt]\nport = %d\n[http]\nlisten = %s\n",
        servers->broker_port, servers->listen);
    if (servers->token[0])
        buffer_printf(&config, "token = %s\n", servers->token);
    for (size_t i = 0; i < ACTORS; i++)
        buffer_printf(&config, "[device %s]\ndriver = framelock\nlink = serial:%s\nwearer = %s\n%s",
                      demo_devices[i].name, demo_boards_port(simulation, i), demo_devices[i].wearer,
                      demo_devices[i].settings);
    return start_with(servers, "framelockd", "--config", &config, &servers->daemon, error);
}

bool demo_servers_is_running(DemoServers *servers, Error *error) {
    return program_is_running(&servers->broker, "mosquitto",
                              demo_servers_path(servers, "mosquitto.log").text, error) &&
           program_is_running(&servers->daemon, "framelockd",
                              demo_servers_path(servers, "framelockd.log").text, error);
}

void demo_servers_stop(DemoServers *servers) {
    program_stop(&servers->daemon);
    program_stop(&servers->broker);
}

static int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *walk) {
    (void)facts, (void)kind, (void)walk;
    return remove(path);
}

void demo_servers_close(DemoServers *servers) {
    demo_servers_stop(servers);
    if (servers->folder[0])
        nftw(servers->folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}
