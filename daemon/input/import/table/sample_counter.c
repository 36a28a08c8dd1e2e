#include "input/import/table/sample_counter.h"

#include <math.h>
#include <string.h>

#include "input/import/table/numbers.h"
#include "input/rows/number.h"

#define WIDE_WRAP (INT64_C(1) << 16)
#define WIDEST_WRAP (INT64_C(1) << 32)

static SampleCounter judge(const Layout *layout, size_t column, int64_t wrap) {
    double last = NAN, least = INFINITY, most = 0;
    size_t steps[3] = {0}, falls = 0, rows = 0;
    for (size_t row = 0; row < layout->row_count; row++) {
        double count = layout_number(layout, row, column), step = count - last;
        if (!(count >= 0 && count < 1e15))
            continue;
        rows += isfinite(last) ? 1U : 0U;
        steps[1] += step == 1;
        steps[2] += step == 2;
        falls += step < 0;
        least = fmin(least, count);
        most = fmax(most, count);
        last = count;
    }
    /* Two boards that are chained may share one counter. */
    SampleCounter counter = {.column = column + 1, .step = steps[1] == 0 ? 2 : 1};
    if (rows == 0 || 2 * steps[counter.step] <= rows || (counter.step == 2 && !wrap))
        return (SampleCounter){0};
    counter.wrap = (double)wrap > most ? wrap : 0;
    if (falls >= 3 && least <= 1 && most < (double)layout->row_count)
        counter.wrap = (int64_t)(most - least) + counter.step;
    return counter;
}

SampleCounter sample_counter_find(const Layout *layout, int64_t wrap) {
    size_t columns = layout->sample.separator == ' ' ? 1 : layout->width;
    for (size_t i = 0; i < columns; i++) {
        if (layout->columns[i].kind != CELL_NUMBER ||
            !text_list_has("counter, packetcounter, samplecounter, framecounter, sampleindex, "
                           "samplenumber, sampleno, packetnumber, nseq, seq, seqno, seqnum, "
                           "sequence, sequencenumber, frame",
                           layout->columns[i].heading.letters))
            continue;
        SampleCounter counter = judge(layout, i, wrap);
        if (counter.column)
            return counter;
    }
    return (SampleCounter){0};
}

bool sample_counter_scan(const SampleCounter *counter, const Layout *layout, const char *line,
                         int64_t *count) {
    char separator = layout->sample.separator, copy[DIGITS_SIZE], *cursor = copy;
    size_t column = 1;
    for (bool quoted = false; *line && column < counter->column; line++) {
        quoted ^= *line == '"';
        column += !quoted && *line == separator;
    }
    const char *end = stamp_scan(line, layout->point, 0, count);
    if (end && (*end == separator || *end == '\0'))
        return *count >= 0;
    SpeltNumber number;
    text_copy(copy, sizeof copy, line);
    const char *plain =
        layout_plain_number(layout, counter->column - 1, cell_take(&cursor, separator), &number);
    return plain && stamp_scan(plain, '.', 0, count) && *count >= 0;
}

static bool is_round(int64_t count) {
    int64_t tens = count;
    while (tens > 0 && tens % 10 == 0)
        tens /= 10;
    return tens == 1 || (count & (count - 1)) == 0;
}

/* 0 if it has started again, as after a reset. */
static int64_t counts_since(const SampleCounter *counter, int64_t last, int64_t count) {
    if (count >= last)
        return count > last ? count - last : counter->step;
    if (!counter->wrap && count == 0 && is_round(last + counter->step))
        return counter->step;
    int64_t wrap = counter->wrap ? counter->wrap : last < WIDE_WRAP ? WIDE_WRAP : WIDEST_WRAP;
    int64_t counts = count + wrap - last;
    return counts > 0 && (wrap < WIDE_WRAP || counts < WIDE_WRAP / 8) ? counts : 0;
}

int64_t sample_counter_take(SampleCounter *counter, int64_t count) {
    int64_t counts = counter->started ? counts_since(counter, counter->last, count) : 0;
    bool is_narrow = counter->wrap > 0 && counter->wrap < WIDE_WRAP;
    /* One false reading does not move the rows after it. */
    if (counter->surprised && !is_narrow && count == counter->trusted + 2 * counter->step) {
        counter->index = counter->trusted_index + 2;
        counter->surprised = false;
    } else if (counter->started) {
        counter->restarted |= counts == 0;
        counter->surprised = counts != counter->step;
        counter->trusted = counter->last;
        counter->trusted_index = counter->index;
        if (counter->index < INT64_C(1) << 60)
            counter->index += counts > counter->step ? counts / counter->step : 1;
    }
    counter->started = true;
    counter->last = count;
    return counter->index;
}
