"""Devices for the fake BlueZ, and their settings."""
import struct
import time

import waiting
from fake_bluez import NORDIC_UART

RUUVI = 0x0499
POLAR, CONTROL, DATA = (f"fb005c8{n}-02e7-f387-1cad-8acd2d8df0c8" for n in range(3))
POLAR_H10 = {POLAR: {CONTROL: ["write", "indicate"], DATA: ["notify"]}}
QUICK = {"retry": 0.002}


def wait_for(condition, *arguments, **options):
    """Asks less often than usual: most waits here are for a commit, and each question costs."""
    return waiting.wait_for(lambda: condition() or time.sleep(0.15), *arguments, **options)


def address(number):
    return f"02:00:00:00:00:{number:02X}"


def ruuvi_advert(sequence, temperature=20):
    """Format 5."""
    return {RUUVI: struct.pack(">BhHHhhhHBH6s", 5, round(temperature * 200), 20000, 50000, 0, 0, 1000,
                               1400 << 5 | 22, 0, sequence, bytes(6))}


def ruuvi_settings(device, **more):
    return {"driver": "ruuvi", "link": f"ble:{device.address}", "history": "no", **QUICK, **more}


class Sketch:
    """Prints "milliseconds,number" on a byte pipe when a test says so."""

    def __init__(self, bluez, number, services=NORDIC_UART):
        self.bluez, self.device, self.printed = bluez, bluez.add(address(number), "Sketch", services), 0

    def settings(self, **more):
        return {"driver": "lines", "link": f"ble:{self.device.address}", "columns": "time:ms, n", **QUICK,
                **more}

    def text(self, count):
        first, self.printed = self.printed, self.printed + count
        return b"".join(b"%d,%d\n" % (100000 + 10 * n, n) for n in range(first, self.printed))

    def send(self, text):
        uuid = wait_for(lambda: next(iter(self.device.subscribers), None), "a subscriber")
        for at in range(0, len(text), 20):
            self.bluez.run(self.bluez.notify, self.device, uuid, text[at:at + 20])

    def prove(self, gateway, name, connections=1):
        """Prints some lines on that connection, and waits until the last of them is stored."""
        wait_for(lambda: gateway.device(name)["connections"] >= connections, f"{name} to connect")
        self.send(b"\n" + self.text(10))
        wait_for(lambda: self.printed - 1 in numbers(gateway, name), f"the lines of {name}")


def numbers(gateway, name):
    return [row[1] for row in gateway.samples(f"{name}/n")]


def wait_for_cause(gateway, name, words):
    return wait_for(lambda: words in ((status := gateway.device(name))["cause"] or "") and status,
                    f"{name} to say '{words}'")
