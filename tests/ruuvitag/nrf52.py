"""The nRF52832's peripherals that the image uses, wired as on a RuuviTag. Any other register is a violation."""
from cortex import RAM, Timer, require

INT1, OTHER_SELECT, POWER, SELECT, BUTTON, RED, GREEN, MOSI, MISO, SCK = 2, 3, 7, 8, 13, 17, 19, 25, 28, 29
GPIOTE_INTERRUPT, RTC1_INTERRUPT = 6, 17
RESET_BITS = {"power": 0, "pin": 0b1111, "watchdog": 2, "request": 4}  # the pin sets too many: erratum 136


class Peripheral:
    """`names` maps offsets to registers. A method `on_NAME` follows a write, and `get_NAME` answers a read."""
    names = {}

    def __init__(self, tag):
        self.tag, self.cpu = tag, tag.cpu
        self.values = dict.fromkeys(self.names.values(), 0)

    def name(self, offset):
        if offset not in self.names:
            require(False, f"{type(self).__name__} has no modelled register at {offset:#x}")
        return self.names[offset]

    def read(self, offset):
        name = self.name(offset)
        getter = getattr(self, "get_" + name, None)
        return getter() if getter else self.values[name]

    def write(self, offset, value):
        name = self.name(offset)
        self.values[name] = value
        if action := getattr(self, "on_" + name, None):
            action(value)


class Factory(Peripheral):
    """FICR."""
    names = {0x130: "family", 0x134: "revision", 0x244: "trim", 0x258: "trim",
             **dict.fromkeys(range(0x404, 0x448, 4), "trim")}

    def __init__(self, tag):
        super().__init__(tag)
        self.values.update(family=6, revision=tag.revision, trim=0xFFFFFFFF)
        if tag.revision < 6:
            self.values.update(family=0xFFFFFFFF, revision=0xFFFFFFFF)  # early chips leave these blank


class UserConfiguration(Peripheral):
    """UICR, of a chip whose owner has opened the debug port."""
    names = {0x208: "approtect"}

    def get_approtect(self):
        return 0x5A


class RomTable(Peripheral):
    names = {0xFE0: "part", 0xFE4: "maker", 0xFE8: "revision"}

    def __init__(self, tag):
        super().__init__(tag)
        self.values.update(part=6, revision=0x50 if tag.revision <= 6 else tag.revision << 4)


class PowerAndClock(Peripheral):
    names = {0x10C: "done", 0x110: "ctto", 0x400: "resetreas", 0x538: "ctiv", 0x53C: "erratum_31", 0xEE4: "erratum_108",
             0x558: "approtect_disable"}

    def on_approtect_disable(self, value):
        require(self.tag.revision >= 7, "wrote to APPROTECT on a chip that has none")

    def get_resetreas(self):
        return self.tag.reset_bits

    def on_resetreas(self, value):
        self.tag.reset_bits &= ~value


class Radio(Peripheral):
    names = {0x73C: "erratum_182"}


class Thermometer(Peripheral):
    names = {start + 4 * i: f"{letter}{i}"
             for letter, start, count in [("a", 0x520, 6), ("b", 0x540, 6), ("t", 0x560, 5)] for i in range(count)}


class Gpio(Peripheral):
    names = {0x508: "outset", 0x50C: "outclr", 0x510: "in"}

    def __init__(self, tag):
        super().__init__(tag)
        self.out, self.config, self.detected = 0, [2] * 32, False

    def write(self, offset, value):
        if 0x700 <= offset < 0x780:
            pin = (offset - 0x700) // 4
            require(not value & 1 or pin in (OTHER_SELECT, POWER, SELECT, RED, GREEN, MOSI, SCK), f"drove P0.{pin}")
            self.config[pin] = value
            self.sense()
        else:
            super().write(offset, value)
        self.tag.sensor.set_pins(self.level(POWER) is True, self.level(SELECT) is False)
        self.tag.leds_seen |= {pin for pin in (RED, GREEN) if self.level(pin) is False}

    def on_outset(self, value):
        self.out |= value

    def on_outclr(self, value):
        self.out &= ~value

    def level(self, pin):
        """None if it is not driven."""
        return bool(self.out >> pin & 1) if self.config[pin] & 1 else None

    def listens(self, pin):
        return not self.config[pin] & 2

    def get_in(self):
        button = self.listens(BUTTON) and self.config[BUTTON] >> 2 & 3 == 3 and not self.tag.button_down
        return button << BUTTON | (self.listens(INT1) and self.tag.int1()) << INT1

    def sense(self):
        detected = self.listens(INT1) and self.config[INT1] >> 16 == 2 and self.tag.int1()
        rose, self.detected = detected and not self.detected, detected
        if rose:
            self.tag.gpiote.values["port"] = 1
            if self.tag.gpiote.interrupts():
                self.cpu.interrupt(GPIOTE_INTERRUPT)


class Gpiote(Peripheral):
    names = {0x17C: "port", 0x304: "intenset"}

    def interrupts(self):
        return self.values["port"] and self.values["intenset"] >> 31


