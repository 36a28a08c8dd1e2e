/* The header of a continuous EDF+ file with records of one second, whose last signal is its
 * annotations. libedf is not used, because it can write only to a file in which it may seek. */
#pragma once

#include "base/buffer.h"
#include "store/streams.h"

enum { EDF_DIGITAL_MOST = 32767, EDF_NUMBER_SIZE = 9 };

typedef struct {
    char label[17];
    Channel channel; /* named in full */
    bool is_empty;   /* such as an axis that the sensor lacks */
    int64_t samples_per_record;
    char least_text[EDF_NUMBER_SIZE], greatest_text[EDF_NUMBER_SIZE];
    double least, greatest; /* the values that the header's text stands for */
} EdfSignal;

/* Widens the range to numbers that fit the header's eight characters. False if none do. */
bool edf_set_range(EdfSignal *signal, double least, double greatest);

bool edf_add_header(Buffer *out, UtcTime start, int64_t records, const EdfSignal *signals,
                    size_t count, size_t annotation_bytes, Error *error);
