/* Reads JSON of any size a value at a time, which jansson cannot. It is lenient about commas and
 * comments, and takes several documents in a row, as in JSON Lines. */
#pragma once

#include "input/import/input/text_input.h"

enum { JSON_TEXT_SIZE = 128, JSON_MOST_DEPTH = 32 };

typedef enum { TOKEN_OPEN, TOKEN_CLOSE, TOKEN_VALUE } TokenKind;

typedef struct {
    TextInput *input;
    TokenKind kind;
    bool is_array;             /* what opened or closed */
    int depth;                 /* of the object or array that opened, closed or holds the value */
    char key[JSON_TEXT_SIZE];  /* of a value or of what opened; empty in an array */
    char text[JSON_TEXT_SIZE]; /* a value without its quotes, cut to fit; empty for null */
    int64_t line;
    int open;        /* how many objects and arrays are */
    uint64_t arrays; /* a bit for each depth */
} JsonScanner;

/* Whether the input, from its start, looks like JSON. */
bool json_is_ahead(TextInput *input);
/* Rewinds the input, as bytes_rewind(). */
void json_scanner_start(JsonScanner *scanner, TextInput *input, bool last);
/* False at the end, or on a failure that the input holds. If `open` is not 0 then, it was cut off.
 */
bool json_scanner_next(JsonScanner *scanner);
