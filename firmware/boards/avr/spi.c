/* Mode 3, with the chip's select on PB2. It runs at 2 MHz, the least that the ADXL375 needs for
 * 1600 Hz: a breakout's level shifters are slow, and a faster clock could damage samples unseen. */
#include <avr/io.h>

#include "boards/avr/board.h"

static inline __attribute__((always_inline)) uint8_t exchange(uint8_t byte) {
    SPDR = byte;
    loop_until_bit_is_set(SPSR, SPIF);
    return SPDR;
}

static bool read_registers(SensorBus *bus, uint8_t command, uint8_t *bytes, uint8_t size) {
    (void)bus;
    PORTB &= ~_BV(PB2);
    exchange(command);
    for (; size > 0; size--)
        *bytes++ = exchange(0);
    PORTB |= _BV(PB2);
    return true;
}

static bool write_register(SensorBus *bus, uint8_t command, uint8_t value) {
    (void)bus;
    PORTB &= ~_BV(PB2);
    exchange(command);
    exchange(value);
    PORTB |= _BV(PB2);
    return true;
}

SensorBus spi_bus = {read_registers, write_register, true};

void spi_start(void) {
    PRR &= ~_BV(PRSPI);
    /* PB4 is pulled up, or with no chip it would pick up its neighbours and seem to answer. */
    PORTB |= _BV(PB2) | _BV(PB4);
    DDRB |= _BV(PB2) | _BV(PB3) | _BV(PB5);
    SPSR = F_CPU == 8000000 ? 0 : _BV(SPI2X);
    SPCR = _BV(SPE) | _BV(MSTR) | _BV(CPOL) | _BV(CPHA) | (F_CPU == 8000000 ? 0 : _BV(SPR0));
}
