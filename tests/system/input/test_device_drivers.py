"""The example configurations, and drivers of serial devices in the real daemon."""
import struct
import subprocess

import pytest

from product import BIN, ROOT, environment
from waiting import wait_for

EXAMPLES = sorted((ROOT / "config/examples").glob("*.conf"))


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_each_example_is_a_valid_configuration(example):
    done = subprocess.run([BIN / "framelockd", "--config", example, "--check"], capture_output=True,
                          text=True, timeout=300, env=environment())
    assert done.returncode == 0, done.stderr


def test_a_psoc_monitor_is_greeted_recorded_and_stopped(gateway, serial_line):
    port = serial_line()
    gateway.start({"chest": {"driver": "psoc", "link": port.link}})
    frame = b"\x0a" + struct.pack("<3h", 64, -64, 16384) * 32 + b"\x0b"

    def play_the_monitor():
        command = port.read(0.1)
        if command.endswith(b"t"):
            port.write("HR/RR sensor")
        elif command.endswith(b"a"):
            port.write(3 * frame)
        return gateway.samples("chest/accel")

    assert wait_for(play_the_monitor, "samples")[0][1:] == [0.004, -0.004, 1.024]
    gateway.stop()
    assert port.read().endswith(b"s")


def test_a_hits_marker_becomes_an_impact_without_measures(gateway, serial_line):
    port = serial_line()
    gateway.start({"helmet": {"driver": "hits", "link": port.link}})
    gateway.wait_for_state("helmet", "up")
    rows = "".join(f"0.00, 0.10, 1.57 time: {500 + 6 * n}ms\r\n" for n in range(5))
    port.write(f"\r\n{rows}*** Impact ***\r\n")
    [impact] = wait_for(lambda: gateway.events("type=impact"), "the impact")
    assert impact["peak_g"] is None and impact["source"] == "device"
    assert gateway.wait_for_samples("helmet/accel", 5)[-1][1:] == [0, 0.1, 1.57]
