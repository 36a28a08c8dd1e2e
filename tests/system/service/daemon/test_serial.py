import fcntl
import os
import random
import struct
import time

import pytest

from proc import open_files, thread_cpu_seconds
from sketch import Sketch, lines_device, numbers
from waiting import wait_for

TCGETS2 = 0x802C542A


def test_samples_arrive_whole_and_in_corrected_time(gateway, serial_line):
    line = serial_line()
    gateway.start({"d": lines_device(line, baud=250000)})
    gateway.wait_for_state("d", "up")
    assert struct.unpack("36xII", fcntl.ioctl(line.port, TCGETS2, bytes(44))) == (250000, 250000)
    with Sketch(line, rate_hz=1600, skew_ppm=8000) as sketch:
        gateway.wait_for_samples("d/accel", 6000)
        wait_for(lambda: abs((gateway.get("devices/d/clock")["skew_ppm"] or 0) - 8000) < 500)
    samples = gateway.wait_for_samples("d/accel", sketch.sent)
    assert numbers(samples) == list(range(sketch.sent))
    assert max(abs(t_us / 1e6 - sketch.zero - n / 1600) for n, (t_us, *_) in enumerate(samples)) < 0.01
    status = wait_for(lambda: (status := gateway.device("d"))["streams"]["accel"]["samples"] == sketch.sent and status)
    assert (status["lost"], status["clock"]["method"], status["clock"]["delay_unknown"]) == (0, "one-way", True)


def test_a_port_that_comes_goes_and_comes_back_under_another_name(gateway, serial_line):
    line = serial_line(plugged=False)
    gateway.start({"d": lines_device(line)})
    missing = gateway.wait_for_state("d", "waiting")
    assert "does not exist" in missing["cause"] and "brltty" in missing["remedy"]
    total = 0
    for _ in range(2):
        line.plug()
        gateway.wait_for_state("d", "up")
        with Sketch(line) as sketch:
            gateway.wait_for_samples("d/accel", total + 50)
        total += sketch.sent
        assert len(gateway.wait_for_samples("d/accel", total)) == total
        keeps_the_name_taken = os.dup(line.port)
        line.unplug()
        gateway.wait_for_state("d", "waiting")
        assert not any(target.startswith(line.terminal) for target in open_files(gateway.process))
    os.close(keeps_the_name_taken)
    assert [gap["reason"] for gap in gateway.get("streams/d/accel/gaps")["gaps"]] == ["disconnected"]
    assert gateway.log.count("does not exist") <= 3


def test_a_port_that_has_gone_is_awaited_asleep(gateway, serial_line):
    line = serial_line()
    gateway.start({"d": lines_device(line)}).wait_for_state("d", "up")
    line.unplug()
    assert "brltty" in gateway.wait_for_state("d", "waiting")["remedy"]
    before = thread_cpu_seconds(gateway.process, "acquisition")
    time.sleep(1)
    assert thread_cpu_seconds(gateway.process, "acquisition") - before < 0.1


def test_a_reset_boot_noise_and_modem_chatter_start_a_new_segment(gateway, serial_line):
    line = serial_line()
    gateway.start({"d": lines_device(line)})
    gateway.wait_for_state("d", "up")
    expected = []
    for noise in (b"AT+GCAP\r\nAT\r\n", random.Random(1).randbytes(300).replace(b",", b"") + b"\r\nready\r\n"):
        line.write(noise)
        with Sketch(line) as sketch:
            gateway.wait_for_samples("d/accel", len(expected) + 100)
        expected += range(sketch.sent)
    samples = gateway.wait_for_samples("d/accel", len(expected))
    assert numbers(samples) == expected
    assert gateway.get("devices/d/clock")["segments"] >= 2
    assert sum(gateway.device("d")["rejected"].values()) >= 3


def test_a_busy_port_is_named_and_tried_again(gateway, serial_line):
    line = serial_line()
    fcntl.flock(line.port, fcntl.LOCK_EX)
    gateway.start({"d": lines_device(line)})
    busy = gateway.wait_for_state("d", "waiting")
    assert "in use" in busy["cause"] and "ModemManager" in busy["remedy"]
    fcntl.flock(line.port, fcntl.LOCK_UN)
    gateway.wait_for_state("d", "up")
    with pytest.raises(BlockingIOError):
        fcntl.flock(line.port, fcntl.LOCK_EX | fcntl.LOCK_NB)


def test_a_forbidden_port_is_named_with_the_remedy(gateway, serial_line):
    line = serial_line()
    os.chmod(line.terminal, 0)
    without_privilege = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []
    gateway.start({"d": lines_device(line)}, wrapper=without_privilege)
    forbidden = gateway.wait_for_state("d", "waiting")
    assert "permission denied" in forbidden["cause"] and "dialout" in forbidden["remedy"]


def test_only_serial_ports_are_opened(gateway):
    gateway.start({"d": {"link": f"serial:{gateway.config}", "columns": "n"}})
    assert "is not a serial port" in gateway.wait_for_state("d", "waiting")["cause"]


def test_without_a_time_column_the_rate_comes_from_arrivals(gateway, serial_line):
    line = serial_line()
    gateway.start({"d": lines_device(line, "-, accel.x:g, accel.y:g, accel.z:g")})
    gateway.wait_for_state("d", "up")
    with Sketch(line, rate_hz=130) as sketch:
        gateway.wait_for_samples("d/accel", 400)
        wait_for(lambda: abs(gateway.get("streams")["streams"][0]["rate_hz"] - 130) < 0.5)
    assert numbers(gateway.wait_for_samples("d/accel", sketch.sent)) == list(range(sketch.sent))


def test_a_link_that_gives_no_samples_says_so(gateway, serial_line):
    mute, garbled = serial_line("mute"), serial_line("garbled")
    gateway.start({"mute": lines_device(mute), "garbled": lines_device(garbled)})
    gateway.wait_for_state("garbled", "up")
    for _ in range(50):
        garbled.write(b"\xf8\x80\x00\xfe\n")
        time.sleep(0.01)
    assert "nothing arrives" in gateway.wait_for_state("mute", "silent")["cause"]
    assert "baud" in gateway.wait_for_state("garbled", "silent")["remedy"]
