"""Runs a shipped image in the simulator, and holds what the gateway stored against what it was fed."""
import json
import os
import subprocess
from pathlib import Path

import numpy as np

from product import ROOT, Command, Gateway
from stack_bound import stack_bound
from waiting import wait_for

RIG = os.environ.get("FRAMELOCK_AVR_RIG", ROOT / "build/tests/firmware/avr_rig")
FIRMWARE = Path(os.environ.get("FRAMELOCK_FIRMWARE", ROOT / "build/firmware"))
RAM, FLASH = 2048, 30720
LIBRARY_STACK = 300  # of the 400 bytes that the Arduino library leaves free
PATIENCE_S = 600
SENSORS = {"impact": "adxl375", "chest": "lis3dh"}
BAUDS = {"impact": 250000, "chest": 9600}


def sizes(elf):
    """Flash and static RAM."""
    text, data, bss = map(int, subprocess.check_output(["avr-size", elf], text=True).split()[6:9])
    return text + data, data + bss


class Board:
    """A simulated board, and a real gateway that knows it as `tag`."""

    def __init__(self, folder, image, mhz=8, baud=None, sensor_ppm=7000, seed=1, elf=None, crystal_ppm=None,
                 **settings):
        folder.mkdir(exist_ok=True)
        self.folder = folder
        self.is_sketch = bool(elf)
        self.elf = elf or FIRMWARE / f"{image}-{mhz}mhz.elf"
        baud = baud or BAUDS.get(image, 115200)
        crystal_ppm = crystal_ppm or (1500 if mhz == 8 else -60)  # a resonator, and a crystal
        sensor = SENSORS.get(image, "adxl375")
        words = map(str, [RIG, self.elf, mhz * 1000000, crystal_ppm, sensor, sensor_ppm, baud, seed, folder])
        self.rig = subprocess.Popen(list(words), stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.settings = {"driver": "framelock", "link": f"serial:{folder / 'port'}", "baud": baud}
        self.gateway = Gateway(folder)
        self.tell("report")
        self.connect(**settings)

    def connect(self, **settings):
        self.gateway.start({"tag": {**self.settings, **settings}})

    def close(self):
        try:
            self.gateway.close()
            report = self.tell("report")
            print(self.elf.name, report)
            assert report["violation"] == ""
            assert report["stack"] <= (LIBRARY_STACK if self.is_sketch else stack_bound(self.elf))
        finally:
            self.rig.kill()
            self.rig.communicate()

    def tell(self, *words):
        print(*words, file=self.rig.stdin, flush=True)
        return json.loads(self.rig.stdout.readline())

    def run(self, seconds):
        """Lets simulated time pass, and gives the time afterwards."""
        end = self.tell("report")["seconds"] + seconds
        wait_for(lambda: self.tell("report")["seconds"] >= end, "the simulation", PATIENCE_S + 3 * seconds)
        return self.tell("report")["t_us"]

    def status(self):
        return self.gateway.device("tag")

    def wait_for(self, condition):
        """Gives the first status that meets it."""
        return wait_for(lambda: condition(status := self.status()) and status, "a status", PATIENCE_S)

    def wait_for_rows(self, stream, count):
        self.wait_for(lambda status: status["streams"].get(stream, {}).get("samples", 0) >= count)

    def wait_until_stored(self, stream, t_us):
        def reached():
            streams = self.gateway.get("streams")["streams"]
            return any(s["stream"] == stream and s["to_us"] >= t_us for s in streams)

        wait_for(reached, f"later rows of {stream}", PATIENCE_S)

    def stored(self, stream, unit=1):
        """Times in microseconds, and rows as whole numbers of `unit`."""
        text = Command(self.gateway.database)("export", "--stream", f"tag/{stream}")
        table = np.loadtxt(text.splitlines()[1:], delimiter=",", ndmin=2)
        counts = table[:, 1:] / unit
        assert np.abs(counts - counts.round()).max() < 1e-3
        return table[:, 0], counts.round().astype(np.int64)

    def near_in_time(self, times, true_times):
        """As near as a young clock fit can be, over a link as slow as the machine has made this one."""
        return np.abs(times - true_times).max() < 1e6 * (0.1 + 2 * self.tell("report")["most_lag_s"])

    def gaps(self, stream):
        """One for each hole, where the gateway may list the pause and its count of loss apart."""
        holes = []
        for gap in self.gateway.get(f"streams/tag/{stream}/gaps")["gaps"]:
            if holes and gap["from_us"] == gap["to_us"] == holes[-1]["to_us"]:
                holes[-1]["lost"] = gap["lost"]
            else:
                holes.append(gap)
        return holes

    def log(self, name):
        self.tell("report")
        numbers = np.fromfile(self.folder / name, np.int64)
        table = numbers[:len(numbers) // 4 * 4].reshape(-1, 4)
        return table[:, 0] / 1000, table[:, 1:]

    def fed_accel(self):
        return self.log("accel")

    def fed_analogue(self, channels=1):
        """Without the conversion that the firmware throws away as it starts."""
        times, table = (column[1:] for column in self.log("analogue"))
        end = len(times) // channels * channels
        assert (table[:end, 0].reshape(-1, channels) == np.arange(channels)).all()
        return times[:end:channels], table[:end, 1].reshape(-1, channels)


def find(rows, fed, start=0):
    """The first place from `start` at which `fed` has exactly these rows."""
    for place in start + np.flatnonzero((fed[start:] == rows[0]).all(axis=1)):
        there = fed[place:place + len(rows)]
        if np.array_equal(there[:8], rows[:8]) and np.array_equal(there, rows):
            return place
    raise AssertionError(f"{len(rows)} stored rows were not fed in that order")


def stretches(times, rows, gaps):
    """Cuts the stored rows at the gaps."""
    cuts = np.searchsorted(times, [(gap["from_us"] + gap["to_us"]) / 2 for gap in gaps])
    return np.split(rows, cuts)


def places(times, rows, gaps, fed):
    """Where each stored row is among those fed. Fails unless all are there, once and in order."""
    found = [np.array([-1])]
    for part in stretches(times, rows, gaps):
        found.append(find(part, fed, found[-1][-1] + 1) + np.arange(len(part)))
    return np.concatenate(found[1:])
