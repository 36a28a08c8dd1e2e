#include "store/block.h"

#include <assert.h>
#include <endian.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "base/memory.h"
#include "model/feed/feed.h"
#include "store/column.h"

/* SQLite keeps a row of up to 4061 bytes on one 4096-byte page. */
enum { FORMAT = 1, HEADER_BYTES = 2, CHECK_BYTES = 4, FULL_BYTES = 4050 };

/* A block so far, without its checksum. */
typedef struct {
    Block block;
    ColumnState columns[1 + MOST_CHANNELS];
    double least[MOST_CHANNELS], greatest[MOST_CHANNELS];
} Filling;

struct BlockWriter {
    size_t channels;
    void (*sealed)(void *context, Block block);
    void *context;
    Filling filling;
    size_t waiting; /* rows of the next group */
    int64_t ticks[GROUP_ROWS];
    double values[];
};

void block_free(Block *block) {
    buffer_free(&block->extremes);
    buffer_free(&block->data);
}

static void add_double(Buffer *buffer, double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    bits = htole64(bits);
    buffer_add(buffer, &bits, sizeof bits);
}

static double read_double(const void *doubles, size_t index) {
    uint64_t bits;
    double value;
    memcpy(&bits, (const char *)doubles + index * sizeof bits, sizeof bits);
    bits = le64toh(bits);
    memcpy(&value, &bits, sizeof value);
    return value;
}

void block_extremes(const void *extremes, size_t channel, double *least, double *greatest) {
    *least = read_double(extremes, 2 * channel);
    *greatest = read_double(extremes, 2 * channel + 1);
}

static uint32_t checksum(const void *data, size_t size) {
    return htole32((uint32_t)crc32(0, data, (uInt)size));
}

static void start_block(Filling *filling, size_t channels, int64_t first_sample) {
    *filling = (Filling){.block.first_sample = first_sample};
    buffer_add(&filling->block.data, (uint8_t[]){FORMAT, (uint8_t)channels}, HEADER_BYTES);
    for (size_t i = 0; i < channels; i++) {
        filling->least[i] = INFINITY;
        filling->greatest[i] = -INFINITY;
    }
}

static Block finish_block(Filling *filling, size_t channels) {
    Block *block = &filling->block;
    uint32_t check = checksum(block->data.data, block->data.size);
    buffer_add(&block->data, &check, CHECK_BYTES);
    for (size_t i = 0; i < channels; i++) {
        add_double(&block->extremes, filling->least[i]);
        add_double(&block->extremes, filling->greatest[i]);
    }
    return *block;
}

static void pack_group(Filling *filling, const BlockWriter *writer) {
    Buffer *data = &filling->block.data;
    uint8_t *start = (uint8_t *)buffer_reserve(data, (1 + writer->channels) * MOST_COLUMN_BYTES +
                                                         BIT_WRITER_SLACK);
    BitWriter bits = {.out = start};
    put_bits(&bits, writer->waiting - 1, 6);
    column_put_integers(&bits, &filling->columns[0], writer->ticks, writer->waiting);
    for (size_t i = 0; i < writer->channels; i++)
        column_put_numbers(&bits, &filling->columns[1 + i], writer->values + i, writer->channels,
                           writer->waiting);
    put_padding(&bits);
    data->size += (size_t)(bits.out - start);
}

static void summarise_group(Filling *filling, const BlockWriter *writer) {
    if (filling->block.rows == 0)
        filling->block.first_ticks = writer->ticks[0];
    filling->block.last_ticks = writer->ticks[writer->waiting - 1];
    filling->block.rows += writer->waiting;
    for (size_t channel = 0; channel < writer->channels; channel++) {
        double least = filling->least[channel], greatest = filling->greatest[channel];
        for (size_t row = 0; row < writer->waiting; row++) {
            double value = writer->values[row * writer->channels + channel];
            least = value < least ? value : least;
            greatest = value > greatest ? value : greatest;
        }
        filling->least[channel] = least;
        filling->greatest[channel] = greatest;
    }
}

static void seal(BlockWriter *writer) {
    Block block = finish_block(&writer->filling, writer->channels);
    start_block(&writer->filling, writer->channels, block.first_sample + (int64_t)block.rows);
    writer->sealed(writer->context, block);
}

