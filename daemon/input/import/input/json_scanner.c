#include "input/import/input/json_scanner.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

void json_scanner_start(JsonScanner *scanner, TextInput *input, bool last) {
    input->lines.rewind(&input->lines, last);
    *scanner = (JsonScanner){.input = input, .line = 1};
}

static char take(JsonScanner *scanner) {
    char c = text_input_peek(scanner->input);
    scanner->input->at += c != '\0';
    scanner->line += c == '\n';
    return c;
}

static bool fail(JsonScanner *scanner, ErrorKind kind, const char *cause) {
    TextInput *input = scanner->input;
    input->at = input->end;
    input->ended = true;
    return FAIL(&input->error, kind, "line %" PRId64 ": %s", scanner->line, cause);
}

/* Passes over white space, commas, comments and a code fence. */
static char peek_content(JsonScanner *scanner) {
    for (bool in_comment = false;; take(scanner)) {
        char c = text_input_peek(scanner->input);
        in_comment = c != '\n' && (in_comment || c == '/' || c == '#' || c == '`');
        if (c == '\0' || (!in_comment && c != ' ' && c != '\t' && c != '\n' && c != ','))
            return c;
    }
}

/* Names and numbers are ASCII, so other escaped characters need not survive. */
static char take_escape(JsonScanner *scanner) {
    char c = take(scanner), digits[5] = "";
    if (c != 'u')
        return c == '"' || c == '\\' || c == '/' ? c : ' ';
    for (int i = 0; i < 4; i++)
        digits[i] = take(scanner);
    unsigned long code = strtoul(digits, NULL, 16);
    return code >= ' ' && code < 0x7F ? (char)code : '?';
}

static bool read_scalar(JsonScanner *scanner, char *to) {
    bool quoted = text_input_peek(scanner->input) == '"';
    size_t size = 0;
    scanner->input->at += quoted;
    for (size_t length = 0;; length++) {
        char c = text_input_peek(scanner->input);
        if (c == '\0')
            return false;
        if (!quoted && strchr(" \t\n,:]}", c))
            break;
        if (take(scanner) == '"' && quoted)
            break;
        if (length == LONGEST_LINE)
            return fail(scanner, ERROR_TOO_LARGE, "a JSON value is longer than 65536 bytes");
        if (c == '\\')
            c = take_escape(scanner);
        if (size < JSON_TEXT_SIZE - 1)
            to[size++] = c;
    }
    to[size] = '\0';
    if (!quoted && size == 0)
        return fail(scanner, ERROR_INPUT, "the JSON is damaged: a value is missing");
    if (!quoted && text_equal(to, "null"))
        *to = '\0';
    return true;
}

static bool in_array(const JsonScanner *scanner) {
    return scanner->open == 0 || scanner->arrays >> scanner->open & 1;
}

static bool open_level(JsonScanner *scanner, bool is_array) {
    if (scanner->open == JSON_MOST_DEPTH)
        return fail(scanner, ERROR_TOO_LARGE, "the JSON is nested more than 32 deep");
    uint64_t bit = UINT64_C(1) << ++scanner->open;
    scanner->arrays = is_array ? scanner->arrays | bit : scanner->arrays & ~bit;
    scanner->kind = TOKEN_OPEN;
    scanner->is_array = is_array;
    scanner->depth = scanner->open;
    return true;
}

static bool close_level(JsonScanner *scanner, bool is_array) {
    if (scanner->open == 0 || in_array(scanner) != is_array)
        return fail(scanner, ERROR_INPUT, "the JSON is damaged: its brackets do not match");
    scanner->kind = TOKEN_CLOSE;
    scanner->is_array = is_array;
    scanner->depth = scanner->open--;
    return true;
}

bool json_scanner_next(JsonScanner *scanner) {
    char c = peek_content(scanner);
    scanner->key[0] = scanner->text[0] = '\0';
    if (c == ']' || c == '}')
        return close_level(scanner, take(scanner) == ']');
    if (c != '\0' && !in_array(scanner)) {
        if (!read_scalar(scanner, scanner->key) || peek_content(scanner) == '\0')
            return false;
        if (take(scanner) != ':')
            return fail(scanner, ERROR_INPUT, "the JSON is damaged: a colon is missing");
        c = peek_content(scanner);
    }
    if (c == '[' || c == '{')
        return open_level(scanner, take(scanner) == '[');
    scanner->kind = TOKEN_VALUE;
    scanner->depth = scanner->open;
    return c != '\0' && read_scalar(scanner, scanner->text);
}

bool json_is_ahead(TextInput *input) {
    JsonScanner scanner;
    json_scanner_start(&scanner, input, false);
    char first = peek_content(&scanner);
    take(&scanner);
    char second = peek_content(&scanner);
    return (first == '{' && second == '"') || (first == '[' && (second == '{' || second == '['));
}
