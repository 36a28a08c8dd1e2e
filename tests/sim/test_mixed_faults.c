/* A sketch on a serial line, through the `lines` driver and the recorder into the store, while
 * faults of every kind strike at random. Against the known truth: every hole is listed, every
 * count is true or null, and the stated bound covers the error. */
#include <stdio.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/random.h"
#include "input/driver/driver.h"
#include "store/boots.h"
#include "store/gaps.h"
#include "store/sql.h"
#include "store/track_reader.h"
#include "support/check.h"
#include "support/scratch_store.h"

enum { SEEDS = 4, SECONDS = 400, PORT_BYTES = 4096 };

#define PERIOD_S 0.02
#define LEAST_DELAY_S 0.001
#define BOOTED_S 100.0

typedef enum {
    FAULT_HOLE,
    FAULT_DROPOUT_WITHIN_LINE,
    FAULT_GARBLED_LINE,
    FAULT_HALT,
    FAULT_STALL,
    FAULT_UNPLUGGED,
    FAULT_WALL_STEP,
    FAULT_WALL_SLEW,
    FAULT_KINDS
} Fault;

typedef struct {
    const char *columns;
    double tick_hz; /* 0 if it prints no time */
    unsigned bits;
} Sketch;

typedef struct {
    DriverHost host;
    Scratch *scratch;
    const Driver *driver;
    void *instance;
    Settings settings;
    Random random;
    Sketch sketch;
    MonoTime wake;

    double now, halted_s; /* true seconds since the sketch began, and those its clock missed */
    double skew;
    double wall_error, slew_to;
    Buffer times; /* of each row, by its number */
    int64_t rows;
    Buffer port;  /* bytes that wait to be read */
    bool reading; /* whether the gateway does */
} World;

static void wake_at(DriverHost *host, MonoTime time) {
    CONTAINER_OF(host, World, host)->wake = time;
}

static void ignore_rejection(DriverHost *host, const char *reason) {
    (void)host, (void)reason;
}

static void ignore_trouble(DriverHost *host, const char *cause, const char *remedy) {
    (void)host, (void)cause, (void)remedy;
}

static MonoTime gateway_time(double seconds) {
    return (MonoTime){llround((BOOTED_S + seconds) * 1e9)};
}

static void read_port(World *world, double seconds) {
    Scratch *scratch = world->scratch;
    MonoTime now = gateway_time(seconds);
    now = now.ns > scratch->now.mono.ns ? now : scratch->now.mono;
    world->wall_error += (world->slew_to - world->wall_error) * PERIOD_S / 10;
    scratch->now.mono = now;
    scratch->now.utc.us =
        SCRATCH_START.us + now.ns / NS_PER_US + llround((world->wall_error - BOOTED_S) * 1e6);
    scratch_wait(scratch, 0);
    if (world->port.size > 0) {
        world->driver->received(world->instance, ENDPOINT_PIPE, (const uint8_t *)world->port.data,
                                world->port.size, now);
        world->port.size = 0;
    }
    if (world->wake.ns <= now.ns) {
        world->wake.ns = INT64_MAX;
        world->driver->timer(world->instance, now);
    }
    if (world->rows % 500 == 0)
        scratch_commit(scratch);
}

/* Takes a sample, and sends so many bytes of its line, the first of them perhaps garbled. */
static void sample(World *world, size_t most_bytes, bool garbled) {
    char line[80] = "";
    if (world->sketch.tick_hz > 0) {
        /* It wraps after three minutes. */
        double counted = (world->now - world->halted_s - 180) * (1 + world->skew);
        int64_t ticks = (int64_t)floor(counted * world->sketch.tick_hz);
        snprintf(line, sizeof line, "%lld,",
                 (long long)(ticks & ((INT64_C(1) << world->sketch.bits) - 1)));
    }
    size_t size = strlen(line);
    size += (size_t)snprintf(line + size, sizeof line - size, "%lld,%s\n", (long long)world->rows,
                             garbled ? "1?5" : "1.5");
    size = size < most_bytes ? size : most_bytes;
    if (world->port.size + size <= PORT_BYTES)
        buffer_add(&world->port, line, size);
    buffer_add(&world->times, &world->now, sizeof world->now);
    world->rows++;
    if (world->reading)
        read_port(world, world->now + LEAST_DELAY_S + random_exponential(&world->random, 0.0002));
    world->now += PERIOD_S / (1 + world->skew);
}

static void run_for(World *world, double seconds, size_t most_bytes) {
    for (double until = world->now + seconds; world->now < until;)
        sample(world, most_bytes, false);
}

