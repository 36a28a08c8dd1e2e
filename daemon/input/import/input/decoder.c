#include "input/import/input/decoder.h"

#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"

/* No encoding takes more than four times as many bytes in UTF-8. */
enum { RAW_SIZE = DECODED_SIZE / 4, HEAD_SIZE = 1024, MOST_BLANK_READS = 8192 };

#define NO_CONVERTER ((iconv_t)-1)

struct Decoder {
    Bytes *bytes;
    iconv_t converter;
    size_t unit_size; /* of the encoding */
    bool started, after_cr;
    char raw[RAW_SIZE];
    size_t raw_size; /* the start of a character that the last read cut */
};

bool encoding_check(const char *encoding, Error *error) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (converter == NO_CONVERTER)
        return FAIL(error, ERROR_USAGE, "\"%.40s\" is not an encoding: iconv -l lists them",
                    encoding);
    iconv_close(converter);
    return true;
}

char *decode_legacy(const char *text) {
    size_t size = strlen(text), room = 3 * size;
    char *copy = allocate(room + 1, 1), *from = (char *)text, *to = copy;
    iconv_t converter = text_is_printable(text) ? NO_CONVERTER : iconv_open("UTF-8", "CP1252");
    if (converter == NO_CONVERTER) {
        memcpy(copy, text, size + 1);
    } else {
        for (; iconv(converter, &from, &size, &to, &room) == (size_t)-1; from++, size--)
            *to++ = '?';
        iconv_close(converter);
    }
    text_make_printable(copy);
    return copy;
}

static bool starts_with(const char *head, size_t size, const char *mark, size_t mark_size) {
    return size >= mark_size && memcmp(head, mark, mark_size) == 0;
}

static const char *wide_encoding(const char *head, size_t size) {
    size_t zeros[2] = {0, 0};
    if (starts_with(head, size, "\xFF\xFE\0\0", 4))
        return "UTF-32LE";
    if (starts_with(head, size, "\0\0\xFE\xFF", 4))
        return "UTF-32BE";
    for (size_t i = 0; i < size; i++)
        zeros[i % 2] += head[i] == '\0';
    if (starts_with(head, size, "\xFF\xFE", 2) || (zeros[1] > size / 3 && zeros[0] < size / 16))
        return "UTF-16LE";
    if (starts_with(head, size, "\xFE\xFF", 2) || (zeros[0] > size / 3 && zeros[1] < size / 16))
        return "UTF-16BE";
    return NULL;
}

static bool check_is_text(const char *head, size_t size, Error *error) {
    size_t controls = 0;
    for (size_t i = 0; i < size; i++)
        controls += (uint8_t)head[i] < ' ' && (head[i] == '\0' || !strchr("\t\n\r\033", head[i]));
    return controls <= 8 + size / 16 ||
           FAIL(error, ERROR_INPUT,
                "is not text, nor of a binary format that can be read: export it as CSV or EDF");
}

static bool choose_encoding(Decoder *decoder, const char *encoding, Error *error) {
    char head[HEAD_SIZE];
    size_t size;
    bytes_rewind(decoder->bytes, false);
    if (!bytes_read(decoder->bytes, head, sizeof head, &size, error))
        return false;
    bytes_rewind(decoder->bytes, false);
    if (size == 0)
        return FAIL(error, ERROR_NOT_FOUND, "is empty");
    if (encoding && text_equal(encoding, ENCODING_PADDED))
        return true;
    const char *wide = wide_encoding(head, size);
    decoder->unit_size = wide ? 2 : 1;
    if (!wide && !check_is_text(head, size, error))
        return false;
    if (!wide && (!encoding || starts_with(head, size, "\xEF\xBB\xBF", 3)))
        return true;
    decoder->converter = iconv_open("UTF-8", wide ? wide : encoding);
    return decoder->converter != NO_CONVERTER || encoding_check(wide ? wide : encoding, error);
}

Decoder *decoder_open(Bytes *bytes, const char *encoding, Error *error) {
    Decoder *decoder = allocate(1, sizeof *decoder);
    decoder->bytes = bytes;
    decoder->converter = NO_CONVERTER;
    if (choose_encoding(decoder, encoding, error))
        return decoder;
    decoder_close(decoder);
    return NULL;
}

void decoder_close(Decoder *decoder) {
    if (decoder->converter != NO_CONVERTER)
        iconv_close(decoder->converter);
    free(decoder);
}

/* What cannot be converted becomes '?', which spoils only its own cell. */
static size_t convert(Decoder *decoder, char *to) {
    char *from = decoder->raw, *end = to;
    size_t room = DECODED_SIZE;
    while (iconv(decoder->converter, &from, &decoder->raw_size, &end, &room) == (size_t)-1 &&
           errno == EILSEQ && room > 0 && decoder->raw_size >= decoder->unit_size) {
        from += decoder->unit_size;
        decoder->raw_size -= decoder->unit_size;
        *end++ = '?';
        room--;
    }
    memmove(decoder->raw, from, decoder->raw_size);
    return (size_t)(end - to);
}

/* A card that lost power holds runs of NUL, and DOS ends a file with Ctrl-Z. */
static size_t tidy(Decoder *decoder, char *text, size_t size) {
    if (!decoder->after_cr && !memchr(text, '\r', size) && !memchr(text, '\0', size) &&
        !memchr(text, '\x1A', size))
        return size;
    size_t kept = 0;
    bool after_cr = decoder->after_cr;
    for (size_t i = 0; i < size; i++) {
        char c = text[i];
        text[kept] = c == '\r' ? '\n' : c;
        kept += c != '\0' && c != '\x1A' && !(after_cr && c == '\n');
        after_cr = c == '\r';
    }
    decoder->after_cr = after_cr;
    return kept;
}

bool decoder_read(Decoder *decoder, char *to, size_t *got, Error *error) {
    for (int blank_reads = 0; blank_reads < MOST_BLANK_READS; blank_reads++) {
        bool plain = decoder->converter == NO_CONVERTER;
        if (!bytes_read(decoder->bytes, plain ? to : decoder->raw + decoder->raw_size,
                        RAW_SIZE - decoder->raw_size, got, error))
            return false;
        if (*got == 0)
            return true;
        if (!plain) {
            decoder->raw_size += *got;
            *got = convert(decoder, to);
        }
        if (!decoder->started && starts_with(to, *got, "\xEF\xBB\xBF", 3))
            memset(to, 0, 3);
        decoder->started = true;
        if ((*got = tidy(decoder, to, *got)) > 0)
            return true;
    }
    return FAIL(error, ERROR_TOO_LARGE, "holds %d MB of NUL bytes in a row",
                MOST_BLANK_READS / (1024 * 1024 / RAW_SIZE));
}

void decoder_rewind(Decoder *decoder, bool last) {
    bytes_rewind(decoder->bytes, last);
    if (decoder->converter != NO_CONVERTER)
        iconv(decoder->converter, NULL, NULL, NULL, NULL);
    decoder->started = decoder->after_cr = false;
    decoder->raw_size = 0;
}

double decoder_progress(const Decoder *decoder) {
    return bytes_progress(decoder->bytes);
}
