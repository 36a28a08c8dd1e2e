/* Tells a maker which rule of docs/protocol.md a device breaks, by the names that it has there. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "input/driver/framelock/session.h"

#define FIX_THE_FIRMWARE "correct the firmware; docs/protocol.md gives the rules"
#define FIX_EITHER "if `rejected` counts damaged frames, check the link; else " FIX_THE_FIRMWARE
#define LIBRARY_SAYS "Framelock: "
#define SHOWN_FOR_NS (10 * NS_PER_S)

void session_breach(Session *session, const char *format, ...) {
    char cause[sizeof session->troubles[0].cause];
    va_list values;
    va_start(values, format);
    vsnprintf(cause, sizeof cause, format, values);
    va_end(values);
    session->breached_at = session->heard_at;
    session_trouble(session, TROUBLE_BREACH, cause, FIX_THE_FIRMWARE);
}

typedef struct {
    WireType type;
    const char *name,
        *fields; /* each is its kind and its name: bytes, or v for var and t for text */
} MessageLayout;

static const MessageLayout *layout_of(uint8_t type) {
    static const MessageLayout layouts[] = {
        {WIRE_HELLO, "HELLO",
         "1 version, 4 boot_id, 6 sent, v tick_hz, v oldest, v next, 1 flags, 1 streams, "
         "1 settings, 1 reset, v reset_detail, t id, t firmware"},
        {WIRE_STREAM, "STREAM", "1 number, v scale, v exponent, t name, t channels, t unit"},
        {WIRE_SETTING, "SETTING", "1 number, v value, v least, v most, t name"},
        {WIRE_SET_DONE, "SET_DONE", "1 number, v asked, v value"},
        {WIRE_ECHO, "ECHO", "6 sent, 2 id, 4 held"},
        {WIRE_STATUS, "STATUS",
         "6 sent, v oldest, v unsent, 1 flags, 2 battery_mv, v overflowed, v bad_frames, 1 fault, "
         "t sensor"},
        {WIRE_BLOCK, "BLOCK", "6 sent, v number, v older"},
        {0},
    };
    const MessageLayout *layout = layouts;
    while (layout->name && layout->type != type)
        layout++;
    return layout->name ? layout : NULL;
}

static void pass_field(WireCursor *cursor, char kind) {
    const char *text = NULL;
    uint32_t number = 0;
    uint8_t byte = 0;
    if (kind == 't')
        wire_text(cursor, &text);
    else if (kind == 'v')
        wire_varint(cursor, &number);
    else
        for (int i = 0; i < kind - '0'; i++)
            wire_u8(cursor, &byte);
}

void session_explain_short(Session *session, uint8_t size) {
    const MessageLayout *layout = layout_of(session->message[0]);
    WireCursor cursor = wire_reader(session->message + 1, size - 1);
    const char *fields = layout->fields;
    char field[NAME_SIZE] = "";
    while (!cursor.failed && text_list_next(&fields, field, sizeof field))
        pass_field(&cursor, field[0]);
    session_breach(session, "the device's %s cannot be read at `%s`: %s", layout->name, field + 2,
                   cursor.at < cursor.end ? "it has more than 32 bits"
                   : field[0] == 't'      ? "the message ends with no zero byte after that text"
                                          : "the message ends there");
}

void session_explain_stamp(Session *session) {
    session_breach(session,
                   "`sent` in the device's %s is earlier than in the message before, with no reset",
                   layout_of(session->went_back)->name);
}

/* Noise damages checks too, so only one that is exactly some other sum is a breach. */
void session_explain_check(Session *session, uint8_t size, MonoTime now) {
    const MessageLayout *layout = layout_of(session->message[0]);
    if (!layout)
        return;
    uint32_t check = 0, boot_id = session->sender.boot_id, crc = wire_crc(session->message, size);
    WireCursor cursor = wire_reader(session->message + size, WIRE_CHECK_SIZE);
    wire_u32(&cursor, &check);
    if (layout->type != WIRE_HELLO) {
        if (session->has_boot && check == crc)
            session_breach(session, "the check of the device's %s is not XORed with its `boot_id`",
                           layout->name);
        return;
    }
    cursor = wire_reader(session->message + 2, size > 2 ? size - 2 : 0);
    wire_u32(&cursor, &boot_id);
    snprintf(session->unreadable.cause, sizeof session->unreadable.cause,
             "the check of the device's HELLO is %s",
             check == (crc ^ boot_id)          ? "XORed with its `boot_id`, which it must not be"
             : check == __builtin_bswap32(crc) ? "sent highest byte first"
                                               : "not the CRC-32 of the message");
    session->unreadable.remedy = FIX_THE_FIRMWARE;
    session->unreadable_at = now;
}

