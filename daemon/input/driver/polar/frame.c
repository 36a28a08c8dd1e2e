#include "input/driver/polar/frame.h"

#include "input/driver/common/fields.h"

enum { HEAD_SIZE = 10, COMPRESSED = 0x80, AXES = 3, FULL_ROW_SIZE = 2 * AXES, MOST_WIDTH = 32 };

static const char *parse_plain(const uint8_t *body, size_t size, size_t channels, unsigned width,
                               PolarFrame *frame) {
    frame->count = size / (channels * width);
    if (frame->count == 0 || frame->count > POLAR_MOST_ROWS || size % (channels * width) != 0)
        return "bad_length";
    for (size_t i = 0; i < frame->count * channels; i++)
        frame->values[i] = (double)field_signed(field_le(body + i * width, width), 8 * width);
    return NULL;
}

static double delta_at(const uint8_t *deltas, size_t index, unsigned width) {
    size_t bit = index * width;
    uint64_t bits = field_le(deltas + bit / 8, (bit % 8 + width + 7) / 8) >> bit % 8;
    return (double)field_signed(bits & ((UINT64_C(1) << width) - 1), width);
}

static const char *parse_compressed(const uint8_t *body, size_t size, PolarFrame *frame) {
    if (size < FULL_ROW_SIZE)
        return "bad_length";
    parse_plain(body, FULL_ROW_SIZE, AXES, 2, frame);
    for (size_t at = FULL_ROW_SIZE; at < size;) {
        if (size - at < 2)
            return "bad_length";
        unsigned width = body[at++];
        size_t rows = body[at++], group_size = (rows * AXES * width + 7) / 8;
        if (width > MOST_WIDTH || group_size > size - at || frame->count + rows > POLAR_MOST_ROWS)
            return "bad_compression";
        double *previous = frame->values + (frame->count - 1) * AXES;
        for (size_t i = 0; i < rows * AXES; i++)
            previous[i + AXES] = previous[i] + delta_at(body + at, i, width);
        frame->count += rows;
        at += group_size;
    }
    return NULL;
}

const char *polar_frame_parse(const uint8_t *bytes, size_t size, PolarFrame *frame) {
    if (size < HEAD_SIZE)
        return "bad_length";
    unsigned kind = bytes[9];
    const uint8_t *body = bytes + HEAD_SIZE;
    frame->type = bytes[0] & 0x3FU;
    frame->last_ns = field_le(bytes + 1, 8);
    frame->compressed = kind & COMPRESSED;
    frame->in_g = kind == COMPRESSED;
    if (frame->type == POLAR_ECG && kind == 0)
        return parse_plain(body, size - HEAD_SIZE, 1, 3, frame);
    if (frame->type == POLAR_ACCEL && kind <= 2)
        return parse_plain(body, size - HEAD_SIZE, AXES, kind + 1, frame);
    if (frame->type == POLAR_ACCEL && (kind == COMPRESSED || kind == COMPRESSED + 1))
        return parse_compressed(body, size - HEAD_SIZE, frame);
    return "unknown_frame_type";
}
