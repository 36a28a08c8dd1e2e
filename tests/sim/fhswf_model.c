#include "sim/fhswf_model.h"

#include "base/memory.h"
#include "input/driver/common/fields.h"
#include "support/check.h"

enum { RATE, BITS, DIVIDER = 6, STEP_US = 10000 };
enum { QUICK_US = 50000, SLOW_US = 1980000, EVENTS_TO_SLOW_DOWN = 8 };

static const double CLOCK_RATE = 1 + 31.5e-6, SENSOR_PERIOD = 1.004;

double fhswf_model_true_us(int64_t booted_us, int64_t ticks) {
    return (double)booted_us + (double)ticks / CLOCK_RATE;
}

static uint64_t clock_ms(const FhswfModel *model, double true_us) {
    return (uint64_t)((true_us - (double)model->booted_us) * CLOCK_RATE / 1000);
}

size_t fhswf_model_number(const CapturedStream *stream, size_t row) {
    const double *counts = stream->values + 3 * row;
    return (size_t)(counts[0] + 128 + 256 * (counts[1] + 128) + 65536 * (counts[2] + 128));
}

static void store_rows(FhswfModel *model, uint64_t stamp, size_t first, size_t rows) {
    unsigned bits = model->config[BITS];
    require(bits >= 8 && bits <= 12);
    uint8_t bytes[8 + 144] = {0};
    size_t bit = 64;
    field_put_le(bytes, 8, stamp);
    for (size_t i = 0; i < 3 * rows; i++) {
        unsigned count = (unsigned)((first + i / 3) >> 8 * (i % 3) & 0xFF) - 128;
        unsigned field = (count & ((1U << (bits - 8)) - 1)) << 8 | (count >> (bits - 8) & 0xFF);
        for (unsigned k = bits; k-- > 0; bit++)
            bytes[bit / 8] |= (uint8_t)((field >> k & 1) << (7 - bit % 8));
    }
    buffer_add(&model->store, bytes, (bit + 7) / 8);
}

static void notify(FhswfModel *model, const uint8_t *head, size_t head_size, const void *body,
                   size_t size) {
    buffer_add(&model->outbox, &(uint8_t){(uint8_t)(head_size + size)}, 1);
    buffer_add(&model->outbox, head, head_size);
    buffer_add(&model->outbox, body, size);
}

static void stream(FhswfModel *model, uint64_t stamp, size_t first) {
    size_t size = 8 + (6U * model->config[BITS] + 7) / 8;
    for (size_t j = 0; j < 16; j++)
        store_rows(model, stamp + j * (2000U / model->config[RATE]), first + 2 * j, 2);
    if (model->store.size > model->ring_packets * size)
        buffer_drop_front(&model->store, model->store.size - model->ring_packets * size);
    for (; model->connected && model->store.size > 0; buffer_drop_front(&model->store, size))
        notify(model, (const uint8_t[]){0x11}, 1, model->store.data, size);
}

static void sample(FhswfModel *model) {
    double period_us =
        SENSOR_PERIOD * 1e6 / (model->config[RATE] == 0xC9 ? 400 : model->config[RATE]);
    if (model->mode == MODEL_LOGS && model->config[DIVIDER] > 0)
        period_us *= model->config[DIVIDER];
    if (model->mode == MODEL_IDLE ||
        model->fifo_started_us + 32 * period_us > (double)model->now_us)
        return;
    size_t first = model->samples;
    model->times_us = grow(model->times_us, &model->capacity, first + 32, sizeof(int64_t));
    for (int i = 0; i < 32; i++)
        model->times_us[model->samples++] = llround(model->fifo_started_us += period_us);
    if (model->mode == MODEL_LOGS)
        store_rows(model, clock_ms(model, model->fifo_started_us), first, 32);
    else
        stream(model, clock_ms(model, model->fifo_started_us), first);
}

static size_t block_size(const FhswfModel *model) {
    return 8 + 12U * model->config[BITS];
}

static void erase(FhswfModel *model) {
    if (model->mode == MODEL_LOGS)
        model->erased_samples += model->store.size / block_size(model) * 32;
    model->store.size = 0;
    model->fifo_started_us = (double)model->now_us;
}

void fhswf_model_switch(FhswfModel *model, FhswfModelMode mode) {
    erase(model);
    model->mode = mode;
}

static void download(FhswfModel *model, const uint8_t *request) {
    require(request[3] == 1); /* else the firmware takes it for new settings */
    if (model->mode != MODEL_LOGS || model->never_returns_log)
        return;
    model->downloads++;
    bool damaged = model->damaged_downloads > 0 && model->damaged_downloads--;
    unsigned crc = 0xFFFF;
    for (size_t at = 0, size; at < model->store.size; at += size) {
        size_t left = block_size(model) - at % block_size(model);
        size = left == block_size(model) ? 8 : left < 19 ? left : 19;
        for (size_t bit = 0; bit < 8 * size; bit++) {
            unsigned in = (uint8_t)model->store.data[at + bit / 8] >> (7 - bit % 8) & 1;
            crc = (crc << 1 ^ ((crc >> 15 ^ in) ? 0x1021 : 0)) & 0xFFFF;
        }
        if (!damaged || at != 8)
            notify(model, (const uint8_t[]){0x11}, 1, model->store.data + at, size);
    }
    uint8_t body[11] = {0};
    memcpy(body + 1, model->config, 8);
    field_put_be(body + 9, 2, crc);
    notify(model, request, 3, body, sizeof body);
}