static void take_group(BlockWriter *writer) {
    Block *block = &writer->filling.block;
    size_t size_before = block->data.size;
    pack_group(&writer->filling, writer);
    if (block->rows > 0 && block->data.size + CHECK_BYTES > FULL_BYTES) {
        block->data.size = size_before;
        seal(writer);
        pack_group(&writer->filling, writer);
    }
    summarise_group(&writer->filling, writer);
    writer->waiting = 0;
    if (block->rows == MOST_BLOCK_ROWS)
        seal(writer);
}

BlockWriter *block_writer_new(size_t channels, void (*sealed)(void *context, Block block),
                              void *context) {
    assert(channels > 0 && channels <= MOST_CHANNELS);
    BlockWriter *writer = allocate(1, sizeof *writer + GROUP_ROWS * channels * sizeof(double));
    writer->channels = channels;
    writer->sealed = sealed;
    writer->context = context;
    start_block(&writer->filling, channels, 0);
    return writer;
}

void block_writer_free(BlockWriter *writer) {
    if (writer)
        block_free(&writer->filling.block);
    free(writer);
}

void block_writer_number_from(BlockWriter *writer, int64_t first_sample) {
    assert(writer->waiting == 0 && writer->filling.block.rows == 0);
    writer->filling.block.first_sample = first_sample;
}

void block_writer_add(BlockWriter *writer, int64_t ticks, const double *values) {
    double *row = writer->values + writer->waiting * writer->channels;
    for (size_t i = 0; i < writer->channels; i++)
        row[i] = isfinite(values[i]) ? values[i] : NAN;
    writer->ticks[writer->waiting++] = ticks;
    if (writer->waiting == GROUP_ROWS)
        take_group(writer);
}

Block block_writer_peek(const BlockWriter *writer) {
    Filling copy = writer->filling;
    copy.block.data = (Buffer){0};
    buffer_add(&copy.block.data, writer->filling.block.data.data, writer->filling.block.data.size);
    if (writer->waiting > 0) {
        pack_group(&copy, writer);
        summarise_group(&copy, writer);
    }
    return finish_block(&copy, writer->channels);
}

void block_writer_seal(BlockWriter *writer) {
    if (writer->waiting > 0)
        take_group(writer);
    if (writer->filling.block.rows > 0)
        seal(writer);
}

static bool is_whole(const uint8_t *bytes, size_t size, size_t channels) {
    if (size < HEADER_BYTES + CHECK_BYTES || bytes[0] != FORMAT || bytes[1] != channels ||
        channels > MOST_CHANNELS)
        return false;
    uint32_t check = checksum(bytes, size - CHECK_BYTES);
    return memcmp(&check, bytes + size - CHECK_BYTES, CHECK_BYTES) == 0;
}

bool block_decode(const void *data, size_t size, size_t channels, BlockRows *rows) {
    rows->count = 0;
    return block_decode_more(data, size, channels, rows);
}

bool block_decode_more(const void *data, size_t size, size_t channels, BlockRows *rows) {
    const uint8_t *bytes = data;
    if (!is_whole(bytes, size, channels))
        return false;
    BitReader bits = {.in = bytes + HEADER_BYTES, .end = bytes + size - CHECK_BYTES};
    ColumnState columns[1 + MOST_CHANNELS] = {0};
    while ((bits.in < bits.end || bits.count > 0) && !bits.overrun) {
        size_t count = (size_t)take_bits(&bits, 6) + 1, total = rows->count + count;
        if (total > MOST_BLOCK_ROWS)
            return false;
        rows->ticks = grow(rows->ticks, &rows->tick_capacity, total, sizeof(int64_t));
        rows->values = grow(rows->values, &rows->value_capacity, total * channels, sizeof(double));
        column_take_integers(&bits, &columns[0], rows->ticks + rows->count, count);
        for (size_t i = 0; i < channels; i++)
            column_take_numbers(&bits, &columns[1 + i], rows->values + rows->count * channels + i,
                                channels, count);
        take_padding(&bits);
        rows->count = total;
    }
    return !bits.overrun;
}

void block_rows_free(BlockRows *rows) {
    free(rows->ticks);
    free(rows->values);
    *rows = (BlockRows){0};
}
