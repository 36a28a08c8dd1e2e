/* The XML that describes an XDF file and each of its streams. */
#pragma once

#include "input/import/table/named_signals.h"

typedef struct {
    size_t channels;
    size_t value_size; /* 0 for text */
    bool is_real;
    double rate_hz; /* 0 if it has no steady one */
    char name[NAME_SIZE];
} XdfHeader;

/* False if it does not say how its samples are written. */
bool xdf_header_parse(const char *xml, XdfHeader *header);
/* Fills in the name and the unit of each of its channels. */
void xdf_name_signals(const char *xml, const XdfHeader *header, NamedSignal *signals);
/* When the recorder says that it began the file, or 0. */
UtcTime xdf_file_start(const char *xml);