static uint8_t change(FhswfModel *model, const uint8_t *request) {
    if (request[2] == 0x08) {
        if ((request[3] == MODEL_IDLE) == (model->mode == MODEL_IDLE))
            return 6;
        fhswf_model_switch(model, request[3]);
        return 0;
    }
    require(request[2] == 0x02);
    erase(model);
    for (size_t i = 0; i < 7 && !model->ignores_config; i++)
        if (request[3 + i] != 0xFF)
            model->config[i] = request[3 + i];
    return 0;
}

static void answer(FhswfModel *model, const uint8_t *request) {
    uint8_t body[9] = {0};
    model->commands++;
    if (request[2] % 2 == 0 && model->locked) {
        memset(body, 0xFF, 8);
        notify(model, (const uint8_t[]){request[1], request[0], 0xFE}, 3, body, 8);
    } else if (request[0] == 0xFA) {
        notify(model, (const uint8_t[]){0xFB, 0x0E}, 2, body, 5);
    } else if (request[0] == 0x21) {
        require(request[2] == 0x09); /* setting the clock would spoil the log */
        field_put_le(body + 1, 8, clock_ms(model, (double)model->now_us));
        notify(model, request, 3, body, 9);
    } else if (request[2] == 0x03) {
        memcpy(body + 1, model->config, 8);
        notify(model, request, 3, body, 9);
    } else if (request[2] == 0x11) {
        download(model, request);
    } else {
        body[0] =
            request[2] == 0x09 ? (model->mode == MODEL_LOGS ? 0 : 20) : change(model, request);
        notify(model, request, 3, body, 1);
    }
}

/* A reply leaves at the event after its request, and what the gateway says to it at the next. */
static void connection_event(FhswfModel *model) {
    DriverBench *bench = model->bench;
    uint8_t request[11];
    bool asked = bench->sent.size > 0;
    if (asked) {
        assert_int_equal(bench->sent.size, sizeof request);
        memcpy(request, bench->sent.data, sizeof request);
        bench->sent.size = 0;
    }
    const uint8_t *packets = (const uint8_t *)model->outbox.data;
    for (size_t at = 0; at < model->outbox.size; at += 1U + packets[at])
        bench_receive(bench, ENDPOINT_PIPE, packets + at + 1, packets[at]);
    model->outbox.size = 0;
    if (asked)
        answer(model, request);
    model->events_since_command += asked || model->events_since_command > 0;
    model->next_event_us += model->events_since_command > EVENTS_TO_SLOW_DOWN ? SLOW_US : QUICK_US;
}

static void serve(FhswfModel *model) {
    DriverBench *bench = model->bench;
    if (model->connected && model->now_us >= model->next_event_us)
        connection_event(model);
    if (!model->commits_stall && model->now_us % US_PER_S == 0)
        bench_commit(bench);
    if (bench->reconnects > 0) {
        bench->reconnects = 0;
        fhswf_model_disconnect(model);
        fhswf_model_connect(model);
    }
}

void fhswf_model_run(FhswfModel *model, double seconds) {
    for (long steps = lround(seconds * 1e6 / STEP_US); steps > 0; steps--) {
        model->now_us += STEP_US;
        if (model->bench)
            bench_wait(model->bench, STEP_US * NS_PER_US);
        sample(model);
        if (model->bench)
            serve(model);
    }
}

void fhswf_model_connect(FhswfModel *model) {
    model->locked &= !model->unlocks_next;
    model->connected = true;
    model->next_event_us = model->now_us + QUICK_US / 2;
    model->events_since_command = 0;
    model->outbox.size = 0;
    model->bench->sent.size = 0;
    bench_connect(model->bench, (LinkFacts){0});
}

void fhswf_model_disconnect(FhswfModel *model) {
    if (model->connected)
        bench_disconnect(model->bench);
    model->connected = false;
}

void fhswf_model_reboot(FhswfModel *model) {
    fhswf_model_disconnect(model);
    model->booted_us = model->now_us;
    model->fifo_started_us = (double)model->now_us;
    if (model->mode == MODEL_STREAMS)
        fhswf_model_switch(model, MODEL_IDLE);
}

void fhswf_model_start_gateway(FhswfModel *model, const char *const *settings) {
    DriverBench *old = model->bench;
    model->bench = bench_new("ruuvi-fhswf", settings);
    model->bench->now.ns = model->now_us * NS_PER_US;
    if (old) {
        buffer_add(&model->bench->fed->checkpoint, old->fed->checkpoint.data,
                   old->fed->checkpoint.size);
        bench_free(old);
        bench_commit(model->bench);
    }
    fhswf_model_connect(model);
}

FhswfModel *fhswf_model_new(void) {
    FhswfModel *model = allocate(1, sizeof *model);
    *model = (FhswfModel){
        .now_us = 5000 * US_PER_S, .ring_packets = 200, .config = {10, 10, 2, 0, 1, 0xF4, 0, 0}};
    return model;
}

void fhswf_model_free(FhswfModel *model) {
    if (model->bench)
        bench_free(model->bench);
    buffer_free(&model->store);
    buffer_free(&model->outbox);
    free(model->times_us);
    free(model);
}
