#include "input/import/input/text_input.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

enum { MOST_LINES_OF_A_CELL = 8, LOOKAHEAD = 4096 };

bool text_input_fill(TextInput *input) {
    size_t kept = (size_t)(input->end - input->at), got = 0;
    if (input->ended)
        return false;
    memmove(input->text, input->at, kept);
    const Progress *progress = &input->progress;
    if (!decoder_read(input->decoder, input->text + kept, &got, &input->error) ||
        !progress_report(*progress, decoder_progress(input->decoder), &input->error))
        kept = got = 0;
    input->at = input->text;
    input->end = input->text + kept + got;
    input->ended = got == 0;
    input->has_quotes = memchr(input->text, '"', kept + got) != NULL;
    return !input->ended;
}

static size_t count_quotes(const char *text, const char *end) {
    size_t count = 0;
    for (; (text = memchr(text, '"', (size_t)(end - text))); text++)
        count++;
    return count;
}

/* A quote that is still open at `end` belongs to a cell with a line break only if the next quote
 * closes a cell. Otherwise the line was cut off, and the lines after it are their own. */
static char *end_of_record(TextInput *input, char *end) {
    char *close = memchr(end, '"', (size_t)(input->end - end));
    int breaks = 0;
    if (!close || close[-1] == '\n' || (close + 1 < input->end && !strchr(",;\t\n", close[1])))
        return end;
    for (const char *at = end; at < close && breaks <= MOST_LINES_OF_A_CELL; at++)
        breaks += *at == '\n';
    char *next_end = memchr(close, '\n', (size_t)(input->end - close));
    if (breaks > MOST_LINES_OF_A_CELL || (!next_end && !input->ended))
        return end;
    for (; end < close; end++)
        if (*end == '\n')
            *end = ' ';
    input->line_number += breaks;
    return next_end ? next_end : input->end;
}

static bool next_line(Lines *lines, TextLine *line) {
    TextInput *input = CONTAINER_OF(lines, TextInput, lines);
    char *end;
    if (input->end - input->at < LOOKAHEAD)
        text_input_fill(input);
    while (!(end = memchr(input->at, '\n', (size_t)(input->end - input->at))) &&
           input->end - input->at <= LONGEST_LINE && text_input_fill(input))
        continue;
    if (input->at == input->end)
        return false;
    end = end ? end : input->end;
    line->number = ++input->line_number;
    if (input->has_quotes && count_quotes(input->at, end) % 2 == 1)
        end = end_of_record(input, end);
    if (end - input->at > LONGEST_LINE) {
        input->at = input->end;
        input->ended = true;
        return FAIL(&input->error, ERROR_TOO_LARGE, "line %" PRId64 " is longer than %d bytes",
                    line->number, LONGEST_LINE);
    }
    line->text = input->at;
    line->size = (size_t)(end - input->at);
    line->unended = end == input->end;
    input->at = end + !line->unended;
    *end = '\0';
    return true;
}

static void rewind_lines(Lines *lines, bool last) {
    TextInput *input = CONTAINER_OF(lines, TextInput, lines);
    decoder_rewind(input->decoder, last);
    input->at = input->end = input->text;
    input->line_number = 0;
    input->ended = input->error.kind != ERROR_NONE;
}

TextInput *text_input_open(Bytes *bytes, const char *encoding, Progress progress, Error *error) {
    Decoder *decoder = decoder_open(bytes, encoding, error);
    if (!decoder)
        return NULL;
    TextInput *input = allocate(1, sizeof *input);
    input->lines = (Lines){next_line, rewind_lines};
    input->decoder = decoder;
    input->progress = progress;
    input->at = input->end = input->text;
    return input;
}

void text_input_close(TextInput *input) {
    decoder_close(input->decoder);
    free(input);
}

bool text_input_check(const TextInput *input, Error *error) {
    if (input->error.kind != ERROR_NONE)
        *error = input->error;
    return input->error.kind == ERROR_NONE;
}
