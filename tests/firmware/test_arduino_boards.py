"""The library's zip and its examples, unchanged, on stand-ins for the cores of other processors than the AVR."""
import functools
import os
import signal
import socket
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest

from avr_rig import FIRMWARE
from waiting import reserve_port, wait_for

CORES = Path(__file__).with_name("cores")
# What each real core defines, and how many bytes its serial number has.
BOARDS = {
    "esp32": ("-DARDUINO_ARCH_ESP32 -DCONFIG_IDF_TARGET_ESP32", 6),
    "esp32s3": ("-DARDUINO_ARCH_ESP32", 6),
    "pico": ("-DARDUINO_ARCH_RP2040", 8),
    "nrf52840": ("-DARDUINO_ARCH_NRF52 -DARDUINO_NRF52_ADAFRUIT -DUSE_TINYUSB -Ofast", 8),
    "nano33ble": ("-DARDUINO_ARCH_MBED -DARDUINO_ARCH_NRF52840", 8),
    "samd21": ("-DARDUINO_ARCH_SAMD", 16),
    "samd51": ("-DARDUINO_ARCH_SAMD -D__SAMD51__", 16),
    "uno_r4_wifi": ("-DARDUINO_ARCH_RENESAS -DARDUINO_ARCH_RENESAS_UNO -DARDUINO_UNOWIFIR4", 16),
}
# A second before 32 bits of microseconds wrap, and before 24 bits at 32,768 Hz do.
BEFORE_A_WRAP_S = {"nrf52840": 511, None: 4294}


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    folder = tmp_path_factory.mktemp("arduino")
    zipfile.ZipFile(FIRMWARE / "Framelock.zip").extractall(folder)
    source = folder / "Framelock/src"
    subprocess.run(["gcc", "-c", f"-I{source}", *source.rglob("*.c")], cwd=folder, check=True)

    def compiler(board):
        flags = BOARDS[board][0].split() if board in BOARDS else []
        return ["g++", "-std=gnu++11", "-Wall", "-Wextra", "-Werror", f"-I{source}", f"-I{CORES}", *flags]

    @functools.cache
    def library(board):
        objects = tmp_path_factory.mktemp(board)
        wifi = [CORES / "wifi.cpp"] if board in ("esp32", "pico") else []
        subprocess.run([*compiler(board), "-c", *source.glob("*.cpp"), CORES / "board.cpp", *wifi], cwd=objects,
                       check=True)
        return [*objects.glob("*.o"), *folder.glob("*.o")]

    @functools.cache
    def compile_example(name, board, *changes):
        text = (folder / f"Framelock/examples/{name}/{name}.ino").read_text()
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        program = tmp_path_factory.mktemp(name) / name
        subprocess.run([*compiler(board), "-o", program, *library(board), "-xc++", "-"], input=text.encode(),
                       check=True)
        return program

    return compile_example


@pytest.fixture
def power():
    """Starts programs, which must still be running when the test is over."""
    running = []

    def start(program, line=None, **options):
        ports = [line.device] if line else []
        environment = {key: str(value) for key, value in {**options, "PORT": ports[0] if line else 0}.items()}
        running.append(subprocess.Popen([program], env={**os.environ, **environment}, pass_fds=ports))
        return running[-1]

    yield start
    for process in running:
        process.kill()
    assert {process.wait() for process in running} == {-signal.SIGKILL}


@pytest.fixture
def plug(build, power, serial_line, gateway):
    """Runs an example on several boards, each a device of that name."""
    def start(example, boards, *changes):
        programs = {board: build(example, board, *changes) for board in boards}
        lines = {board: serial_line(board) for board in boards}
        gateway.start({board: {"link": lines[board].link} for board in boards})
        for number, board in enumerate(boards):
            power(programs[board], lines[board], NUMBER=number,
                  POWERED_S=BEFORE_A_WRAP_S.get(board, BEFORE_A_WRAP_S[None]))

    return start


