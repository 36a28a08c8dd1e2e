/* A way to write samples. NAME_format.c defines `const Format NAME_format`. */
#pragma once

#include "base/producer.h"
#include "output/export/table.h"
#include "output/query/grid.h"

/* The request need not outlive the call to `open`, but its store must outlive the producer. */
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

/* Every format's name, as a comma list. */
extern const char format_names[];
const Format *format_find(const char *name, Error *error);

/* For a format that is a head, and then text for each row. */
typedef struct TextWriter TextWriter;
typedef struct {
    const char *content_type;
    void (*head)(TextWriter *writer, Buffer *out);
    void (*rows)(TextWriter *writer, const Samples *samples, Buffer *out);
} TextLayout;

struct TextWriter {
    Producer producer;
    Source *source;
    const TextLayout *layout;
    bool readable_time, started;
    Table table;     /* for CSV and JSON */
    int *decimals;   /* for print_number(), one for each channel */
    int64_t last_ns; /* for a layout's own use */
};

Producer *text_writer_open(const FormatRequest *request, const TextLayout *layout, Error *error);
/* A channel's name, with '_' after it if that is also the name of a column of ours. */
void text_writer_add_name(const TextWriter *writer, size_t channel, Buffer *out);
/* The `rows` of a layout whose `head` has begun the writer's table. */
void text_writer_add_table_rows(TextWriter *writer, const Samples *samples, Buffer *out);

void buffer_add_integer(Buffer *out, int64_t value);
void buffer_add_number(Buffer *out, double value, int *decimals);
