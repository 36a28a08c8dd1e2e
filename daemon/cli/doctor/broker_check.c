/* Logs in as the daemon would, but with an id of its own and no will, and publishes nothing: the
 * daemon's connection and its retained status must not notice. */
#include <errno.h>
#include <mosquitto.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "base/times.h"
#include "cli/doctor/doctor.h"
#include "cli/doctor/listeners.h"

enum { PLAIN_PORT = 1883, TLS_PORT = 8883, PATIENCE_S = 10, POLL_MS = 50, NO_ANSWER = -1 };

static void on_answer(struct mosquitto *client, void *answer, int refusal) {
    (void)client;
    *(int *)answer = refusal;
}

/* It only has to interrupt connect(), which would try an absent host for minutes. */
static void on_alarm(int number) {
    (void)number;
}

static int log_in(struct mosquitto *client, const Settings *mqtt, bool tls, int port,
                  const int *answer) {
    const char *authority = settings_text(mqtt, &ca_file_key);
    int result = mosquitto_username_pw_set(client, settings_text(mqtt, &username_key),
                                           settings_text(mqtt, &password_key));
    if (tls && result == MOSQ_ERR_SUCCESS)
        result = mosquitto_tls_set(client, authority, authority ? NULL : "/etc/ssl/certs",
                                   settings_text(mqtt, &certificate_key),
                                   settings_text(mqtt, &private_key_key), NULL);
    MonoTime deadline = mono_after(mono_now(), PATIENCE_S * NS_PER_S);
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = on_alarm}, NULL);
    alarm(PATIENCE_S);
    if (result == MOSQ_ERR_SUCCESS)
        result = mosquitto_connect(client, settings_text(mqtt, &broker_host_key), port, PATIENCE_S);
    alarm(0);
    while (result == MOSQ_ERR_SUCCESS && *answer == NO_ANSWER && mono_now().ns < deadline.ns) {
        result = mosquitto_loop(client, 0, 1);
        if (result == MOSQ_ERR_SUCCESS)
            usleep(POLL_MS * 1000);
    }
    return result;
}

static const char *failure_text(int result) {
    if (result == MOSQ_ERR_SUCCESS || (result == MOSQ_ERR_ERRNO && errno == EINTR))
        return "no answer";
    if (result == MOSQ_ERR_INVAL)
        return "cannot read ca_file, certificate or private_key";
    return result == MOSQ_ERR_ERRNO ? strerror(errno) : mosquitto_strerror(result);
}

static void try_broker(Doctor *doctor, struct mosquitto *client, const int *answer) {
    const Settings *mqtt = &doctor->config->mqtt;
    const char *host = settings_text(mqtt, &broker_host_key);
    bool tls = settings_flag(mqtt, &broker_tls_key) || settings_has(mqtt, &ca_file_key) ||
               settings_has(mqtt, &certificate_key);
    int port = tls ? TLS_PORT : PLAIN_PORT;
    if (settings_has(mqtt, &broker_port_key))
        port = (int)settings_integer(mqtt, &broker_port_key);
    int result = log_in(client, mqtt, tls, port, answer);
    if (*answer == 0)
        doctor_find(doctor, VERDICT_OK, NULL, "%s:%d lets us in", host, port);
    else if (*answer != NO_ANSWER)
        doctor_find(doctor, VERDICT_PROBLEM, "Check `username` and `password` in [mqtt].",
                    "%s:%d: %s", host, port, mosquitto_connack_string(*answer));
    else
        doctor_find(doctor, VERDICT_PROBLEM,
                    tls ? "Check `host`, `port` and the certificates in [mqtt]."
                        : "Check `host` and `port` in [mqtt], or remove that section. For a broker "
                          "on this machine, run: sudo apt install mosquitto.",
                    "%s:%d: %s", host, port, failure_text(result));
    if (*answer == 0 && server_is_loopback_only(mosquitto_socket(client)))
        doctor_find(doctor, VERDICT_WARNING,
                    "If other computers should subscribe, give the broker a `listener` and a "
                    "`password_file`. The manual's install.md shows how.",
                    "%s:%d serves only loopback, so no other computer can subscribe on that port",
                    host, port);
}

void check_broker(Doctor *doctor) {
    if (!doctor->config->has_mqtt) {
        doctor_find(doctor, VERDICT_OK, NULL, "there is no [mqtt] section, so none is needed");
        return;
    }
    int answer = NO_ANSWER;
    mosquitto_lib_init();
    struct mosquitto *client = mosquitto_new(NULL, true, &answer);
    if (client) {
        mosquitto_connect_callback_set(client, on_answer);
        try_broker(doctor, client, &answer);
        mosquitto_disconnect(client);
        mosquitto_destroy(client);
    } else {
        doctor_find(doctor, VERDICT_PROBLEM, NULL, "cannot make a client: %s", strerror(errno));
    }
    mosquitto_lib_cleanup();
}
