#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "cli/demo/results.h"
#include "cli/demo/subscriber.h"
#include "cli/verb.h"

enum { UNATTENDED_SECONDS = 30 };

static bool check_listen(const char *text, Error *error) {
    return listen_key.check(text, error);
}

static const SettingSpec seconds_option = {
    .key = "seconds",
    .type = SETTING_NUMBER,
    .least = 1,
    .most = 1e6,
    .placeholder = "N",
    .help = "end after this long (default: at Ctrl-C, or after 30 s without a terminal)"};
static const SettingSpec listen_option = {.key = "listen",
                                          .placeholder = "ADDR:PORT",
                                          .check = check_listen,
                                          .help =
                                              "where to serve; beyond loopback it makes a token"};

static void print_invitation(const DemoServers *servers, double seconds) {
    char token[64] = "", header[96] = "";
    if (servers->token[0]) {
        snprintf(token, sizeof token, "#token=%s", servers->token);
        snprintf(header, sizeof header, "-H 'Authorization: Bearer %s' ", servers->token);
    }
    printf("This is the real daemon and a private broker. The %d devices are simulated: each runs "
           "the\n"
           "real firmware core on a pseudo-terminal, with a clock that drifts.\n\n",
           ACTORS);
    printf("  Open       http://%s/%s\n", servers->listen, token);
    printf("  Subscribe  mosquitto_sub -h 127.0.0.1 -p %d -t 'framelock/#' -v\n",
           servers->broker_port);
    printf("  Ask        curl %s'http://%s/api/v1/devices/tag/clock'\n", header, servers->listen);
    printf("             curl %s'http://%s/api/v1/streams/helmet/accel/samples?format=csv'\n\n",
           header, servers->listen);
    if (isfinite(seconds))
        printf("Events from MQTT for %g s, with their times in UTC:\n\n", seconds);
    else
        puts("Events from MQTT, with their times in UTC. Ctrl-C ends the demo and shows the "
             "results.\n");
    fflush(stdout);
}

static bool watch(DemoServers *servers, const DemoBoards *simulation, DemoSubscriber *subscriber,
                  double seconds, const sigset_t *endings, Error *error) {
    bool invited = false;
    while (demo_boards_seconds(simulation) < seconds &&
           sigtimedwait(endings, NULL, &(struct timespec){0}) < 0 && !ferror(stdout)) {
        if (!demo_servers_is_running(servers, error))
            return false;
        demo_subscriber_listen(subscriber);
        if (!invited && (invited = demo_subscriber_saw_online(subscriber)))
            print_invitation(servers, seconds);
    }
    return true;
}

static bool perform(DemoServers *servers, DemoSubscriber *subscriber, double seconds,
                    const sigset_t *endings, Error *error) {
    DemoBoards *simulation = demo_boards_start(demo_devices, ACTORS, 0, error);
    if (!simulation)
        return false;
    bool ok = demo_servers_start_daemon(servers, simulation, error) &&
              watch(servers, simulation, subscriber, seconds, endings, error);
    UtcTime began = demo_boards_began(simulation);
    double lasted = demo_boards_seconds(simulation);
    demo_servers_stop(servers);
    demo_boards_stop(simulation);
    return ok && demo_results_drift(servers, error) &&
           demo_results_frames(servers, began, lasted, error);
}

static bool run_demo(const Call *call, Reply *reply, Error *error) {
    (void)reply;
    double seconds = settings_number(call->options, &seconds_option);
    if (seconds == 0)
        seconds = isatty(STDIN_FILENO) && isatty(STDOUT_FILENO) ? INFINITY : UNATTENDED_SECONDS;
    sigset_t endings;
    sigemptyset(&endings);
    sigaddset(&endings, SIGINT);
    sigaddset(&endings, SIGTERM);
    sigaddset(&endings, SIGHUP);
    sigprocmask(SIG_BLOCK, &endings, NULL);
    signal(SIGPIPE, SIG_IGN);

    DemoServers servers;
    DemoSubscriber *subscriber =
        demo_servers_open(&servers, settings_text(call->options, &listen_option), error)
            ? demo_subscriber_join(servers.broker_port, error)
            : NULL;
    bool ok = subscriber && perform(&servers, subscriber, seconds, &endings, error);
    if (subscriber)
        demo_subscriber_leave(subscriber);
    demo_servers_close(&servers);
    return ok;
}

const Verb demo_verbs[] = {
    {.name = "demo",
     .summary = "Run the real daemon on simulated devices",
     .description = "It uses a temporary database and a private broker, and leaves nothing behind.",
     .options = (const SettingSpec *[]){&seconds_option, &listen_option, NULL},
     .needs_no_config = true,
     .run = run_demo},
    {0},
};
