/* A way to write samples. NAME_format.c defines `const Format NAME_format`. */
#pragma once

#include "base/producer.h"
#include "output/query/grid.h"

/* It need not outlive the call that it is given to; the store must. */
typedef struct {
    Store *store;
    StreamPaths streams; /* at least one */
    UtcSpan span;
    double rate_hz; /* 0 for the samples as they were taken */
    size_t points;  /* 0 for all */
    bool labels, readable_time;
} FormatRequest;

typedef struct {
    const char *name, *extension;
    Producer *(*open)(const FormatRequest *request, Error *error);
} Format;

const Format *format_find(const char *name, Error *error);

/* For a format that is a head, then text for each row, then a tail. */
typedef struct TextWriter TextWriter;
typedef struct {
    const char *content_type;
    void (*head)(TextWriter *writer, Buffer *out);
    void (*rows)(TextWriter *writer, const Samples *samples, Buffer *out);
    const char *tail;
} TextLayout;

struct TextWriter {
    Producer producer;
    Source *source;
    const TextLayout *layout;
    bool readable_time, started, wrote_rows;
    int *decimals;   /* for print_number(), one for each channel */
    int64_t last_ns; /* for a layout's own use */
};

Producer *text_writer_open(const FormatRequest *request, const TextLayout *layout, Error *error);
/* A channel's name, with '_' after it if that is also the name of a column of ours. */
void text_writer_add_name(const TextWriter *writer, size_t channel, Buffer *out);
/* Adds a row's time and values, between commas, with `missing` for a NAN. */
void text_writer_add_numbers(TextWriter *writer, const Samples *samples, size_t row,
                             const char *missing, Buffer *out);

void buffer_add_integer(Buffer *out, int64_t value);
void buffer_add_number(Buffer *out, double value, int *decimals);
/* One cell of users' text, quoted as needed, which no spreadsheet will take for a formula. */
void csv_add_text(Buffer *out, const char *text);