void session_overhear_text(Session *session, const uint8_t *bytes, size_t size, MonoTime now) {
    enum { LEAST_TEXT = 3 };
    Trouble *trouble = &session->unreadable;
    Line line;
    line_splitter_give(&session->text, bytes, size, now);
    while (line_splitter_next(&session->text, &line)) {
        if (line.fault || line.size < LEAST_TEXT || !text_is_printable(line.text))
            continue;
        bool from_library = text_starts_with(line.text, LIBRARY_SAYS);
        /* The first example stays, or each line would make a new cause for the log. */
        if (!from_library && trouble->remedy && now.ns - session->unreadable_at.ns < SHOWN_FOR_NS) {
            session->unreadable_at = now;
            continue;
        }
        snprintf(trouble->cause, sizeof trouble->cause,
                 from_library ? "the Arduino library has stopped: %.200s"
                              : "the device prints text and not frames, such as \"%.60s\"",
                 line.text + (from_library ? strlen(LIBRARY_SAYS) : 0));
        trouble->remedy = from_library ? "correct the sketch, and upload it again"
                                       : "for a sketch that prints its numbers, set driver = lines "
                                         "and name its columns";
        session->unreadable_at = now;
    }
}

void session_explain_silence(Session *session, MonoTime now) {
    const Trouble *heard = &session->unreadable;
    if (heard->remedy && now.ns - session->unreadable_at.ns < COMPLAIN_AFTER_NS / 2)
        session_trouble(session, TROUBLE_SILENCE, heard->cause, heard->remedy);
    else
        session_trouble(session, TROUBLE_SILENCE,
                        "the device does not answer in the Framelock protocol",
                        "check that it runs Framelock firmware, its power, and on a serial line "
                        "its wiring and the baud rate");
}

static void describe_stall(const Session *session, char *cause, size_t room) {
    const Description *description = &session->description;
    unsigned stream = (unsigned)__builtin_ctz(~description->streams_heard);
    if (session->furthest == PHASE_STREAMING &&
        wire_before(session->last_block, session->window.next))
        snprintf(cause, room, "`number` in the device's BLOCK does not go on to %lu",
                 (unsigned long)session->window.next);
    else if (session->furthest == PHASE_STREAMING)
        snprintf(cause, room,
                 "the device does not answer RESEND for block %lu, though `older` says that it "
                 "holds it",
                 (unsigned long)session->window.next);
    else if (session->furthest == PHASE_STARTING)
        snprintf(cause, room,
                 "the device does not answer START with a STATUS whose `flags` have 1 %s",
                 session->wants_sampling ? "set" : "clear");
    else if (session->furthest == PHASE_CONFIGURING)
        snprintf(cause, room,
                 "the device does not answer SET with a SET_DONE of the same `number` and `asked`");
    else if (stream < description->stream_count)
        snprintf(cause, room,
                 "`streams` in the device's HELLO is %zu, but no STREAM has `number` %u",
                 (size_t)description->stream_count, stream);
    else
        snprintf(cause, room,
                 "`settings` in the device's HELLO is %zu, but no SETTING has `number` %d",
                 (size_t)description->setting_count, __builtin_ctz(~description->settings_heard));
}

void session_await(Session *session, MonoTime now) {
    if (!session->awaiting)
        session->awaiting_since = now;
    session->awaiting = true;
}

void session_progressed(Session *session) {
    session->awaiting = false;
    session_trouble(session, TROUBLE_STALL, NULL, NULL);
}

void session_judge(Session *session, MonoTime now) {
    if (now.ns - session->breached_at.ns > SHOWN_FOR_NS)
        session_trouble(session, TROUBLE_BREACH, NULL, NULL);
    if (!session->awaiting || session->heard_at.ns - session->awaiting_since.ns < COMPLAIN_AFTER_NS)
        return;
    char cause[200];
    describe_stall(session, cause, sizeof cause);
    session_trouble(session, TROUBLE_STALL, cause, FIX_EITHER);
}
