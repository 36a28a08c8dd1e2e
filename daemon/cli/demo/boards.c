#include "cli/demo/boards.h"

#include <fcntl.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <termios.h>
#include <unistd.h>

#include "base/files.h"
#include "base/memory.h"
#include "base/thread.h"
#include "core/core.h"

enum { STEP_MS = 2, MEMORY_BYTES = 30000 };

typedef struct {
    Core core;
    const DemoDevice *device;
    const DemoBoards *simulation;
    CoreStream streams[MOST_DEMO_SENSORS];
    int device_end, gateway_end;
    char port[64];
    int64_t next_rows[MOST_DEMO_SENSORS];
    double line_free_at; /* seconds */
    Random noise;
    uint8_t memory[MEMORY_BYTES];
} Board;

struct DemoBoards {
    Board *boards;
    size_t count;
    unsigned baud;
    MonoTime began;
    UtcTime began_utc;
    pthread_t thread;
    atomic_bool playing;
};

static Board *board_of(Core *core) {
    return CONTAINER_OF(core, Board, core);
}

static uint32_t ticks_at(const Board *board, double seconds) {
    return (uint32_t)(uint64_t)(seconds * (1 + board->device->skew_ppm * 1e-6) *
                                board->device->tick_hz);
}

static double true_rate(const DemoSensor *sensor) {
    return sensor->rate_hz * (1 + sensor->pace_error);
}

static uint32_t read_ticks(Core *core) {
    return ticks_at(board_of(core), demo_boards_seconds(board_of(core)->simulation));
}

static size_t send_bytes(Core *core, const uint8_t *bytes, size_t size) {
    Board *board = board_of(core);
    double now = demo_boards_seconds(board->simulation),
           byte_s = board->simulation->baud ? 10.0 / board->simulation->baud : 1e-12;
    board->line_free_at = fmax(board->line_free_at, now - 2e-3 * STEP_MS);
    double room = floor((now - board->line_free_at) / byte_s);
    ssize_t written =
        room >= 1 ? write(board->device_end, bytes, (size_t)fmin(room, (double)size)) : 0;
    size_t taken = written > 0 ? (size_t)written : 0;
    board->line_free_at += (double)taken * byte_s;
    return taken;
}

static void sample(Core *core, bool on) {
    Board *board = board_of(core);
    double now = demo_boards_seconds(board->simulation);
    for (uint8_t n = 0; on && n < board->device->sensor_count; n++) {
        const DemoSensor *sensor = &board->device->sensors[n];
        board->next_rows[n] = (int64_t)(now * true_rate(sensor)) + 1;
        core_begin_run(core, n,
                       &(CoreFormat){WIRE_PACED, sensor->channel_count, 0, 1,
                                     1000 * sensor->rate_hz, sensor->limit});
    }
}

static void add_rows(Board *board, uint8_t number, double until) {
    const DemoSensor *sensor = &board->device->sensors[number];
    int64_t *row = &board->next_rows[number];
    for (double seconds; (seconds = (double)*row / true_rate(sensor)) <= until; ++*row) {
        int32_t counts[CORE_MOST_CHANNELS];
        sensor->sense(seconds, &board->noise, counts);
        core_add_row(&board->core, number, counts, ticks_at(board, seconds));
    }
}

static void step(Board *board) {
    uint8_t bytes[256];
    for (ssize_t got; (got = read(board->device_end, bytes, sizeof bytes)) > 0;)
        core_receive(&board->core, bytes, (size_t)got, read_ticks(&board->core));
    double now = demo_boards_seconds(board->simulation);
    for (uint8_t n = 0; board->core.sampling && n < board->device->sensor_count; n++)
        add_rows(board, n, now);
    core_poll(&board->core);
}

