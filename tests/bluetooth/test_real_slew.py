"""The real kernel slews its clock by 300 ms, as it does for NTP. This runs only inside the virtual machine."""
import ctypes
import os
import time

import numpy as np

from product import Command
from sketch import lines_device

ADJ_OFFSET, ADJ_MAXERROR, ADJ_ESTERROR, ADJ_STATUS, ADJ_TIMECONST, ADJ_NANO = 1, 4, 8, 0x10, 0x20, 0x2000
STA_PLL = 1


class Timex(ctypes.Structure):
    _fields_ = [("modes", ctypes.c_uint), ("offset", ctypes.c_long), ("freq", ctypes.c_long),
                ("maxerror", ctypes.c_long), ("esterror", ctypes.c_long), ("status", ctypes.c_int),
                ("constant", ctypes.c_long), ("rest", ctypes.c_byte * 256)]


def slew(seconds):
    assert os.environ.get("FRAMELOCK_TEST_REAL_BUS") == "yes", "this would move the clock of a real machine"
    request = Timex(modes=ADJ_OFFSET | ADJ_MAXERROR | ADJ_ESTERROR | ADJ_STATUS | ADJ_TIMECONST | ADJ_NANO,
                    offset=round(seconds * 1e9), status=STA_PLL)
    assert ctypes.CDLL(None).adjtimex(ctypes.byref(request)) >= 0


def crystal():
    return time.clock_gettime(time.CLOCK_MONOTONIC_RAW)


def steered_ahead():
    return time.clock_gettime(time.CLOCK_BOOTTIME) - crystal()


def test_two_devices_and_a_clip_stay_together(gateway, serial_line):
    lines = {name: serial_line(name) for name in "ab"}
    skews, starts = {"a": 1.002, "b": 0.999}, {"a": 0, "b": 12}
    slew(0)
    gateway.start({name: lines_device(line, "time:us, truth") for name, line in lines.items()})
    for name in lines:
        gateway.wait_for_state(name, "up")
    zero, ahead, slewing, sent = crystal(), steered_ahead(), False, dict.fromkeys(lines, 0)
    while crystal() - zero < 40:
        for name, line in lines.items():
            time.sleep(0.01)
            now = crystal() - zero
            if now > starts[name]:
                line.write(f"\n{round(now * skews[name] * 1e6)},{now:.6f}\n")
                sent[name] += 1
        if now > 10 and not slewing:
            slewing = True
            slew(0.3)
    assert steered_ahead() - ahead > 0.29
    for name in lines:
        gateway.wait_for_samples(f"{name}/truth", sent[name] - 1)
    gateway.stop()

    command = Command(gateway.database)
    a, b = (np.array([(float(row["truth"]), int(row["t_us"])) for row in command.rows("export", "--stream", stream)])
            for stream in ("a/truth", "b/truth"))
    # Frame N is filmed at N / 25 s, and the clip is marked by device a near each end.
    command("video add", "--name", "v", "--fps", 25, "--frames", 1000)
    marks = [f"{frame}={np.interp(frame / 25, *a.T) / 1e6:.6f}" for frame in (25, 975)]
    command("video sync", "--video", "v", "--mark", marks[0], "--mark", marks[1])
    frames = np.array([int(row["t_us"]) for row in command.rows("frames", "--video", "v")])
    filmed = b[b[:, 0] < 39.9]
    seconds, us = (a - a[0]).T
    apart = {"the devices": np.interp(filmed[:, 0], *a.T) - filmed[:, 1],
             "device b and the clip": np.interp(filmed[:, 0], np.arange(1000) / 25, frames) - filmed[:, 1],
             "device a and the crystal": us - np.polyval(np.polyfit(seconds, us, 1), seconds)}
    for pair, us in apart.items():
        print(f"{pair}: at most {abs(us).max():.0f} us apart")
        assert abs(us).max() < 1000, pair
