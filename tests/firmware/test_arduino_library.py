"""The library's zip, as the Arduino tools would install it."""
import os
import subprocess
import zipfile

import numpy as np
import pytest

from avr_rig import FIRMWARE, find
from first_steps import COLUMNS, SKETCH
from waiting import wait_for

# Debian 12's own Arduino core does not compile with its avr-gcc without this.
DEBIAN_FIX = "compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__"
PORT_FLAGS = os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    folder = tmp_path_factory.mktemp("arduino")
    zipfile.ZipFile(FIRMWARE / "Framelock.zip").extractall(folder / "libraries")

    def compile_example(name, board, *changes, text=None):
        """Each change is a piece of the example's text, and what replaces it. `text` is a sketch of its own."""
        output = tmp_path_factory.mktemp(name)
        text = text or (folder / f"libraries/Framelock/examples/{name}/{name}.ino").read_text()
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        sketch = tmp_path_factory.mktemp("sketch") / f"{name}.ino"
        sketch.write_text(text)
        done = subprocess.run(
            ["arduino-builder", "-compile", "-hardware", "/usr/share/arduino/hardware",
             "-hardware", "/usr/share/arduino-builder", "-tools", "/usr/bin",
             "-libraries", folder / "libraries", "-fqbn", f"arduino:avr:{board}",
             "-warnings", "all", "-prefs", DEBIAN_FIX, "-build-cache", folder, "-build-path", output, sketch],
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        print(done.stdout)
        assert done.returncode == 0
        assert not [line for line in done.stdout.splitlines() if "warning" in line and str(folder.parent) in line]
        return output / f"{name}.ino.elf"

    return compile_example


def test_the_heart_logger_fits_an_atmega32u4(build):
    assert build("HeartLogger", "leonardo").exists()


def taking_ram(size):
    """As a sensor's own library would."""
    return "void setup() {", f"volatile char other[{size}];\nvoid setup() {{ other[0] = 1;"


@pytest.mark.parametrize("change, reason", [
    (taking_ram(700), b"too little RAM"),
    (("void loop() {", 'void loop() {\nstatic FramelockStream late("late");'), b"outside any function")])
def test_a_mistake_is_explained_on_the_port(build, board, change, reason):
    tag = board("sketch", mhz=16, elf=build("AnalogInput", "uno", change))
    tag.gateway.stop()
    with open(tag.folder / "port", "rb", buffering=0, opener=lambda path, _: os.open(path, PORT_FLAGS)) as port:
        tag.tell("reset")
        said = bytearray()
        wait_for(lambda: said.extend(port.read() or b"") or reason in said, "the reason")


def test_a_number_that_does_not_fit_is_missing_and_not_wrapped(build, board):
    changes = (', 200);', ', 10, "a,b,c");'), ("analogRead(A0)", "2147483647UL, 2147483649UL, -2147483647L")
    tag = board("sketch", mhz=16, elf=build("AnalogInput", "uno", *changes))
    assert tag.gateway.wait_for_samples("tag/level", 1)[0][1:] == [2147483647, None, -2147483647]


@pytest.mark.parametrize("changes", [[], [taking_ram(450)]])
def test_a_dozen_lines_stream_an_input(build, board, changes):
    tag = board("sketch", mhz=16, elf=build("AnalogInput", "uno", *changes))
    tag.wait_for_rows("level", 1000)
    times, rows = tag.stored("level")
    true_times, fed = tag.log("analogue")
    assert find(rows, fed[:, 1:2]) == 0
    assert tag.near_in_time(times, true_times[:len(times)])
    assert np.abs(np.diff(true_times)[5:] - 5000).max() < 2500
    assert np.mean(np.diff(true_times)) == pytest.approx(5000, rel=0.005)


def test_a_sketch_has_units_settings_and_irregular_streams(build, board):
    tag = board("sketch", mhz=16, elf=build("OwnSensor", "uno"), rate_hz=50)
    tag.wait_for_rows("voltage", 150)
    millivolts = tag.stored("voltage", 0.001)[1]
    true_times, fed = tag.log("analogue")
    fed = fed[:millivolts.size, 1].reshape(-1, 2)
    assert np.abs(millivolts - fed * 5000 / 1024).max() <= 0.501
    assert np.median(np.diff(true_times[::2])) == pytest.approx(20000, rel=0.005)
    assert len(tag.stored("button")[1]) == 1


def test_the_sketch_of_the_getting_started_page_gives_acceleration(build, board):
    tag = board("sketch", mhz=16, elf=build("FirstSteps", "uno", text=SKETCH), driver="lines", columns=COLUMNS)
    tag.wait_for_rows("accel", 600)
    milli_g = tag.stored("accel", 0.001)[1]
    true_times, fed = tag.log("analogue")
    millivolts = fed[:len(fed) // 3 * 3, 1].reshape(-1, 3) * 5000 // 1024
    find(milli_g[:100], np.trunc((millivolts - 1650) * 1000 / 330))
    assert np.median(np.diff(true_times[::3])) == pytest.approx(5000, rel=0.005)
