#include "sim/timed_device.h"

#include "base/memory.h"
#include "core/core.h"
#include "model/dsp/statistics.h"
#include "support/check.h"
#include "support/driver_bench.h"

enum { FIFO_ROWS = 16, SAMPLES_SCORED = 2000 };

typedef struct {
    double arrival;
    size_t size;
} PacketHead;

typedef struct {
    DeviceSetup setup;
    double now;
    Random random;
    LinkModel link;
    bool connected;
    Buffer in_flight[2]; /* by LinkWay; each PacketHead is followed by its bytes */

    Core core;
    CoreStream stream;
    uint8_t memory[30000];
    double poll_at, fifo_at;
    int64_t first_row, next_row; /* the sensor's counts */

    DriverBench *gateway;
    Trial clock, pace;
    int64_t rows_fed, losses;
} World;

static World *world_of(Core *core) {
    return CONTAINER_OF(core, World, core);
}

static uint32_t read_ticks(Core *core) {
    return (uint32_t)oscillator_count(&world_of(core)->setup.clock, world_of(core)->now);
}

static void launch(World *world, LinkWay way, const void *bytes, size_t size) {
    PacketHead head = {.size = size};
    if (!world->connected || !link_model_carry(&world->link, way, world->now, size, &head.arrival))
        return;
    buffer_add(&world->in_flight[way], &head, sizeof head);
    buffer_add(&world->in_flight[way], bytes, size);
}

static PacketHead next_packet(const World *world, LinkWay way) {
    PacketHead head = {.arrival = INFINITY};
    if (world->in_flight[way].size)
        memcpy(&head, world->in_flight[way].data, sizeof head);
    return head;
}

static size_t send_up(Core *core, const uint8_t *bytes, size_t size) {
    World *world = world_of(core);
    if (world->link.free_at[TO_GATEWAY] > world->now)
        return 0;
    launch(world, TO_GATEWAY, bytes, size);
    return size;
}

static void await_fifo(World *world) {
    double latency = 10e-6 + random_exponential(&world->random, 20e-6);
    world->fifo_at =
        oscillator_time(&world->setup.sensor, world->next_row + FIFO_ROWS - 1) + latency;
}

static void sample(Core *core, bool on) {
    World *world = world_of(core);
    require(on && isinf(world->fifo_at)); /* it runs without a pause */
    core_begin_run(
        core, 0, &(CoreFormat){WIRE_PACED, 3, 0, 1, (uint32_t)(1000 * world->setup.sensor.hz), 0});
    world->first_row = world->next_row = oscillator_count(&world->setup.sensor, world->now) + 1;
    await_fifo(world);
}

static void read_fifo(World *world) {
    uint32_t ticks = read_ticks(&world->core);
    for (int i = 0; i < FIFO_ROWS; i++) {
        int32_t noise = (int32_t)random_below(&world->random, 64);
        core_add_row(&world->core, 0, (int32_t[]){noise, -noise, 1000 + noise}, ticks);
    }
    world->next_row += FIFO_ROWS;
    await_fifo(world);
}

static void poll_device(World *world) {
    double free_at = world->link.free_at[TO_GATEWAY];
    world->poll_at = world->now + (core_poll(&world->core) + 1) / world->setup.clock.hz;
    free_at = fmax(free_at, world->link.free_at[TO_GATEWAY]);
    if (free_at > world->now)
        world->poll_at = free_at;
}

static void power_device(World *world) {
    static const CoreBoard board = {read_ticks, send_up, sample, NULL};
    world->stream = (CoreStream){.name = "accel",
                                 .channels = "x,y,z",
                                 .unit = "mg",
                                 .scale = 1,
                                 .block_bytes = 120,
                                 .latency_ms = 250};
    world->core = (Core){.board = &board,
                         .id = "timed",
                         .firmware = "simulated",
                         .boot_id = (uint32_t)random_bits(&world->random),
                         .tick_hz = (uint32_t)world->setup.clock.hz,
                         .on_uart = world->setup.on_uart,
                         .streams = &world->stream,
                         .stream_count = 1,
                         .memory = world->memory,
                         .memory_size = sizeof world->memory};
    world->fifo_at = INFINITY;
    require(core_start(&world->core));
}

/* Sends what the driver wrote, and fits what it observed. */
static void serve_driver(World *world) {
    DriverBench *gateway = world->gateway;
    if (gateway->sent.size)
        launch(world, TO_DEVICE, gateway->sent.data, gateway->sent.size);
    for (size_t i = 0; i < gateway->fed->record_count; i++) {
        const Record *record = &gateway->fed->records[i];
        if (record->kind == RECORD_HEARD)
            trial_heard(&world->clock, record->ticks.count, (double)record->time.ns / 1e9);
        else if (record->kind == RECORD_SENT)
            trial_sent(&world->clock, record->ticks.count, (double)record->time.ns / 1e9);
        else if (record->kind == RECORD_RECONNECTED)
            fit_reconnected(world->clock.fit);
        else if (record->kind == RECORD_LOSS)
            world->losses++;
        else if (record->kind == RECORD_STAMP)
            trial_heard(&world->pace, record->index.index,
                        (double)record->ticks.count / world->setup.clock.hz);
    }
    world->rows_fed += (int64_t)gateway->fed->streams[0].count;
    gateway->sent.size = gateway->fed->record_count = gateway->fed->streams[0].count = 0;
}