def assert_whole(gateway, board):
    status = gateway.device(board)
    assert (status["lost"], status["rejected"], status["info"]["overflowed_samples"]) == (0, {}, 0), board


def test_every_board_streams_under_its_serial_number(plug, gateway):
    plug("AnalogInput", BOARDS)
    for number, (board, (_, size)) in enumerate(BOARDS.items()):
        gateway.wait_for_samples(f"{board}/level", 500)
        assert gateway.device(board)["id"] == f"a1b2c3d4e5{number:02x}".ljust(2 * size, "0")
        assert_whole(gateway, board)


def test_every_board_gives_true_volts(plug, gateway):
    plug("OwnSensor", BOARDS)
    for board in BOARDS:
        assert gateway.wait_for_samples(f"{board}/voltage", 1)[0][1:] == pytest.approx([0.75, 0.75], abs=0.004)
        assert gateway.wait_for_samples(f"{board}/button", 1)[0][1] == 0


def test_every_board_logs_a_heart_and_its_temperature(plug, gateway):
    plug("HeartLogger", BOARDS)
    for board in BOARDS:
        assert gateway.wait_for_samples(f"{board}/temperature", 1)[0][1] == pytest.approx(25, abs=0.4)
        gateway.wait_for_samples(f"{board}/ir", 1)


def test_neither_a_coarse_micros_nor_a_port_that_blocks_costs_a_row(plug, gateway):
    boards = ["nrf52840", "uno_r4_wifi", "nano33ble", "samd21"]
    plug("AnalogInput", boards, ("200", "2000"))
    for board in boards:
        gateway.wait_for_samples(f"{board}/level", 5000)
        assert_whole(gateway, board)


def test_nan_is_missing_on_a_core_that_compiles_with_ofast(plug, gateway):
    plug("AnalogInput", ["nrf52840"], ("analogRead(A0)", 'strtod("nan", nullptr)'))
    assert gateway.wait_for_samples("nrf52840/level", 1)[0][1] is None


def test_a_board_that_resets_is_the_same_device_in_a_new_boot(build, power, serial_line, gateway):
    line, program = serial_line(), build("AnalogInput", "pico")
    gateway.start({"tag": {"link": line.link}})
    first = power(program, line)
    gateway.wait_for_samples("tag/level", 100)
    first.kill()
    first.wait()
    power(program, line)
    wait_for(lambda: gateway.get("streams/tag/level/gaps")["gaps"], "the gap of the reset")
    assert "another board" not in gateway.log


def test_a_mistake_reaches_a_port_that_is_opened_late(plug, gateway):
    plug("AnalogInput", ["unknown"])
    wait_for(lambda: "this board needs an id" in (gateway.device("unknown")["cause"] or ""), "the reason")


def test_wifi_boards_lose_nothing_to_an_outage_of_30_s(build, power, gateway, framelock):
    ports = {"esp32": reserve_port(), "pico": reserve_port()}
    boards = [power(build("WiFiMotion", board), LISTEN=port, OUTAGE_S=30) for board, port in ports.items()]
    gateway.start({board: {"link": f"tcp:127.0.0.1:{port}"} for board, port in ports.items()})
    for board, port in ports.items():
        gateway.wait_for_samples(f"{board}/gyro", 100)
        with socket.create_connection(("127.0.0.1", port), 60) as second_gateway:
            assert second_gateway.recv(1) == b""
    for process in boards:
        process.send_signal(signal.SIGUSR1)
    for board in ports:
        gateway.wait_for_state(board, "waiting")
    for board in ports:
        assert gateway.wait_for_samples(f"{board}/gyro", 4500, seconds=180)[0][1] == pytest.approx(90, abs=0.3)
        readings = [round(float(row["x"]) * 128) for row in framelock.rows("export", "--stream", f"{board}/accel")]
        assert len(readings) > 4000 and np.array_equal(readings, np.arange(len(readings)) % 1000)
        assert gateway.device(board)["connections"] >= 2 and gateway.device(board)["lost"] == 0