static void *play(void *context) {
    DemoBoards *simulation = context;
    struct pollfd *ports = allocate(simulation->count, sizeof *ports);
    for (size_t i = 0; i < simulation->count; i++)
        ports[i] = (struct pollfd){.fd = simulation->boards[i].device_end, .events = POLLIN};
    while (simulation->playing) {
        poll(ports, simulation->count, STEP_MS);
        for (size_t i = 0; i < simulation->count; i++)
            step(&simulation->boards[i]);
    }
    free(ports);
    return NULL;
}

/* We hold the gateway's end too, so that the line does not hang up before the daemon opens it. */
static bool open_port(Board *board, Error *error) {
    struct termios modes;
    board->device_end = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (board->device_end < 0 || unlockpt(board->device_end) != 0 ||
        ptsname_r(board->device_end, board->port, sizeof board->port) != 0 ||
        (board->gateway_end = open(board->port, O_RDWR | O_NOCTTY | O_CLOEXEC)) < 0 ||
        tcgetattr(board->gateway_end, &modes) != 0)
        return fail_with_errno(error, "cannot make a pseudo-terminal");
    cfmakeraw(&modes);
    tcsetattr(board->gateway_end, TCSANOW, &modes);
    return true;
}

static bool boot(Board *board, Error *error) {
    static const CoreBoard hooks = {read_ticks, send_bytes, sample, NULL};
    const DemoDevice *device = board->device;
    for (size_t n = 0; n < device->sensor_count; n++)
        board->streams[n] = (CoreStream){.name = device->sensors[n].stream,
                                         .channels = device->sensors[n].channels,
                                         .unit = device->sensors[n].unit,
                                         .scale = device->sensors[n].scale,
                                         .block_bytes = CORE_MOST_BLOCK_BYTES,
                                         .latency_ms = 40};
    board->core = (Core){.board = &hooks,
                         .id = device->name,
                         .firmware = "simulated " FRAMELOCK_VERSION,
                         .boot_id = (uint32_t)random_bits(&board->noise),
                         .tick_hz = device->tick_hz,
                         .reset = WIRE_RESET_POWER,
                         .streams = board->streams,
                         .stream_count = device->sensor_count,
                         .memory = board->memory,
                         .memory_size = sizeof board->memory,
                         .battery_mv = (uint16_t)(2900 + random_below(&board->noise, 200))};
    return open_port(board, error) &&
           (core_start(&board->core) ||
            FAIL(error, ERROR_SYSTEM, "the firmware core did not start"));
}

DemoBoards *demo_boards_start(const DemoDevice *players, size_t count, unsigned baud,
                              Error *error) {
    DemoBoards *simulation = allocate(1, sizeof *simulation);
    simulation->boards = allocate(count, sizeof(Board));
    simulation->count = count;
    simulation->baud = baud;
    simulation->began = mono_now();
    simulation->began_utc = utc_now();
    bool ok = true;
    for (size_t i = 0; i < simulation->count; i++) {
        simulation->boards[i] = (Board){.device = &players[i],
                                        .simulation = simulation,
                                        .device_end = -1,
                                        .gateway_end = -1,
                                        .noise = {i}};
        ok = ok && boot(&simulation->boards[i], error);
    }
    simulation->playing = ok;
    if (ok && thread_start(&simulation->thread, play, simulation, error))
        return simulation;
    simulation->playing = false;
    demo_boards_stop(simulation);
    return NULL;
}

void demo_boards_stop(DemoBoards *simulation) {
    if (atomic_exchange(&simulation->playing, false))
        pthread_join(simulation->thread, NULL);
    for (size_t i = 0; i < simulation->count; i++) {
        close(simulation->boards[i].device_end);
        close(simulation->boards[i].gateway_end);
    }
    free(simulation->boards);
    free(simulation);
}

const char *demo_boards_port(const DemoBoards *simulation, size_t device) {
    return simulation->boards[device].port;
}

UtcTime demo_boards_began(const DemoBoards *simulation) {
    return simulation->began_utc;
}

double demo_boards_seconds(const DemoBoards *simulation) {
    return (double)(mono_now().ns - simulation->began.ns) / 1e9;
}
