"""A sketch whose time is not what its configuration says, and a cable that comes and goes."""
import time

import pytest

from product import Command
from sketch import ACCEL_COLUMNS, lines_device
from waiting import wait_for


def print_until(line, ticks_a_second, done, zero=None, x=lambda seconds: 0):
    """Prints a row every 10 ms, and returns the true time of the last."""
    zero = zero or time.time()
    row = int((time.time() - zero) * 100)
    while not done():
        assert time.time() - zero < 60
        for row in range(row, due := int((time.time() - zero) * 100)):
            line.write(f"{round(row / 100 * ticks_a_second)},{x(row / 100)},0,1\n")
        row = due
        time.sleep(0.01)
    return zero + (row - 1) / 100


def test_a_wrong_unit_is_named_and_corrected(gateway, serial_line):
    line = serial_line()
    gateway.start({"d": lines_device(line, ACCEL_COLUMNS)}).wait_for_state("d", "up")
    zero = time.time()
    last = print_until(line, 1000, lambda: gateway.device("d")["cause"] and gateway.events("type=impact"), zero,
                       x=lambda seconds: 40 * (seconds % 1 == 0))
    status = gateway.device("d")
    assert "1000 times too slow" in status["cause"] and "time:ms" in status["remedy"]
    gateway.wait_for_samples("d/accel", round((last - zero) * 100) - 10)
    gateway.stop()
    rows = Command(gateway.database).rows("export", "--stream", "d/accel")
    assert [int(row["t_us"]) / 1e6 for row in (rows[0], rows[-1])] == pytest.approx([zero, last], abs=0.3)


def test_the_correction_ends_when_the_sketch_is_mended(gateway, serial_line):
    line = serial_line()
    gateway.start({"d": lines_device(line, ACCEL_COLUMNS)}).wait_for_state("d", "up")
    print_until(line, 1000, lambda: gateway.device("d")["cause"], time.time() - 1)
    last = print_until(line, 1e6, lambda: not gateway.device("d")["cause"])
    wait_for(lambda: abs(gateway.samples("d/accel")[-1][0] / 1e6 - last) < 0.2)


def test_a_rate_that_is_far_too_low_is_named_and_corrected(gateway, serial_line):
    line = serial_line()
    gateway.start({"d": lines_device(line, "-, accel.x, accel.y, accel.z", rate=10)}).wait_for_state("d", "up")
    zero = time.time()
    print_until(line, 1000, lambda: gateway.device("d")["cause"], zero)
    assert "times as fast as rate says" in gateway.device("d")["cause"]
    wait_for(lambda: abs(gateway.samples("d/accel")[0][0] / 1e6 - zero) < 1)


def test_a_wrong_unit_is_named_for_a_slow_sketch_too(gateway, serial_line):
    line = serial_line()
    gateway.start({"d": lines_device(line, ACCEL_COLUMNS)}).wait_for_state("d", "up")
    zero = time.time()
    while not gateway.device("d")["cause"]:
        assert time.time() - zero < 60
        line.write(f"{round((time.time() - zero + 1) * 1000)},0,0,1\n")
        time.sleep(0.6)
    assert "time:ms" in gateway.device("d")["remedy"]


def test_every_disconnection_is_a_gap_and_no_hole_is_filled(gateway, serial_line):
    line, zero = serial_line(plugged=False), time.time()
    gateway.start({"d": lines_device(line, rate=100)})
    for _ in range(4):
        line.plug()
        gateway.wait_for_state("d", "up")
        before = len(gateway.samples("d/accel"))
        print_until(line, 1e6, lambda: len(gateway.samples("d/accel")) > before + 10, zero)
        line.unplug()
        gateway.wait_for_state("d", "waiting")
        time.sleep(0.1)
    gateway.stop()
    command = Command(gateway.database)
    gaps = command.json("gaps", "--stream", "d/accel")["gaps"]
    assert [(gap["reason"], gap["lost"]) for gap in gaps] == [("disconnected", None)] * 3
    stream, = command.json("streams")["streams"]
    assert stream["rate_hz"] == pytest.approx(100, rel=0.05)
    grid = command.rows("export", "--stream", "d/accel", "--rate", 100)
    assert sum(all(row.values()) for row in grid) <= stream["samples"] * 1.05
