/* The header of an EDF, EDF+ or BDF file, as edfplus.info specifies it. */
#pragma once

#include "input/import/native/byte_reader.h"
#include "input/import/table/named_signals.h"

enum { MOST_ANNOTATION_SIGNALS = 16 };

/* A value is (its number + offset) * gain. */
typedef struct {
    size_t at, samples; /* its first byte in a record, and how many it has there */
    double offset, gain;
} EdfChannel;

typedef struct {
    size_t size, record_size, sample_size;
    int64_t records; /* negative if the writer did not say */
    double record_s;
    bool has_gaps, is_ours, has_date, has_zone;
    int64_t start_us, east_us; /* the start is local */
    size_t count, annotation_count;
    EdfChannel channels[MOST_COLUMNS], annotations[MOST_ANNOTATION_SIGNALS];
    NamedSignal signals[MOST_COLUMNS];
} EdfHeader;

bool edf_header_read(ByteReader *input, EdfHeader *header, Error *error);
