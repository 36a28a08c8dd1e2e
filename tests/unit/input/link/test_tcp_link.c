/* The tcp: link's lookups, and the guard on links that come through the API. The name server and
 * connect() are replaced, so nothing leaves this process. */
#include <arpa/inet.h>
#include <errno.h>
#include <ifaddrs.h>
#include <netdb.h>
#include <semaphore.h>
#include <stdatomic.h>

#include "base/memory.h"
#include "input/link/tcp_address.h"
#include "service/config/link_guard.h"
#include "support/check.h"

static sem_t answer_due, answered;
static atomic_int lookups;
static int calls;

static TcpAddress address_of(const char *host, uint16_t port) {
    TcpAddress address = {.v6 = {.sin6_family = AF_INET6, .sin6_port = htons(port)}};
    if (inet_pton(AF_INET6, host, &address.v6.sin6_addr) != 1)
        address.any.sa_family = inet_pton(AF_INET, host, &address.v4.sin_addr) == 1 ? AF_INET : 0;
    return address;
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
/* "nowhere" is unknown. Any other name has a link-local address, and then an ordinary one. */
int getaddrinfo(const char *host, const char *port, const struct addrinfo *hints,
                struct addrinfo **found) {
    bool is_name = address_of(host, 0).any.sa_family == 0;
    if (is_name && hints->ai_flags & AI_NUMERICHOST)
        return EAI_NONAME;
    if (is_name) {
        lookups++;
        sem_wait(&answer_due);
        sem_post(&answered);
    }
    if (text_equal(host, "nowhere"))
        return EAI_NONAME;
    struct {
        struct addrinfo infos[2];
        TcpAddress addresses[2];
    } *answer = allocate(1, sizeof *answer);
    uint16_t number = (uint16_t)strtol(port, NULL, 10);
    answer->addresses[0] = address_of(is_name ? "169.254.7.7" : host, number);
    answer->addresses[1] = address_of("192.0.2.20", number);
    for (size_t i = 0; i < 2; i++)
        answer->infos[i] =
            (struct addrinfo){.ai_addr = &answer->addresses[i].any,
                              .ai_addrlen = sizeof(TcpAddress),
                              .ai_next = is_name && i == 0 ? &answer->infos[1] : NULL};
    *found = answer->infos;
    return 0;
}

void freeaddrinfo(struct addrinfo *found) {
    free(found);
}

int connect(int socket, __CONST_SOCKADDR_ARG address, socklen_t size) {
    (void)socket, (void)address, (void)size;
    calls++;
    errno = ECONNREFUSED;
    return -1;
}

/* The gateway is 192.0.2.1. */
int getifaddrs(struct ifaddrs **first) {
    static TcpAddress own;
    static struct ifaddrs interface = {.ifa_addr = &own.any};
    own = address_of("192.0.2.1", 0);
    *first = &interface;
    return 0;
}

void freeifaddrs(struct ifaddrs *first) {
    (void)first;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

static Config *allowing(const char *networks) {
    Config *config = allocate(1, sizeof *config);
    settings_set(&config->http, "tcp_networks", networks);
    settings_set(&config->mqtt, "port", "1999");
    return config;
}

TEST(the_api_may_set_only_what_the_configuration_allows) {
    static const char *const all = "0.0.0.0/0, ::/0";
    const char *const cases[][3] = {
        {NULL, "tcp:192.0.2.20:8731", "tcp_networks ="},
        {NULL, "tcp:motion1:8731", "tcp_networks ="},
        {"192.0.2.0/27", "tcp:192.0.2.31:8731", NULL},
        {"192.0.2.0/27", "tcp:192.0.2.32:8731", "not in"},
        {"192.0.2.0/27", "tcp:[::ffff:192.0.2.9]:8731", NULL},
        {"198.51.100.7, 2001:db8::/32", "tcp:[2001:db8::5]:1", NULL},
        {"198.51.100.7, 2001:db8::/32", "tcp:198.51.100.6:1", "not in"},
        {"192.0.2.0/24", "tcp:192.0.2.1:22", "own"},
        {"169.254.0.0/16", "tcp:169.254.7.7:8731", "link-local"},
        {all, "tcp:[::ffff:169.254.7.7]:8731", "link-local"},
        {all, "tcp:[fe80::7]:8731", "link-local"},
        {all, "tcp:0.0.0.0:8730", "one device"},
        {all, "tcp:[::]:8730", "one device"},
        {all, "tcp:239.1.1.1:8731", "one device"},
        {all, "tcp:127.0.0.1:22", "own"},
        {all, "tcp:[::1]:22", "own"},
        {"127.0.0.0/8", "tcp:127.0.0.1:8731", NULL},
        {"127.0.0.0/8", "tcp:127.0.0.9:8730", "API or broker"},
        {"127.0.0.0/8", "tcp:[::ffff:127.0.0.1]:1883", "API or broker"},
        {"::1", "tcp:[::1]:1999", "API or broker"},
        {all, "tcp:motion1", "HOST:PORT"},
        {all, "tcp::8731", "HOST:PORT"},
        {all, "tcp:motion1:65536", "HOST:PORT"},
        {all, "tcp://motion1:8731", "HOST:PORT"},
        {all, "tcp:2001:db8::5:8731", "HOST:PORT"},
        {all, "tcp:[motion1]:8731", "HOST:PORT"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Config *config = allowing(cases[i][0]);
        Error error = {0};
        assert_int_equal(link_guard_check(config, cases[i][1], &error), !cases[i][2]);
        assert_contains(error.message, cases[i][2] ? cases[i][2] : "");
        config_free(config);
    }
    Error error;
    assert_false(networks_check("192.0.2.0/33", &error) || networks_check("192.0.2.0/", &error) ||
                 networks_check("yes", &error));
}

typedef struct {
    LinkListener listener;
    Config *config;
    sd_event *loop;
    const LinkType *type;
    void *link;
    char cause[256];
} Bench;

static void on_state(LinkListener *listener, LinkState state, const char *cause,
                     const char *remedy) {
    require(state == LINK_WAITING && remedy);
    Bench *bench = CONTAINER_OF(listener, Bench, listener);
    text_copy(bench->cause, sizeof bench->cause, cause);
}

static bool may_reach(LinkListener *listener, const struct sockaddr *address, Error *error) {
    return link_guard_check_address(CONTAINER_OF(listener, Bench, listener)->config, "tcp:name:1",
                                    address, error);
}

/* Returns once the loop has come back from starting a lookup, which has not been answered. */
static void open_link(Bench *bench, const char *link, const char *networks) {
    *bench = (Bench){.listener = {.state = on_state, .may_reach = may_reach},
                     .config = allowing(networks)};
    require(sd_event_new(&bench->loop) >= 0);
    LinkRequest request = {.loop = bench->loop, .listener = &bench->listener};
    Error error;
    bench->type = link_type_find(link, &request.address, &error);
    calls = 0;
    lookups = 0;
    bench->link = bench->type->open(&request);
    while (lookups == 0)
        sd_event_run(bench->loop, 1000);
}

static void answer(void) {
    sem_post(&answer_due);
    sem_wait(&answered);
}

static void close_link(Bench *bench) {
    bench->type->close(bench->link);
    sd_event_unref(bench->loop);
    config_free(bench->config);
}

TEST(a_slow_name_server_holds_up_neither_the_loop_nor_closing) {
    Bench bench;
    open_link(&bench, "tcp:nowhere:8731", NULL);
    close_link(&bench);
    answer();
}

TEST(each_address_of_a_name_is_judged_before_it_is_called) {
    static const struct {
        const char *link, *networks, *cause;
        int calls;
    } cases[] = {{"tcp:nowhere:8731", "0.0.0.0/0", "nowhere cannot be looked up", 0},
                 {"tcp:motion1:8731", "169.254.0.0/16", "not in", 0},
                 {"tcp:motion1:8731", "0.0.0.0/0", "motion1:8731 refuses", 1}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Bench bench;
        open_link(&bench, cases[i].link, cases[i].networks);
        answer();
        while (!*bench.cause)
            sd_event_run(bench.loop, UINT64_MAX);
        assert_contains(bench.cause, cases[i].cause);
        assert_int_equal(calls, cases[i].calls);
        close_link(&bench);
    }
}

int main(void) {
    sem_init(&answer_due, 0, 0);
    sem_init(&answered, 0, 0);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_api_may_set_only_what_the_configuration_allows),
        cmocka_unit_test(a_slow_name_server_holds_up_neither_the_loop_nor_closing),
        cmocka_unit_test(each_address_of_a_name_is_judged_before_it_is_called),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
