/* Reads text as an imported file, into a feed that remembers it. */
#pragma once

#include "input/import/reading.h"
#include "support/captured_feed.h"

/* The modification time of every such file. */
#define IMPORTED_AT_US INT64_C(1800000000000000)

typedef struct {
    CapturedFeed *fed;
    Report report;
    bool read;
    Error error;
    int64_t *times; /* of the samples of stream slot 0, where their clock is placed */
    size_t count, capacity;
    Feed tap;
} ImportedText;

/* `options` is keys and values in turn, ending with NULL; or NULL. The key "name" names the file,
 * and the zone is UTC unless they say otherwise. */
ImportedText *try_import(const void *bytes, size_t size, const char *const *options);
/* Fails the test if it is refused. */
ImportedText *import_text(const char *text, const char *const *options);
/* Fails the test unless it is refused with those words. */
void expect_refusal(const char *text, const char *const *options, const char *words);
void expect_notice(const ImportedText *imported, const char *words);
void imported_free(ImportedText *imported);

#define OPTIONS(...) ((const char *const[]){__VA_ARGS__, NULL})
