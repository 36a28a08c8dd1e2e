// From the environment:
//
//   LISTEN    the loopback port that stands for the sketch's own
//   OUTAGE_S  how long the network is away after SIGUSR1. Packets vanish, and the board must join
//   again.
#include <WiFi.h>
#include <arpa/inet.h>
#include <errno.h>
#include <linux/filter.h>
#include <lwip/sockets.h>
#include <netinet/tcp.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "board.h"

struct Connection {
    int socket, copies;
    bool noDelay, dead;
    size_t stuck; // bytes that will never leave
};

WiFiClass WiFi;

namespace {

const size_t SEND_BUFFER = 5744;
const uint64_t JOIN_US = 500000, NEVER = UINT64_MAX;

volatile sig_atomic_t outageAsked;
uint64_t joinedAt = NEVER, networkBackAt;
bool savesPower = true, deaf;
int listener = -1;
Connection *connections[64]; // by socket

void dropPackets(int socket, bool drop) {
    sock_filter verdict = BPF_STMT(BPF_RET | BPF_K, drop ? 0 : UINT32_MAX);
    sock_fprog filter = {1, &verdict};
    require(setsockopt(socket, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof filter) == 0,
            "no socket filter");
}

void join() {
    joinedAt = nowUs >= networkBackAt ? nowUs + JOIN_US : NEVER;
    signal(SIGUSR1, [](int) { outageAsked = true; });
}

void beginOutage() {
    outageAsked = false;
    joinedAt = NEVER;
    networkBackAt = nowUs + option("OUTAGE_S") * UINT64_C(1000000);
    for (Connection *connection : connections)
        if (connection) {
            connection->dead = true;
            dropPackets(connection->socket, true);
        }
}

size_t sendWhatFits(Connection *connection, const void *bytes, size_t size) {
    require(connection->noDelay && !savesPower, "Nagle's delay or power saving is on");
    spend(150);
    if (connection->dead) {
        size = size < SEND_BUFFER - connection->stuck ? size : SEND_BUFFER - connection->stuck;
        connection->stuck += size;
        return size;
    }
    ssize_t sent = send(connection->socket, bytes, size, MSG_DONTWAIT | MSG_NOSIGNAL);
    return sent > 0 ? sent : 0;
}

} // namespace

int WiFiClass::status() {
    if (outageAsked)
        beginOutage();
    bool joined = nowUs >= joinedAt;
    if (listener >= 0 && deaf == joined)
        dropPackets(listener, deaf = !joined);
    return joined ? WL_CONNECTED : WL_DISCONNECTED;
}

#ifdef ARDUINO_ARCH_ESP32
void WiFiClass::begin(const char *, const char *) {
    join();
}

void WiFiClass::setSleep(bool on) {
    savesPower = on;
}

int WiFiClient::fd() const {
    return connection ? connection->socket : -1;
}

ssize_t lwip_send(int socket, const void *bytes, size_t size, int flags) {
    require(flags & MSG_DONTWAIT, "a send may wait");
    size_t sent = sendWhatFits(connections[socket], bytes, size);
    return sent > 0 ? static_cast<ssize_t>(sent) : -1;
}
#else
void WiFiClass::begin(const char *name, const char *password) {
    beginNoBlock(name, password);
    spend(joinedAt == NEVER ? 15000000 : JOIN_US);
}

void WiFiClass::beginNoBlock(const char *, const char *) {
    savesPower = true;
    join();
}

void WiFiClass::noLowPowerMode() {
    savesPower = false;
}

int WiFiClient::availableForWrite() {
    return connection ? static_cast<int>(SEND_BUFFER - connection->stuck) : 0;
}

void WiFiClient::setTimeout(unsigned long ms) {
    timeoutMs = ms;
}
#endif

void WiFiServer::begin() {
    sockaddr_in address = {};
    address.sin_family = AF_INET;
    address.sin_port = htons(static_cast<uint16_t>(option("LISTEN")));
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    listener = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
    require(bind(listener, reinterpret_cast<sockaddr *>(&address), sizeof address) == 0 &&
                listen(listener, 4) == 0,
            "cannot listen");
}

WiFiClient WiFiServer::accept() {
    int socket = accept4(listener, nullptr, nullptr, SOCK_NONBLOCK);
    if (socket < 0)
        return WiFiClient();
    require(socket < 64, "connections are left open");
    return WiFiClient(connections[socket] = new Connection{socket, 1, false, false, 0});
}

WiFiClient::WiFiClient(const WiFiClient &other) : connection(nullptr) {
    *this = other;
}

WiFiClient &WiFiClient::operator=(const WiFiClient &other) {
    if (this == &other)
        return *this;
    release();
    connection = other.connection;
    if (connection)
        connection->copies++;
    return *this;
}

WiFiClient::~WiFiClient() {
    release();
}

void WiFiClient::release() {
    if (!connection || --connection->copies > 0)
        return;
    connections[connection->socket] = nullptr;
    close(connection->socket);
    delete connection;
}

WiFiClient::operator bool() const {
    return connected();
}

bool WiFiClient::connected() const {
    if (!connection)
        return false;
    char byte;
    ssize_t got = recv(connection->socket, &byte, 1, MSG_PEEK);
    return got > 0 || (got < 0 && errno == EAGAIN);
}

void WiFiClient::setNoDelay(bool on) {
    int flag = connection->noDelay = on;
    setsockopt(connection->socket, IPPROTO_TCP, TCP_NODELAY, &flag, sizeof flag);
}

int WiFiClient::available() {
    int waiting = 0;
    spend(100);
    return connection && ioctl(connection->socket, FIONREAD, &waiting) == 0 ? waiting : 0;
}

int WiFiClient::peek() {
    uint8_t byte;
    return connection && recv(connection->socket, &byte, 1, MSG_PEEK) == 1 ? byte : -1;
}

int WiFiClient::read() {
    uint8_t byte;
    return connection && recv(connection->socket, &byte, 1, 0) == 1 ? byte : -1;
}

size_t WiFiClient::write(const uint8_t *bytes, size_t size) {
    size_t sent = connection && size > 0 ? sendWhatFits(connection, bytes, size) : 0;
    if (connection && sent < size)
        spend(timeoutMs * 1000);
    return sent;
}
