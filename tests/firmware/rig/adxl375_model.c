/* The ADXL375 behind a breakout's level shifters, and the ATmega's SPI that it is on. Addresses
 * are the data sheets'. */
#include <string.h>

#include <avr_ioport.h>

#include "rig.h"

/* Shifters with 10 kOhm pull-ups rise slowly. That they pass 2 MHz is an assumption. */
enum { SHIFTER_MOST_HZ = 2000000 };
#define OFFSET_G 0.4 /* typical, on each axis */

enum { PORTB = 0x25, SPCR = 0x4C, SPSR = 0x4D, SPDR = 0x4E, PRR = 0x64 };

static uint8_t read_register(Chip *self, uint8_t address) {
    if (address == 0x00)
        return self->presence == CHIP_WRONG ? 0xAD : 0xE5;
    if (address >= 0x32 && address <= 0x37)
        return chip_data_byte(address - 0x32U);
    return address == 0x39 ? (uint8_t)self->rows : self->registers[address];
}

static void write_register(Chip *self, uint8_t address, uint8_t value) {
    rig_require((address >= 0x1D && address <= 0x2F && address != 0x2B) || address == 0x31 ||
                    address == 0x38,
                "wrote to a register that is not writable");
    self->registers[address] = value;
    self->queueing = self->registers[0x38] >> 6 != 0;
    if (!self->queueing)
        self->rows = 0;
    if (self->rate_hz(self) > 0) {
        rig_require(self->registers[0x31] == 0x0B,
                    "DATA_FORMAT is not 4-wire, active high and right-justified");
        rig_require(self->registers[0x38] >> 6 == 2, "the FIFO is not in stream mode");
        rig_require(!(self->registers[0x2C] & 0x10) || self->rate_hz(self) <= 400,
                    "low power above 400 Hz");
    }
    chip_update();
}

static void power_up(Chip *self) {
    memset(self->registers, 0, sizeof self->registers);
    self->registers[0x2C] = 0x0A;
    self->rows = 0;
}

static double rate_hz(const Chip *self) {
    return self->registers[0x2D] & 0x08 ? ldexp(3200, (self->registers[0x2C] & 0x0F) - 15) : 0;
}

static int16_t convert(const Chip *self, double g, int64_t *count) {
    *count = llround(fmin(fmax((g + OFFSET_G) / 0.049, -4096), 4095));
    if (rate_hz(self) >= 1600)
        *count &= ~INT64_C(1);
    return (int16_t)*count;
}

static bool interrupting(const Chip *self) {
    return self->registers[0x2E] & ~self->registers[0x2F] & 0x02 &&
           self->rows >= (self->registers[0x38] & 0x1FU);
}

Chip adxl375_model = {read_register, write_register, power_up, rate_hz,
                      convert,       interrupting,   0.005};

static struct {
    bool selected, has_read_data, too_fast;
    size_t bytes;
    uint8_t command, address, outgoing, incoming;
    double popped_at;
} bus = {.popped_at = -1};

static uint8_t exchange(uint8_t byte) {
    bool pulled_up = rig.avr->data[PORTB] & 0x10;
    if (!bus.selected || chip->presence == CHIP_MISSING)
        return pulled_up ? 0xFF : (uint8_t)random_bits(&rig.random);
    if (bus.bytes++ == 0) {
        bus.command = byte;
        bus.address = byte & 0x3F;
        return 0;
    }
    uint8_t address = bus.address;
    bus.address = (uint8_t)((address + (bus.command >> 6 & 1)) & 0x3F);
    if (!(bus.command & 0x80)) {
        chip->write(chip, address, byte);
        return 0;
    }
    if (address >= 0x32 && address <= 0x39)
        rig_require(rig_now() - bus.popped_at >= 5e-6, "read the FIFO again within 5 us");
    bus.has_read_data = bus.has_read_data || (address >= 0x32 && address <= 0x37);
    return chip->read(chip, address);
}

static void select_changed(avr_irq_t *irq, uint32_t high, void *unused) {
    if (bus.selected == !high)
        return;
    if (high && bus.has_read_data) {
        chip_pop();
        bus.popped_at = rig_now();
    }
    bus.selected = !high;
    bus.has_read_data = false;
    bus.bytes = 0;
}

static avr_cycle_count_t byte_done(avr_t *avr, avr_cycle_count_t when, void *unused) {
    bus.incoming = exchange(bus.outgoing);
    if (bus.too_fast)
        bus.incoming &= bus.incoming >> 1; /* a one after a zero has not risen in time */
    avr->data[SPSR] |= 0x80;
    return 0;
}

static void write_data(avr_t *avr, avr_io_addr_t address, uint8_t value, void *unused) {
    static const unsigned dividers[] = {4, 16, 64, 128};
    unsigned divider = dividers[avr->data[SPCR] & 3] >> (avr->data[SPSR] & 1);
    rig_require(!(avr->data[PRR] & 0x04) && (avr->data[SPCR] & 0x7C) == 0x5C,
                "SPI is not a master in mode 3, highest bit first");
    rig_require(avr->frequency / divider >= 2000000 && avr->frequency / divider <= 5000000,
                "SPI is not at 2 to 5 MHz");
    bus.too_fast = avr->frequency / divider > SHIFTER_MOST_HZ;
    bus.outgoing = value;
    avr->data[SPSR] &= 0x7F;
    avr_cycle_timer_register(avr, 8 * divider + 1, byte_done, NULL);
}

static uint8_t read_data(avr_t *avr, avr_io_addr_t address, void *unused) {
    avr->data[SPSR] &= 0x7F;
    return bus.incoming;
}

void spi_attach(void) {
    rig_take_register(SPDR, read_data, write_data);
    avr_irq_register_notify(avr_io_getirq(rig.avr, AVR_IOCTL_IOPORT_GETIRQ('B'), 2), select_changed,
                            NULL);
}
