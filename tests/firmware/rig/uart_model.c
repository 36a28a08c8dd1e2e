/* The ATmega's UART with both its buffers, and the line to the gateway: ten bits a byte, and
 * nonsense if the sender's rate is outside what the receiver takes. */
#include <string.h>

#include "base/buffer.h"
#include "base/memory.h"
#include "rig.h"
#include "wire/frame.h"
#include "wire/messages.h"

enum { UCSRA = 0xC0, UCSRB = 0xC1, UCSRC = 0xC2, UBRRL = 0xC4, UBRRH = 0xC5, UDR = 0xC6 };
enum { RXC = 0x80, UDRE = 0x20, U2X = 0x02, RXEN = 0x10, TXEN = 0x08 };
enum { RX_VECTOR = 18, UDRE_VECTOR = 19, INCOMING_BYTES = 1 << 16 };

static double line_baud, noise, cut_until;
static struct {
    double time;
    uint8_t byte;
} incoming[INCOMING_BYTES];
static size_t given, delivered;
static Buffer outgoing;
static uint8_t to_send[2], received[2];
static size_t to_send_count, received_count;
static double sent_at;
static FILE *block_log;

static double own_baud(void) {
    const uint8_t *data = rig.avr->data;
    return 1 / (rig.cycle_s * (data[UCSRA] & U2X ? 8 : 16) * (data[UBRRH] * 256 + data[UBRRL] + 1));
}

/* The data sheet's range for 8 data bits at double speed, which every image uses. */
static bool board_can_read(void) {
    double ratio = line_baud / own_baud();
    return ratio >= 0.96 && ratio <= 1.039;
}

static bool gateway_can_read(void) {
    return fabs(own_baud() / line_baud - 1) <= 0.04;
}

/* False if the byte never arrives. */
static bool cross_line(uint8_t *byte, bool readable) {
    if (!readable || random_between(&rig.random, 0, 1) < noise)
        *byte = (uint8_t)random_bits(&rig.random);
    return rig_now() >= cut_until;
}

static void set_level(uint8_t number, bool high) {
    avr_int_vector_t *vector = rig_vector(number);
    if (high) {
        avr_raise_interrupt(rig.avr, vector);
    } else {
        avr_clear_interrupt(rig.avr, vector);
        avr_regbit_clear(rig.avr, vector->raised);
    }
}

/* Both interrupts follow a level, where simavr knows only edges. */
static void update_flags(void) {
    set_level(RX_VECTOR, received_count > 0);
    set_level(UDRE_VECTOR, to_send_count < 2);
}

/* Logs when each block had wholly left the device. */
static void overhear(uint8_t byte) {
    static WireDeframer deframer;
    static uint8_t message[WIRE_MOST_FRAME - 2];
    static WireHello hello;
    uint8_t size;
    if (wire_deframe(&deframer, message, sizeof message, byte, hello.boot_id, &size) !=
        WIRE_MESSAGE)
        return;
    WireCursor cursor = wire_reader(message + 1, size - 1);
    if (message[0] == WIRE_HELLO)
        wire_hello(&cursor, &hello);
    if (message[0] == WIRE_BLOCK) {
        WireBody body = {0};
        wire_block(&cursor, &(WireBlock){0});
        wire_body(&cursor, &body);
        rig_log(block_log, rig_now(), body.stream, body.index, size + WIRE_FRAME_EXTRA);
    }
}

static avr_cycle_count_t byte_sent(avr_t *avr, avr_cycle_count_t when, void *unused) {
    uint8_t byte = to_send[0];
    overhear(byte);
    if (cross_line(&byte, gateway_can_read()))
        buffer_add(&outgoing, &byte, 1);
    to_send[0] = to_send[1];
    if (--to_send_count > 0)
        rig_at(sent_at += 10 / own_baud(), byte_sent);
    update_flags();
    return 0;
}

static void write_data(avr_t *avr, avr_io_addr_t address, uint8_t value, void *unused) {
    rig_require(avr->data[UCSRB] & TXEN && avr->data[UCSRC] == 0x06, "the UART is not sending 8N1");
    rig_require(to_send_count < 2, "wrote to a full UART");
    if (to_send_count == 0)
        rig_at(sent_at = rig_now() + 10 / own_baud(), byte_sent);
    if (to_send_count < 2)
        to_send[to_send_count++] = value;
    update_flags();
}

static avr_cycle_count_t byte_arrived(avr_t *avr, avr_cycle_count_t when, void *unused) {
    uint8_t byte = incoming[delivered++ % INCOMING_BYTES].byte;
    if (cross_line(&byte, board_can_read()) && avr->data[UCSRB] & RXEN &&
        received_count < COUNT_OF(received))
        received[received_count++] = byte;
    if (delivered < given)
        rig_at(incoming[delivered % INCOMING_BYTES].time, byte_arrived);
    update_flags();
    return 0;
}

static uint8_t read_data(avr_t *avr, avr_io_addr_t address, void *unused) {
    uint8_t byte = received[0];
    received[0] = received[1];
    received_count -= received_count > 0;
    update_flags();
    return byte;
}

static void write_control(avr_t *avr, avr_io_addr_t address, uint8_t value, void *unused) {
    avr->data[address] = address == UCSRA ? value & U2X : value;
    update_flags();
}

void uart_give(const uint8_t *bytes, size_t size, double time) {
    static double line_free_at;
    for (; size > 0 && given - delivered < INCOMING_BYTES; size--, given++) {
        line_free_at = fmax(line_free_at, time) + 10 / line_baud;
        incoming[given % INCOMING_BYTES].time = line_free_at;
        incoming[given % INCOMING_BYTES].byte = *bytes++;
    }
    if (delivered < given)
        rig_at(incoming[delivered % INCOMING_BYTES].time, byte_arrived);
}

size_t uart_take(uint8_t *bytes, size_t capacity) {
    size_t size = outgoing.size < capacity ? outgoing.size : capacity;
    if (size > 0) {
        memcpy(bytes, outgoing.data, size);
        buffer_drop_front(&outgoing, size);
    }
    return size;
}

void uart_set_noise(double chance_per_byte) {
    noise = chance_per_byte;
}

void uart_cut_until(double time) {
    cut_until = time;
}

void uart_reset(void) {
    to_send_count = received_count = 0;
    rig.avr->data[UCSRB] = 0;
    update_flags();
    uart_give(NULL, 0, 0);
}

void uart_attach(unsigned baud, FILE *log) {
    line_baud = baud;
    block_log = log;
    rig_take_register(UDR, read_data, write_data);
    rig_take_register(UCSRA, NULL, write_control);
    rig_take_register(UCSRB, NULL, write_control);
}
