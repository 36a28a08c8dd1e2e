/* Arithmetic is unsigned and wraps, so that any integers at all come back as they went in. */
#include "store/column.h"

enum { ALL_ZERO = 63, MOST_WIDTH = 62, ESCAPE = 20 };

static uint64_t magnitude(uint64_t value) {
    return value >> 63 ? -value : value;
}

static uint64_t zigzag(uint64_t value) {
    return value << 1 ^ -(value >> 63);
}

static uint64_t unzigzag(uint64_t value) {
    return value >> 1 ^ -(value & 1);
}

static uint64_t common_factor(const uint64_t *residuals, size_t count) {
    uint64_t factor = 0;
    for (size_t i = 0; i < count && factor != 1; i++)
        for (uint64_t other = magnitude(residuals[i]); other;) {
            uint64_t rest = factor % other;
            factor = other;
            other = rest;
        }
    return factor;
}

static size_t rice_cost(const uint64_t *codes, size_t count, unsigned width) {
    size_t bits = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t high = codes[i] >> width;
        bits += high < ESCAPE ? (size_t)high + 1 + width : ESCAPE + 7 + bit_length(codes[i]);
    }
    return bits;
}

/* Starts from the mean length rather than the mean, which one leap over a gap would ruin. */
static unsigned best_width(const uint64_t *codes, size_t count) {
    size_t lengths = 0;
    for (size_t i = 0; i < count; i++)
        lengths += bit_length(codes[i]);
    unsigned width = (unsigned)(lengths / count);
    width = width > MOST_WIDTH ? MOST_WIDTH : width - (width > 0);
    for (size_t cost = rice_cost(codes, count, width); width < MOST_WIDTH; width++) {
        size_t wider = rice_cost(codes, count, width + 1);
        if (wider >= cost)
            break;
        cost = wider;
    }
    return width;
}

static void put_code(BitWriter *writer, uint64_t code, unsigned width) {
    uint64_t high = code >> width;
    if (high < ESCAPE && high + width < 32) {
        put_bits(writer, (low_bits(code, width) << 1 | 1) << high, (unsigned)high + 1 + width);
    } else if (high < ESCAPE) {
        put_bits(writer, UINT64_C(1) << high, (unsigned)high + 1);
        put_wide(writer, code, width);
    } else {
        put_bits(writer, 0, ESCAPE);
        put_sized(writer, code);
    }
}

static uint64_t take_code(BitReader *reader, unsigned width) {
    uint64_t bits = peek_bits(reader);
    unsigned high = (unsigned)__builtin_ctzll(bits | UINT64_C(1) << ESCAPE),
             length = high + 1 + width;
    if (high == ESCAPE) {
        take_bits(reader, ESCAPE);
        return take_sized(reader);
    }
    if (length <= 32)
        return (uint64_t)high << width | take_bits(reader, length) >> (high + 1);
    take_bits(reader, high + 1);
    return (uint64_t)high << width | take_wide(reader, width);
}

static void put_residuals(BitWriter *writer, ColumnState *state, uint64_t *residuals,
                          size_t count) {
    uint64_t factor = common_factor(residuals, count);
    if (factor == 0) {
        put_bits(writer, ALL_ZERO, 6);
        return;
    }
    for (size_t i = 0; i < count && factor > 1; i++) {
        uint64_t reduced = magnitude(residuals[i]) / factor;
        residuals[i] = residuals[i] >> 63 ? -reduced : reduced;
    }
    for (size_t i = 0; i < count; i++)
        residuals[i] = zigzag(residuals[i]);
    unsigned width = best_width(residuals, count);
    put_bits(writer, width, 6);
    put_bits(writer, factor != state->factor, 1);
    if (factor != state->factor)
        put_sized(writer, state->factor = factor);
    BitWriter bits = *writer; /* a copy that no byte written can alias stays in registers */
    for (size_t i = 0; i < count; i++)
        put_code(&bits, residuals[i], width);
    *writer = bits;
}

void column_put_integers(BitWriter *writer, ColumnState *state, const int64_t *values,
                         size_t count) {
    if (!state->started) {
        *state = (ColumnState){
            .started = true, .form = state->form, .last = (uint64_t)values[0], .factor = 1};
        put_sized(writer, zigzag(state->last));
    }
    uint64_t steps[GROUP_ROWS], bends[GROUP_ROWS];
    size_t step_bits = 0, bend_bits = 0;
    uint64_t last = state->last, step = state->step;
    for (size_t i = 0; i < count; i++) {
        steps[i] = (uint64_t)values[i] - last;
        bends[i] = steps[i] - step;
        last = (uint64_t)values[i];
        step = steps[i];
        step_bits += bit_length(zigzag(steps[i]));
        bend_bits += bit_length(zigzag(bends[i]));
    }
    state->last = last;
    state->step = step;
    bool second_order = bend_bits < step_bits;
    put_bits(writer, second_order, 1);
    put_residuals(writer, state, second_order ? bends : steps, count);
}

void column_take_integers(BitReader *reader, ColumnState *state, int64_t *values, size_t count) {
    if (!state->started)
        *state = (ColumnState){.started = true,
                               .form = state->form,
                               .last = unzigzag(take_sized(reader)),
                               .factor = 1};
    bool second_order = take_bits(reader, 1);
    unsigned width = (unsigned)take_bits(reader, 6);
    if (width != ALL_ZERO && take_bits(reader, 1))
        state->factor = take_sized(reader);
    BitReader bits = *reader;
    uint64_t last = state->last, step = state->step, factor = state->factor;
    for (size_t i = 0; i < count; i++) {
        uint64_t residual = width == ALL_ZERO ? 0 : unzigzag(take_code(&bits, width)) * factor;
        step = second_order ? step + residual : residual;
        last += step;
        values[i] = (int64_t)last;
    }
    state->last = last;
    state->step = step;
    *reader = bits;
}
