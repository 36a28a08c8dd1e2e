"""A whole RuuviTag: the shipped hex file, the chip, the sensor, the stack, and the bootloader's part in a reset."""
import math
import os
import random
from pathlib import Path

import nrf52
from ble_connection import Central, Connection
from cortex import APPLICATION, RAM, RAM_END, Cortex, read_hex, require
from lis2dh12 import Lis2dh12
from product import ROOT
from s132 import S132

FIRMWARE = Path(os.environ.get("FRAMELOCK_FIRMWARE", ROOT / "build/firmware"))
BOOTLOADER_RAM = 0x200057B8
STACK_NEED = 1536  # what the real S132 may add to the application's stack
UNTOUCHED = b"\xA5"


def resting(noise):
    return lambda seconds: [g + noise.gauss(0, 0.008) for g in (0.02, -0.25, 0.97)]


def running(noise):
    """Three steps a second, with heel strikes and 0.1 g of shaking."""
    def motion(seconds):
        phase = seconds * 3 % 1
        swing, strike = math.sin(2 * math.pi * phase), 4 * math.exp(-25 * phase)
        return [g + noise.gauss(0, 0.1) for g in (0.6 * swing + strike / 2, 0.3 * swing, 1 + 1.2 * swing + strike)]

    return motion


def white_noise(noise):
    """Over the whole of the default range, so that nothing can be saved by packing."""
    return lambda seconds: [noise.uniform(-8.2, 8.2) for _ in range(3)]


class Tag:
    """`patch` maps addresses in flash to other bytes."""

    def __init__(self, motion=running, crystal_ppm=20, sensor_ppm=12000, sensor_present=True, patch=None, revision=6):
        start, image = read_hex(FIRMWARE / "ruuvitag.hex")
        require(start == APPLICATION, "the image is not where the stack jumps to")
        for address, code in (patch or {}).items():
            image = image[:address - start] + code + image[address - start + len(code):]
        self.random, self.crystal_ppm, self.revision = random.Random(1), crystal_ppm, revision
        self.battery_v, self.celsius, self.button_down, self.int1_wired = 2.95, 21.25, False, True
        self.cpu = Cortex(image, self)
        self.sensor = Lis2dh12(self, motion(random.Random(2)), sensor_ppm)
        self.sensor.present = sensor_present
        self.resets, self.reset_bits, self.leds_seen, self.in_bootloader = [], 0, set(), False
        self.rtc = self.watchdog = self.stack = None
        self.reset("power")

    def reset(self, cause):
        self.resets.append(cause)
        self.reset_bits = 0 if cause == "power" else self.reset_bits | nrf52.RESET_BITS[cause]
        self._stop_timers(watchdog_too=cause != "request")
        self.stack, self.gpio, self.gpiote = S132(self), nrf52.Gpio(self), nrf52.Gpiote(self)
        self.rtc, self.watchdog = nrf52.Rtc(self), self.watchdog or nrf52.Watchdog(self)
        self.pages = {0x10000: nrf52.Factory(self), 0x40000: nrf52.PowerAndClock(self), 0x40001: nrf52.Radio(self),
                      0x40003: nrf52.Spi(self), 0x40006: self.gpiote, 0x40007: nrf52.Saadc(self),
                      0x4000C: nrf52.Thermometer(self), 0x40010: self.watchdog, 0x40011: self.rtc, 0x50000: self.gpio,
                      0xE000E: nrf52.SystemControl(self), 0xF0000: nrf52.RomTable(self),
                      0x10001: nrf52.UserConfiguration(self)}
        self.sensor.set_pins(False, False)
        lost_from = RAM if cause == "power" else BOOTLOADER_RAM
        self.cpu.store(lost_from, UNTOUCHED * (RAM_END - lost_from))
        self.cpu.boot()
        self.in_bootloader = self.button_down
        if self.in_bootloader:
            self.cpu.state = "halted"

    def _stop_timers(self, watchdog_too):
        for part in (self.rtc, self.stack and self.stack.connection, watchdog_too and self.watchdog):
            if part:
                part.timer.cancel()
        if watchdog_too:
            self.watchdog = None

    def _page(self, address):
        self.stack.check_peripheral(address)
        if address >> 12 not in self.pages:
            require(False, f"no peripheral at {address:#x} is modelled")
        return self.pages[address >> 12]

    def read(self, address):
        return self._page(address).read(address & 0xFFF)

    def write(self, address, value):
        self._page(address).write(address & 0xFFF, value)

    def call(self, number, arguments):
        return self.stack.call(number, arguments)

    def still_interrupts(self, number):
        part = {nrf52.GPIOTE_INTERRUPT: self.gpiote, nrf52.RTC1_INTERRUPT: self.rtc}.get(number)
        return part and part.interrupts()

    def int1(self):
        return self.int1_wired and self.sensor.int1()

    @property
    def now(self):
        return self.cpu.now

    def run(self, seconds):
        self.cpu.run_until(self.now + seconds)
        return self

    def connect(self, central=None):
        return Connection(self.stack, central or Central())

    def check_memory(self):
        """Gives the most stack that the image has used. It lies above the 16 bytes that outlast a reset."""
        start = self.stack.ram_start
        require(not self.cpu.load(RAM, start - RAM).strip(UNTOUCHED), "wrote to the stack's RAM")
        unused = self.cpu.load(start + 16, self.cpu.vector(0) - start - 16)
        used = len(unused.lstrip(UNTOUCHED))
        require(used + STACK_NEED <= len(unused), "too little stack is left for the S132")
        return used
