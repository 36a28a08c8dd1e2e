/* Decoded text, by the line or by the character, in constant memory. */
#pragma once

#include "base/progress.h"
#include "input/import/input/decoder.h"

enum { LONGEST_LINE = 65536 };

typedef struct {
    char *text; /* NUL-terminated, without its ending; the reader may change it */
    size_t size;
    int64_t number;
    bool unended; /* the last of the file, with no line end */
} TextLine;

/* Where a table's lines come from. */
typedef struct Lines Lines;
struct Lines {
    /* False at the end, or on a failure that the TextInput behind it holds. */
    bool (*next)(Lines *lines, TextLine *line);
    /* As bytes_rewind(). */
    void (*rewind)(Lines *lines, bool last);
};

typedef struct {
    Lines lines; /* a line break inside a quoted cell becomes a space */
    Decoder *decoder;
    Progress progress;
    Error error; /* why it ended early; ERROR_NONE if it did not */
    int64_t line_number;
    char *at, *end; /* what is unread of `text` */
    bool ended, has_quotes;
    char text[LONGEST_LINE + DECODED_SIZE + 1];
} TextInput;

TextInput *text_input_open(Bytes *bytes, const char *encoding, Progress progress, Error *error);
void text_input_close(TextInput *input);

/* Reads more text behind what is unread. False if there is none. */
bool text_input_fill(TextInput *input);
/* Whether all went well so far. */
bool text_input_check(const TextInput *input, Error *error);

/* The next character, without taking it; NUL at the end. */
static inline char text_input_peek(TextInput *input) {
    return input->at < input->end || text_input_fill(input) ? *input->at : '\0';
}
