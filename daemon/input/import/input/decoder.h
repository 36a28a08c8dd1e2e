/* Turns a file's bytes into UTF-8 with LF line ends, whatever saved it. */
#pragma once

#include "input/import/input/bytes.h"

enum { DECODED_SIZE = 131072 };

/* For bytes that are known to be text, however many NULs pad them. */
#define ENCODING_PADDED "padded"

typedef struct Decoder Decoder;

/* `encoding` is a name that iconv knows, or NULL: then UTF-16 and UTF-32 are recognised, and other
 * bytes pass as they are. Refuses what is not text. Does not take over `bytes`. */
Decoder *decoder_open(Bytes *bytes, const char *encoding, Error *error);
void decoder_close(Decoder *decoder);

/* Gives up to DECODED_SIZE bytes with no NUL among them; none at the end. */
bool decoder_read(Decoder *decoder, char *to, size_t *got, Error *error);
/* As bytes_rewind(). */
void decoder_rewind(Decoder *decoder, bool last);
double decoder_progress(const Decoder *decoder);

/* For a SettingSpec. */
bool encoding_check(const char *encoding, Error *error);
/* A copy in UTF-8. Text that is not UTF-8 already is taken as Windows-1252. */
char *decode_legacy(const char *text);
