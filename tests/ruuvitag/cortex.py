"""The processor, its interrupts and simulated time.

Time passes in sleep, at each register access and in each call to the stack; other instructions are free. Unicorn has no
interrupt controller, so handlers run on a second engine that shares the memory. They can cut in wherever time passes.
"""
import ctypes
import heapq
import itertools
import struct

import unicorn
from unicorn import arm_const as arm

APPLICATION, BOOTLOADER = 0x26000, 0x75000
RAM, RAM_END = 0x20000000, 0x20010000
HARD_FAULT, FIRST_INTERRUPT = 3, 16
ARGUMENTS = [arm.UC_ARM_REG_R0, arm.UC_ARM_REG_R1, arm.UC_ARM_REG_R2, arm.UC_ARM_REG_R3]
REGISTER_SPACES = [(0x10000000, 0x2000), (0x40000000, 0x80000), (0x50000000, 0x1000), (0xE000E000, 0x1000),
                   (0xF0000000, 0x1000)]
HANDLER_RETURN = BOOTLOADER - 4
SUPERVISOR_CALL = 2
RETURN = 0x4770  # bx lr
STUCK_AFTER = 1_000_000  # instructions with no call to the stack
ACCESS_S, CALL_S = 0.25e-6, 20e-6


class Violation(Exception):
    """The image did what the real chip or stack does not allow."""


def require(condition, complaint):
    if not condition:
        raise Violation(complaint)


def read_hex(path):
    """Gives the address of an Intel hex file's contents, and the contents."""
    image, start, base = b"", None, 0
    for line in path.read_text().split():
        record = bytes.fromhex(line[1:])
        assert sum(record) % 256 == 0
        address, kind, data = base + int.from_bytes(record[1:3], "big"), record[3], record[4:-1]
        if kind in (2, 4):
            base = int.from_bytes(data, "big") << (4 if kind == 2 else 16)
        elif kind == 0:
            start = start or address
            assert address == start + len(image)
            image += data
    return start, image


class Timer:
    """Calls `action` once, at the time that was set last."""

    def __init__(self, cpu, action):
        self.cpu, self.action, self.ticket = cpu, action, None

    def set(self, time):
        self.ticket = next(self.cpu.tickets)
        heapq.heappush(self.cpu.timers, (time, self.ticket, self))

    def cancel(self):
        self.ticket = None


