"""A RuuviTag with the FH-SWF firmware, for the fake BlueZ."""
import binascii
import struct
import time

from fake_bluez import NORDIC_UART, nus
from fake_tags import address

IDLE, LOGGING, STREAMING = range(3)


def packed(rows, bits):
    fields = "".join(f"{count % 2 ** (bits - 8):0{bits - 8}b}{count >> bits - 8 & 0xFF:08b}"
                     for row in rows for count in row)
    return int(fields + "0" * (-len(fields) % 8), 2).to_bytes((len(fields) + 7) // 8, "big")


class FhswfTag:
    """Has been logging at 10 Hz, 10 bits and 2 g."""

    def __init__(self, bluez, number):
        self.bluez, self.device = bluez, bluez.add(address(number), "Ruuvi 0001", NORDIC_UART)
        self.device.on_write = lambda uuid, request: self.answer(request)
        self.booted = time.time() - 1000
        self.activity, self.config, self.log = LOGGING, bytes([10, 10, 2, 0, 1, 0xF4, 0, 0]), []
        self.before_erasing = lambda: None

    def ms(self, moment):
        return int((moment - self.booted) * 1000)

    def send(self, packet):
        self.bluez.notify(self.device, nus(3), packet)

    def keep(self, ended, rows):
        self.log.append((struct.pack("<q", self.ms(ended)), packed(rows, self.config[1])))

    def burst(self, ended, rows):
        for n in range(16):
            stamp = struct.pack("<q", self.ms(ended) + n * (2000 // self.config[0]))
            self.send(b"\x11" + stamp + packed(rows[2 * n:2 * n + 2], self.config[1]))

    def erase(self):
        if self.log:
            self.before_erasing()
        self.log = []

    def download(self):
        for stamp, samples in self.log:
            for piece in [stamp, *(samples[at:at + 19] for at in range(0, len(samples), 19))]:
                self.send(b"\x11" + piece)
        return self.config + struct.pack(">H", binascii.crc_hqx(b"".join(map(b"".join, self.log)), 0xFFFF))

    def answer(self, request):
        assert len(request) == 11
        head, status, body = request[:3], 0, b""
        match head.hex():
            case "212109":
                body = struct.pack("<q", self.ms(time.time()))
            case "4a4a03":
                body = self.config
            case "4a4a09":
                status = 0 if self.activity == LOGGING else 20
            case "4a4a11":
                assert request[3] == 1 and self.activity == LOGGING
                body = self.download()
            case "4a4a02":
                self.erase()
                self.config = bytes(old if new == 0xFF else new for old, new in zip(self.config, request[3:]))
            case "4a4a08":
                self.erase()
                self.activity = request[3]
            case other:
                assert other == "fafa0e"
                head, body = b"\xfb\x0e", bytes(4)
        self.send(head + bytes([status]) + body)
