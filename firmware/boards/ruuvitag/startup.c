/* From the S132's jump to main(). The S132 keeps the processor's own vector table, and passes on to
 * this one whatever is not its own, so VTOR is left alone. */
#include <string.h>

#include "boards/ruuvitag/bluetooth.h"
#include "boards/ruuvitag/chip.h"
#include "boards/ruuvitag/clock.h"
#include "boards/ruuvitag/reset.h"
#include "boards/ruuvitag/sensor.h"

extern uint8_t stack_top[], data_start[], data_end[], data_in_flash[], zeroed_start[], zeroed_end[];

int main(void);
void start(void);

static void calibrate_thermometer(void) {
    for (uint32_t i = 0; i < 17; i++) /* six slopes, six offsets, five limits */
        REGISTER(0x4000C520 + i / 6 * 32 + i % 6 * 4) = REGISTER(0x10000404 + 4 * i);
}

/* 0 if it is not an nRF52832. Early chips have their revision only in the ROM table. */
static uint32_t chip_revision(void) {
    if (REGISTER(0x10000130) != UINT32_MAX)
        return REGISTER(0x10000130) == 6 ? REGISTER(0x10000134) : 0;
    return (REGISTER(0xF0000FE0) & 0xFF) == 6 ? REGISTER(0xF0000FE8) >> 4 & 0x0F : 0;
}

/* Nordic's published remedies, by number, for those errata of production chips that touch this
 * image. Ruuvi's bootloader applies them too, but a probe can load the image without it. */
static void work_around_errata(uint32_t revision) {
    if (revision < 5)
        return;
    /* 31: the slow oscillator's calibration is not loaded. */
    REGISTER(0x4000053C) = REGISTER(0x10000244) >> 13 & 7;
    /* 36: some of CLOCK is not reset. */
    REGISTER(0x4000010C) = 0;
    REGISTER(0x40000110) = 0;
    REGISTER(0x40000538) = 0;
    /* 66: the thermometer is not linear. */
    calibrate_thermometer();
    /* 108: RAM can change during sleep. */
    REGISTER(0x40000EE4) = REGISTER(0x10000258) & 0x4F;
    /* 182: fixes to the radio are not switched on. */
    if (revision >= 6)
        REGISTER(0x4000173C) |= 1 << 10;
}

/* From revision 7, every reset locks the debug port until the firmware copies UICR's APPROTECT to
 * APPROTECT.DISABLE. A port that the owner has locked in UICR stays locked. */
static void follow_debug_lock(uint32_t revision) {
    if (revision >= 7)
        REGISTER(0x40000558) = REGISTER(0x10001208);
}

void start(void) {
    uint32_t revision = chip_revision();
    follow_debug_lock(revision);
    work_around_errata(revision);
    memcpy(data_start, data_in_flash, (uintptr_t)data_end - (uintptr_t)data_start);
    memset(zeroed_start, 0, (uintptr_t)zeroed_end - (uintptr_t)zeroed_start);
    main();
}

/* Hands on the address that the processor stacked. Only the main stack is ever in use. */
__attribute__((naked)) static void unexpected(void) {
    __asm__("ldr r0, [sp, #24]\n"
            "b reset_after_fault");
}

enum { EXCEPTIONS = 15, INTERRUPTS = 39 };

#pragma GCC diagnostic ignored "-Woverride-init"
__attribute__((section(".vectors"), used)) static const struct {
    void *stack;
    void (*exceptions[EXCEPTIONS])(void);
    void (*interrupts[INTERRUPTS])(void);
} vectors = {
    stack_top,
    {start, [1 ... EXCEPTIONS - 1] = unexpected},
    {[0 ... INTERRUPTS - 1] = unexpected,
     [IRQ_GPIOTE] = sensor_interrupt,
     [IRQ_RTC1] = clock_interrupt,
     [IRQ_SWI2] = bluetooth_interrupt},
};