class Spi(Peripheral):
    names = {0x108: "ready", 0x500: "enable", 0x508: "sck", 0x50C: "mosi", 0x510: "miso", 0x518: "rxd", 0x51C: "txd",
             0x524: "frequency", 0x554: "config"}
    HZ = {0x10000000: 1e6, 0x20000000: 2e6, 0x40000000: 4e6, 0x80000000: 8e6}

    def on_enable(self, value):
        values, gpio = self.values, self.tag.gpio
        require((values["sck"], values["mosi"], values["miso"]) == (SCK, MOSI, MISO), "SPI is on the wrong pins")
        require(values["config"] == 0b110 and gpio.level(SCK), "SPI is not in mode 3, highest bit first")
        require(gpio.listens(SCK) and gpio.listens(MISO), "SPI lacks an input buffer")
        require(gpio.level(OTHER_SELECT), "the other chip on the bus may be selected")

    def on_txd(self, byte):
        require(self.values["enable"] == 1 and not self.values["ready"], "SPI is off, or its last event is still set")
        self.cpu.spend(8 / self.HZ[self.values["frequency"]])
        self.values.update(rxd=self.tag.sensor.exchange(byte), ready=1)


class Saadc(Peripheral):
    names = {0x000: "start", 0x004: "sample", 0x008: "stop", 0x100: "started", 0x104: "end", 0x114: "stopped",
             0x500: "enable", 0x510: "pselp", 0x518: "config", 0x5F0: "resolution", 0x62C: "pointer", 0x630: "maxcnt"}

    def on_start(self, value):
        self.values["started"] = self.values["enable"]

    def on_sample(self, value):
        values = self.values
        require(values["start"] and values["maxcnt"] == 1 and values["pointer"] >= RAM, "the converter has no buffer")
        require(values["pselp"] == 9 and not values["config"] >> 12 & 1, "the converter is not measuring the supply")
        gain = [1 / 6, 1 / 5, 1 / 4, 1 / 3, 1 / 2, 1, 2, 4][values["config"] >> 8 & 7]
        full = 256 << 2 * values["resolution"]
        self.cpu.pack("h", values["pointer"], min(full - 1, round(self.tag.battery_v * gain / 0.6 * full)))
        values["end"] = 1

    def on_stop(self, value):
        self.values.update(start=0, stopped=1)


class Watchdog(Peripheral):
    names = {0x000: "start", 0x400: "runstatus", 0x504: "crv", 0x50C: "config", 0x600: "rr0",
             **dict.fromkeys(range(0x604, 0x620, 4), "other_rr")}

    def __init__(self, tag):
        super().__init__(tag)
        self.timer = Timer(self.cpu, lambda: self.cpu.request_reset("watchdog"))

    def on_start(self, value):
        require(self.values["config"] & 1, "the watchdog would pause in sleep")
        self.values["runstatus"] = 1
        self.on_rr0(0x6E524635)

    def on_crv(self, value):
        require(not self.values["runstatus"], "set up a watchdog that is running")

    def on_rr0(self, value):
        if value == 0x6E524635 and self.values["runstatus"]:
            self.timer.set(self.cpu.now + (self.values["crv"] + 1) / 32768)


class Rtc(Peripheral):
    names = {0x000: "start", 0x140: "compare", 0x304: "intenset", 0x504: "counter", 0x540: "cc"}
    WRAP = 1 << 24

    def __init__(self, tag):
        super().__init__(tag)
        self.hz, self.started = 32768 * (1 + tag.crystal_ppm / 1e6), None
        self.timer = Timer(self.cpu, self.match)

    def ticks(self):
        return 0 if self.started is None else int((self.cpu.now - self.started) * self.hz)

    def on_start(self, value):
        require(self.tag.stack.enabled, "started a counter whose crystal is off")
        self.started = self.cpu.now

    def get_counter(self):
        return self.ticks() % self.WRAP

    def on_cc(self, value):
        """A value less than two ahead is missed until the counter has come round."""
        ahead = (value - self.ticks() - 2) % self.WRAP + 2
        self.timer.set(self.started + (self.ticks() + ahead + 0.01) / self.hz)

    def match(self):
        self.values["compare"] = 1
        if self.interrupts():
            self.cpu.interrupt(RTC1_INTERRUPT)

    def interrupts(self):
        return self.values["compare"] and self.values["intenset"] >> 16 & 1


class SystemControl(Peripheral):
    names = {0x100: "iser0", 0xD0C: "aircr"}

    def write(self, offset, value):
        if 0x400 <= offset < 0x400 + 39:
            self.tag.stack.check_interrupt(offset - 0x400, value >> 5)
            self.cpu.priorities[offset - 0x400] = value >> 5
        else:
            super().write(offset, value)

    def on_iser0(self, value):
        for number in (number for number in range(32) if value >> number & 1):
            self.tag.stack.check_interrupt(number, self.cpu.priorities.get(number, 0))
            self.cpu.enabled.add(number)
        self.cpu.take_interrupts()

    def on_aircr(self, value):
        require(value == 0x05FA0004, "a write to AIRCR that is not a request to reset")
        self.cpu.request_reset("request")