class Cortex:
    """`system` has read(address), write(address, value), call(number, arguments) and reset(cause)."""

    def __init__(self, image, system):
        self.image, self.system = image, system
        self.ram = ctypes.create_string_buffer(RAM_END - RAM)
        self.now, self.until, self.timers, self.tickets = 0.0, 0.0, [], itertools.count()
        self.main, self.handlers = self._engine(), self._engine()
        self.in_handler = self.woken = False
        self.state, self.reset_cause, self.error = "halted", None, None
        self.priorities, self.enabled, self.pending = {}, set(), set()
        self.calls = self.sleeps = 0

    def _engine(self):
        engine = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS)
        engine.ctl_set_cpu_model(arm.UC_CPU_ARM_CORTEX_M4)
        engine.mem_map(APPLICATION, BOOTLOADER - APPLICATION, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
        engine.mem_write(APPLICATION, self.image)
        engine.mem_map_ptr(RAM, RAM_END - RAM, unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE, self.ram)
        for base, size in REGISTER_SPACES:
            engine.mmio_map(base, size, self._on_read, base, self._on_write, base)
        engine.hook_add(unicorn.UC_HOOK_INTR, self._on_exception)
        return engine

    def load(self, address, size):
        if APPLICATION <= address <= APPLICATION + len(self.image) - size:
            return self.image[address - APPLICATION:address - APPLICATION + size]
        require(RAM <= address <= RAM_END - size, f"a pointer to {address:#x}")
        return self.ram[address - RAM:address - RAM + size]

    def store(self, address, data):
        require(RAM <= address <= RAM_END - len(data), f"a pointer to {address:#x}")
        self.ram[address - RAM:address - RAM + len(data)] = data

    def unpack(self, layout, address):
        return struct.unpack("<" + layout, self.load(address, struct.calcsize("<" + layout)))

    def pack(self, layout, address, *values):
        self.store(address, struct.pack("<" + layout, *values))

    def vector(self, number):
        return self.unpack("I", APPLICATION + 4 * number)[0]

    def boot(self):
        self.priorities, self.enabled, self.pending = {}, set(), set()
        self.main.reg_write(arm.UC_ARM_REG_SP, self.vector(0))
        self.jump(self.vector(1))

    def jump(self, address, *arguments):
        require(address & 1, "a jump out of the Thumb state")
        for register, value in zip(ARGUMENTS, arguments):
            self.main.reg_write(register, value)
        self.main.reg_write(arm.UC_ARM_REG_PC, address)
        self.state = "running"

    def request_reset(self, cause):
        self.reset_cause = cause
        self.main.emu_stop()

    def sleep(self):
        """As the stack's own: an interrupt since the last sleep ends it at once."""
        if not self.woken:
            self.state = "asleep"
            self.sleeps += 1
        self.woken = False

    def interrupt(self, number):
        self.pending.add(number)
        self.take_interrupts()

    def take_interrupts(self):
        while not self.in_handler and (ready := self.pending & self.enabled):
            number = min(ready, key=lambda candidate: self.priorities.get(candidate, 0))
            self.pending.remove(number)
            self._run_handler(self.vector(FIRST_INTERRUPT + number))
            require(not self.system.still_interrupts(number), f"the handler of interrupt {number} left its event set")
            self.woken = self.state != "asleep"
            self.state = "running" if self.state == "asleep" else self.state

    def _run_handler(self, address):
        self.handlers.reg_write(arm.UC_ARM_REG_SP, self._push_frame())
        self.handlers.reg_write(arm.UC_ARM_REG_LR, HANDLER_RETURN | 1)
        self.in_handler = True
        self.handlers.emu_start(address, HANDLER_RETURN, count=STUCK_AFTER)
        self.in_handler = False

    def _push_frame(self):
        frame = self.main.reg_read(arm.UC_ARM_REG_SP) - 32 & ~7
        self.pack("24xI4x", frame, self.main.reg_read(arm.UC_ARM_REG_PC))
        return frame

    def spend(self, seconds):
        if not self.in_handler:
            self._advance(self.now + seconds)

    def _advance(self, time):
        while self.timers and self.timers[0][0] <= time:
            due, ticket, timer = heapq.heappop(self.timers)
            if ticket == timer.ticket:
                self.now = max(self.now, due)
                timer.action()
        self.now = time

    def _guarded(self, engine, work, *arguments):
        """An exception cannot pass through the emulator."""
        try:
            self.spend(ACCESS_S)
            return work(*arguments)
        except Exception as error:
            self.error = self.error or error
            engine.emu_stop()
            return 0

    def _on_read(self, engine, offset, size, base):
        return self._guarded(engine, self.system.read, base + offset)

    def _on_write(self, engine, offset, size, value, base):
        self._guarded(engine, self.system.write, base + offset, value)

    def _on_exception(self, engine, kind, unused):
        if kind == SUPERVISOR_CALL:
            self._guarded(engine, self._call, engine)
        else:
            self.state = "faulted"
        if self.state != "running" or self.now >= self.until:
            engine.emu_stop()

    def _call(self, engine):
        require(not self.in_handler and not engine.reg_read(arm.UC_ARM_REG_PRIMASK),
                "a call to the stack from a handler, or with interrupts masked")
        self.calls += 1
        self.spend(CALL_S)
        number, following = self.unpack("BxH", engine.reg_read(arm.UC_ARM_REG_PC) - 2)
        require(following == RETURN, "a call to the stack that is not a function of its own")
        engine.reg_write(ARGUMENTS[0], self.system.call(number, [engine.reg_read(name) for name in ARGUMENTS]))

    def _execute(self):
        calls = self.calls
        try:
            self.main.emu_start(self.main.reg_read(arm.UC_ARM_REG_PC) | 1, 0, count=STUCK_AFTER)
        except unicorn.UcError:
            self.state = "faulted"
        if self.state == "faulted":
            self.main.reg_write(arm.UC_ARM_REG_SP, self._push_frame())
            self.jump(self.vector(HARD_FAULT))
        elif self.calls == calls:
            self.state = "stuck"

    def run_until(self, time):
        self.until = time
        while self.now < time:
            if self.state == "running":
                self._execute()
            else:
                self._advance(max(self.now, min(time, self.timers[0][0] if self.timers else time)))
            if self.error:
                raise self.error
            if self.reset_cause:
                cause, self.reset_cause = self.reset_cause, None
                self.system.reset(cause)