/* As likely to be a tenth of a second as ten. */
static double some_seconds(World *world, double least, double most) {
    return exp(random_between(&world->random, log(least), log(most)));
}

static void connect(World *world) {
    world->driver->connected(world->instance, &(LinkFacts){0}, gateway_time(world->now - 0.01));
}

static void strike(World *world, Fault fault) {
    if (fault == FAULT_HOLE) {
        run_for(world, some_seconds(world, 0.01, 10), 0);
    } else if (fault == FAULT_DROPOUT_WITHIN_LINE) {
        sample(world, 1 + random_below(&world->random, 12), true);
        run_for(world, some_seconds(world, 0.05, 10), 0);
        sample(world, SIZE_MAX, true);
    } else if (fault == FAULT_GARBLED_LINE) {
        sample(world, SIZE_MAX, true);
    } else if (fault == FAULT_HALT) {
        double seconds = some_seconds(world, 0.02, 5);
        world->now += seconds;
        world->halted_s += seconds;
    } else if (fault == FAULT_STALL) {
        world->reading = false;
        run_for(world, some_seconds(world, 0.1, 30), SIZE_MAX);
        world->reading = true;
        read_port(world, world->now - random_between(&world->random, 0, PERIOD_S));
    } else if (fault == FAULT_UNPLUGGED) {
        world->driver->disconnected(world->instance, world->scratch->now.mono);
        feed_disconnected(world->host.feed);
        run_for(world, some_seconds(world, 0.1, 10), 0);
        connect(world);
    } else {
        world->slew_to = random_between(&world->random, -0.3, 0.3);
        if (fault == FAULT_WALL_STEP)
            world->wall_error = world->slew_to *= 10000;
    }
}

static void record(World *world) {
    settings_set(&world->settings, "columns", world->sketch.columns);
    settings_set(&world->settings, "delay_ms", "1");
    DeviceRecorder *device = recorder_add_device(world->scratch->recorder, "d", &world->settings);
    world->host = (DriverHost){.feed = device_recorder_feed(device),
                               .wake_at = wake_at,
                               .reject = ignore_rejection,
                               .trouble = ignore_trouble};
    world->driver = driver_find("lines", &(Error){0});
    world->instance = world->driver->create(&world->settings, &world->host);
    connect(world);
    while (world->now < SECONDS) {
        run_for(world, 3 + random_exponential(&world->random, 20), SIZE_MAX);
        Fault fault = (Fault)random_below(&world->random, FAULT_KINDS);
        strike(world, fault);
    }
    world->wall_error = world->slew_to = 0;
    run_for(world, 5, SIZE_MAX);
    world->driver->destroy(world->instance);
    device_recorder_end(device);
    scratch_commit(world->scratch);
}

typedef struct {
    int64_t number;
    UtcTime time;
    double bound_us;
} StoredRow;

/* The greater bound of the knots on either side, and never less than the run's own. */
static double bound_us(Store *store, int64_t run, int64_t ticks) {
    return 1e-3 *
           (double)store_integer(
               store,
               "SELECT max(least_error_ns, coalesce((SELECT error_ns FROM knots WHERE run = ?1 AND ticks <= ?2 "
               "ORDER BY ticks DESC LIMIT 1), 0), coalesce((SELECT iif(after_break, 0, error_ns) FROM knots WHERE "
               "run = ?1 AND ticks > ?2 ORDER BY ticks LIMIT 1), 0)) FROM runs WHERE id = ?1",
               sql_integer(run), sql_integer(ticks));
}

static Buffer read_rows(Store *store, const StreamInfo *stream) {
    Buffer rows = {0};
    for (const TrackInfo *t = stream->tracks; t < stream->tracks + stream->track_count; t++) {
        TrackReader *reader = track_reader_open(store, stream, t, UTC_ALWAYS);
        while (track_reader_next(reader)) {
            for (size_t i = 0; i < reader->count; i++) {
                StoredRow row = {llround(reader->values[i]), reader->times[i],
                                 bound_us(store, t->run, reader->block.ticks[reader->skipped + i])};
                buffer_add(&rows, &row, sizeof row);
            }
        }
        track_reader_close(reader);
    }
    return rows;
}

typedef struct {
    int holes, unlisted, false_counts, false_gaps, rows, uncovered;
} Tally;

