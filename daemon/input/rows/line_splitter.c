#include "input/rows/line_splitter.h"

#include "input/rows/number.h"

/* A line that was under way on connecting goes on sooner than this. */
#define QUIET_NS (250 * NS_PER_MS)
/* Shorter than an Arduino's bootloader, longer than a working link stalls. */
#define RESET_NS (700 * NS_PER_MS)

/* What the kernel and an adapter may have held from before the connection. */
enum { STALE_BYTES = 4096 };

void line_splitter_connect(LineSplitter *splitter, const LinkFacts *facts, MonoTime now) {
    *splitter = (LineSplitter){
        .line.first = true, .connected = now, .now = now, .ns_per_byte = facts->ns_per_byte};
}

/* A board with native USB ignores the baud rate, which shows when it outruns it. */
static void doubt_wire_time(LineSplitter *splitter, MonoTime now) {
    int64_t elapsed = now.ns - splitter->connected.ns;
    if (splitter->ns_per_byte > 0 &&
        splitter->received - STALE_BYTES > (elapsed + elapsed / 8) / splitter->ns_per_byte)
        splitter->ns_per_byte = 0;
}

static bool continues_a_number(const LineSplitter *splitter, uint8_t next) {
    if (splitter->size == 0 || splitter->size > LONGEST_PORT_LINE)
        return false;
    char last = splitter->text[splitter->size - 1];
    return (is_digit(last) || last == '.' || last == '-') && is_digit((char)next);
}

void line_splitter_give(LineSplitter *splitter, const uint8_t *bytes, size_t size, MonoTime now) {
    splitter->bytes = splitter->end = bytes;
    if (size == 0)
        return;
    if (splitter->received == 0)
        splitter->line.joined = splitter->line.first && now.ns - splitter->connected.ns < QUIET_NS;
    if (now.ns - splitter->now.ns > RESET_NS && continues_a_number(splitter, bytes[0]))
        splitter->line.interrupted = true;
    splitter->end = bytes + size;
    splitter->now = now;
    splitter->received += (int64_t)size;
    doubt_wire_time(splitter, now);
}

/* ESP-IDF and Zephyr colour their logs with codes such as ESC [ 0 ; 3 2 m. */
static bool hide_terminal_code(LineSplitter *splitter, uint8_t byte) {
    enum { ESCAPE = 0x1B, LONGEST_CODE = 24 };
    size_t place = splitter->escape;
    bool goes_on = place == 0   ? byte == ESCAPE
                   : place == 1 ? byte == '['
                                : place < LONGEST_CODE && (is_digit((char)byte) || byte == ';');
    bool ends = place > 1 && byte == 'm';
    if (place > 0 && !goes_on && !ends)
        splitter->line.fault = "noise";
    splitter->escape = goes_on ? place + 1 : 0;
    splitter->hidden += goes_on || ends;
    return goes_on || ends;
}

static void gather(LineSplitter *splitter, uint8_t byte) {
    if (splitter->size >= LONGEST_PORT_LINE) {
        splitter->line.fault = "too_long";
        return;
    }
    if ((byte < ' ' && byte != '\t') || byte == 0x7F || byte >= 0xF8)
        splitter->line.fault = "noise";
    splitter->text[splitter->size++] = (char)byte;
}

bool line_splitter_next(LineSplitter *splitter, Line *line) {
    while (splitter->bytes != splitter->end) {
        uint8_t byte = *splitter->bytes++;
        if (hide_terminal_code(splitter, byte))
            continue;
        if (byte != '\n' && byte != '\r') {
            gather(splitter, byte);
            continue;
        }
        *line = splitter->line;
        splitter->line = (Line){0};
        size_t hidden = splitter->hidden;
        splitter->hidden = 0;
        if (splitter->size == 0)
            continue;
        /* The line and all that was read behind it had to cross the wire first. */
        int64_t sent = (int64_t)(splitter->size + hidden) + 1 + (splitter->end - splitter->bytes);
        line->arrival = mono_after(splitter->now, -sent * splitter->ns_per_byte);
        line->text = splitter->text;
        line->size = splitter->size;
        splitter->text[splitter->size] = '\0';
        splitter->size = 0;
        return true;
    }
    return false;
}

bool line_splitter_is_midway(const LineSplitter *splitter) {
    return splitter->size > 0;
}