static void deliver(World *world, LinkWay way) {
    PacketHead head = next_packet(world, way);
    const uint8_t *bytes = (const uint8_t *)world->in_flight[way].data + sizeof head;
    if (way == TO_GATEWAY)
        bench_receive(world->gateway, ENDPOINT_PIPE, bytes, head.size);
    else
        core_receive(&world->core, bytes, head.size, read_ticks(&world->core));
    buffer_drop_front(&world->in_flight[way], sizeof head + head.size);
}

static void change_connection(World *world) {
    world->connected = !world->connected;
    if (world->connected) {
        LinkFacts facts = {world->setup.on_uart ? llround(world->setup.link.byte_s * 1e9) : 0, 0};
        bench_connect(world->gateway, facts);
        return;
    }
    link_model_is_up(&world->link, world->now);
    bench_disconnect(world->gateway);
    if (!world->setup.on_uart)
        core_disconnected(&world->core);
}

static void run_until(World *world, double end) {
    enum { END, CONNECTION, TIMER, UP, DOWN, FIFO, POLL, EVENTS };
    DriverBench *gateway = world->gateway;
    for (int next = EVENTS; next != END;) {
        double times[EVENTS] = {
            [END] = end,
            [CONNECTION] = world->connected ? world->link.until : world->link.from,
            [TIMER] = gateway->waking ? (double)gateway->wake.ns / 1e9 : INFINITY,
            [UP] = next_packet(world, TO_GATEWAY).arrival,
            [DOWN] = next_packet(world, TO_DEVICE).arrival,
            [FIFO] = world->fifo_at,
            [POLL] = world->poll_at};
        next = END;
        for (int event = 0; event < EVENTS; event++)
            next = times[event] < times[next] ? event : next;
        world->now = fmax(world->now, times[next]);
        bench_wait(gateway, llround(world->now * 1e9) - gateway->now.ns);
        if (next == CONNECTION)
            change_connection(world);
        else if (next == UP || next == DOWN)
            deliver(world, next == UP ? TO_GATEWAY : TO_DEVICE);
        else if (next == FIFO)
            read_fifo(world);
        if (next >= DOWN)
            poll_device(world);
        serve_driver(world);
    }
}

static double sample_p99_us(World *world) {
    double errors[SAMPLES_SCORED];
    for (int i = 0; i < SAMPLES_SCORED; i++) {
        int64_t index = (world->next_row - world->first_row) * i / SAMPLES_SCORED;
        double ticks = trial_read(&world->pace, index) * world->setup.clock.hz;
        double time = trial_read(&world->clock, (int64_t)ticks) +
                      (ticks - floor(ticks)) / world->setup.clock.hz;
        errors[i] = fabs(time - oscillator_time(&world->setup.sensor, world->first_row + index));
    }
    return 1e6 * quantile_in_place(errors, SAMPLES_SCORED, 0.99);
}

DeviceOutcome timed_device_run(DeviceSetup setup) {
    World *world = allocate(1, sizeof *world);
    world->setup = setup;
    world->random.state = setup.seed;
    world->link = link_model(setup.link, random_bits(&world->random));
    world->gateway = bench_new("framelock", NULL);
    world->gateway->now.ns = 0;
    world->gateway->host.seed = random_bits(&world->random);
    world->clock =
        trial_new((FitConfig){.kind = FIT_DEVICE_CLOCK, .nominal_hz = setup.clock.hz}, setup.clock);
    world->pace = trial_new((FitConfig){.kind = FIT_SENSOR_PACE,
                                        .nominal_hz = setup.sensor.hz,
                                        .reference_step = llround(1e9 / setup.clock.hz)},
                            setup.sensor);
    world->pace.step_ns = 0; /* the stamps are whole ticks already */
    power_device(world);
    for (int second = 1; second <= setup.seconds; second++) {
        run_until(world, second);
        trial_look(&world->clock, second);
        bench_commit(world->gateway);
        serve_driver(world);
    }
    trial_finish(&world->clock);
    trial_finish(&world->pace);
    DeviceOutcome outcome = {world->clock,           sample_p99_us(world),
                             world->link.connection, world->next_row - world->first_row,
                             world->rows_fed,        world->losses};
    trial_free(&world->pace);
    bench_free(world->gateway);
    buffer_free(&world->in_flight[TO_GATEWAY]);
    buffer_free(&world->in_flight[TO_DEVICE]);
    free(world);
    return outcome;
}