/* Takes the gaps that lie between two rows. */
static void judge_step(const json_t *gaps, size_t *next, const StoredRow *rows, double true_step,
                       Tally *tally) {
    bool is_hole = true_step > 1.6 * PERIOD_S, listed = false;
    int64_t missing = rows[1].number - rows[0].number - 1;
    for (const json_t *gap;
         (gap = json_array_get(gaps, *next)) && json_get_integer(gap, "from_us") < rows[1].time.us;
         ++*next) {
        bool has_length = json_get_integer(gap, "to_us") > json_get_integer(gap, "from_us");
        int64_t lost = json_get_integer(gap, "lost");
        listed |= has_length;
        tally->false_counts += lost && (has_length ? lost != missing : lost > missing);
    }
    tally->holes += is_hole;
    tally->unlisted += is_hole && !listed;
    tally->false_gaps += listed && true_step < 1.4 * PERIOD_S;
}

static void judge(World *world, Tally *tally) {
    Store *store = world->scratch->store;
    Error error;
    bool more;
    StreamInfo *stream = stream_open(store, "d", "n", &error);
    require(stream);
    json_t *gaps = gaps_list(store, stream, UTC_ALWAYS, &more);
    Buffer stored = read_rows(store, stream);
    const StoredRow *rows = (const void *)stored.data;
    const double *times = (const void *)world->times.data;
    Timeline *gateway = timeline_open(store, stream->tracks[0].run);
    size_t count = stored.size / sizeof *rows, next_gap = 0;
    require(rows && count > 0);
    for (size_t i = 0; i < count; i++) {
        require(rows[i].number >= 0 && rows[i].number < world->rows);
        double truth = times[rows[i].number];
        /* The error of the gateway's own UTC is stated apart, and has its own test. */
        double wrong_us =
            (double)(rows[i].time.us - timeline_utc_of_mono(gateway, gateway_time(truth)).us);
        tally->uncovered += fabs(wrong_us) > rows[i].bound_us + 2;
        if (i + 1 < count)
            judge_step(gaps, &next_gap, &rows[i], times[rows[i + 1].number] - truth, tally);
    }
    tally->rows += (int)count;
    assert_near(
        (double)(rows[count - 1].time.us - SCRATCH_START.us), times[rows[count - 1].number] * 1e6,
        rows[count - 1].bound_us +
            boot_quality(store, timeline_boot(gateway), gateway_time(world->now)).error_ns / 1e3);
    int64_t lost = 0;
    for (size_t i = 0; i < json_array_size(gaps); i++)
        lost += json_get_integer(json_array_get(gaps, i), "lost");
    assert_int_equal(stream->lost, lost);
    assert_near(stream->rate_hz * PERIOD_S / (1 + world->skew), 1, 0.001);
    timeline_close(gateway);
    json_decref(gaps);
    buffer_free(&stored);
    stream_close(stream);
}

static void try_sketch(Sketch sketch) {
    Tally tally = {0};
    const char *wanted = getenv("FRAMELOCK_SEEDS");
    uint64_t seeds = wanted ? strtoull(wanted, NULL, 10) : SEEDS;
    for (uint64_t seed = 0; seed < seeds; seed++) {
        World world = {.scratch = scratch_new(),
                       .random = {seed},
                       .sketch = sketch,
                       .wake = {INT64_MAX},
                       .reading = true};
        world.skew = random_between(&world.random, -0.002, 0.002);
        record(&world);
        judge(&world, &tally);
        scratch_free(world.scratch);
        settings_free(&world.settings);
        buffer_free(&world.times);
        buffer_free(&world.port);
    }
    printf(
        "%s: %d holes, %d unlisted, %d false counts, %d false gaps; %d rows, %d outside their bound\n",
        sketch.columns, tally.holes, tally.unlisted, tally.false_counts, tally.false_gaps,
        tally.rows, tally.uncovered);
    assert_true(tally.holes > 4 * (int)seeds);
    assert_int_equal(tally.unlisted, 0);
    assert_int_equal(tally.false_counts, 0);
    assert_between(tally.uncovered, 0, tally.rows / 1000.0);
}

TEST(a_sketch_that_prints_millis) {
    try_sketch((Sketch){"time:ms, n, value", 1e3, 32});
}

TEST(one_that_prints_micropythons_ticks_us) {
    try_sketch((Sketch){"time:us, n, value", 1e6, 30});
}

TEST(one_that_prints_no_time) {
    try_sketch((Sketch){"n, value", 0, 0});
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sketch_that_prints_millis),
        cmocka_unit_test(one_that_prints_micropythons_ticks_us),
        cmocka_unit_test(one_that_prints_no_time),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
