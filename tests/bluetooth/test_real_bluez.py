"""The gateway on the real kernel and bluetoothd. Runs only inside bluetooth-vm, where hci0 is the
gateway's adapter and the other controllers play the devices. Most tests share one gateway."""
import contextlib
import json
import os
import signal
import socket
import statistics
import struct
import subprocess
import time
from pathlib import Path

import pytest

from product import BIN, Command, Gateway
from stand_ins import Beacon, Controller, FlakyUart, Hc05, Hm10, NordicUart, PolarH10

assert Path("/vm/settings").exists(), "these tests take over the machine's Bluetooth: run them with ctest"

PIN = "7391"
# Each packet is a D-Bus signal, and those are slow on an emulated processor.
TAG_HZ, SKETCH_HZ = 15, 5
TAGS = {"nus1": NordicUart, "nus2": FlakyUart, "hm1": Hm10, "hm2": Hm10}
SKETCHES = {"nus_lines": NordicUart, "hm_lines": Hm10}
SKETCH = {"driver": "lines", "columns": "time:us, count.n, count.ms"}


def wait_for(condition, what, seconds=120):
    """Slower than the usual one, since polling takes the emulated processor from the devices."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(0.5)
    return value


class Field:
    """The devices, by the gateway's names for them."""

    def __init__(self):
        self.boards, self.radios = {}, {"ruuvi": Beacon(1)}
        for index, (name, kind) in enumerate({**TAGS, **SKETCHES}.items(), 2):
            self.radios[name] = kind(index)
        self.radios["hc05"] = Hc05(8, PIN.encode())
        self.radios["h10"] = PolarH10(9)
        self.spare = Controller(10)  # a USB adapter, once it is let go
        for name in self.radios:
            self.switch_on(name)

    def switch_on(self, name):
        if name not in ("ruuvi", "h10"):
            self.radios[name].board, uart = socket.socketpair()
            program = ["lines", str(SKETCH_HZ)] if name in SKETCHES else ["firmware", str(TAG_HZ), name]
            with uart:
                self.boards[name] = subprocess.Popen([os.environ["BLUETOOTH_BOARD"], *program],
                                                     stdin=uart, stdout=uart)
        self.radios[name].switch_on()

    def switch_off(self, name):
        self.radios[name].switch_off()
        if board := self.boards.pop(name, None):
            board.kill()
            board.wait()
            self.radios[name].board.close()

    def measure(self, sequence):
        self.radios["ruuvi"].show(0x0499, struct.pack(">BhHHhhhHBH6s", 5, 200 * sequence, 20000, 50000, 0, 0,
                                                      1000, 1400 << 5, 0, sequence, bytes(6)))

    def link(self, name):
        return f"{'rfcomm' if name == 'hc05' else 'ble'}:{self.radios[name].address}"


@pytest.fixture(scope="module")
def field():
    devices = Field()
    devices.measure(0)
    wait_for(lambda: subprocess.check_output(["bluetoothctl", "list"]).count(b"Controller") == 1,
             "one adapter")
    yield devices
    for name in devices.radios:
        devices.switch_off(name)


@pytest.fixture(scope="module")
def gateway(field, tmp_path_factory):
    devices = {"ruuvi": {"driver": "ruuvi", "history": "no"}, "hc05": {"driver": "framelock", "pin": "0000"},
               **{name: {"driver": "framelock"} for name in TAGS},
               "nus_lines": {**SKETCH, "notifications": "socket"}, "hm_lines": {**SKETCH, "notifications": "signals"}}
    daemon = Gateway(tmp_path_factory.mktemp("gateway"))
    yield daemon.start({name: {"link": field.link(name), "retry": 0.2, **settings}
                        for name, settings in devices.items()})
    daemon.close()


def stored(gateway):
    return {s["device"]: s["samples"] for s in gateway.get("streams")["streams"] if s["stream"] == "count"}


def wait_for_more(gateway, names, seconds):
    """Until each has stored that many more seconds of samples."""
    before = stored(gateway)
    wanted = {name: before.get(name, 0) + seconds * (SKETCH_HZ if name in SKETCHES else TAG_HZ) for name in names}
    wait_for(lambda: (now := stored(gateway)) and all(now.get(name, 0) >= wanted[name] for name in names),
             wanted)


def wait_for_cause(gateway, name, words):
    return wait_for(lambda: words in ((status := gateway.device(name))["cause"] or "") and status, words)


def breaks(gateway, name):
    """The rows' own numbers on either side of each break in them."""
    numbers = [row[1] for row in gateway.samples(f"{name}/count")]
    first = numbers[0] if name in SKETCHES else 0  # a sketch prints before anyone listens
    return [(a, b) for a, b in zip([first - 1] + numbers, numbers) if b != a + 1]


def check_adverts(field, gateway, sequences):
    for sequence in sequences:
        field.measure(sequence)
        wait_for(lambda: (rows := gateway.samples("ruuvi/environment")) and round(rows[-1][1]) == sequence,
                 f"advert {sequence}")
    temperatures = [round(row[1]) for row in gateway.samples("ruuvi/environment")]
    assert temperatures[-len(sequences):] == list(sequences) and len(set(temperatures)) == len(temperatures)


def test_scan_finds_every_device_with_no_daemon_running(field, tmp_path):
    rows = json.loads(Command(tmp_path / "none.db")("scan", "--json"))["discovered"]
    found = {row["link"]: row for row in rows}
    assert {name: found[field.link(name)]["driver"] for name in field.radios} == {
        **dict.fromkeys(field.radios, "lines"), "ruuvi": "ruuvi", "h10": "polar"}
    assert found[field.link("hm1")]["name"] == "HMSoft" and found[field.link("hm1")]["rssi_dbm"] == -60
    assert "serial:/dev/ttyS0" in found and "serial:/dev/ttyS3" not in found
    assert not any(radio.connections for radio in field.radios.values())


def test_a_polar_is_paired_and_again_when_it_has_lost_its_key(field, tmp_path):
    strap = field.radios["h10"]
    with contextlib.closing(Gateway(tmp_path)) as gateway:
        gateway.start({"h10": {"driver": "polar", "link": field.link("h10"), "accel": "no", "retry": 0.2}})
        wait_for(lambda: [row[1] for row in gateway.samples("h10/ecg")][:10] == list(range(10)), "the ECG")
        for key, pairings in [(strap.key, 1), (None, 2)]:
            strap.switch_off()
            starts, strap.key = strap.starts, key
            strap.switch_on()
            wait_for(lambda: strap.starts > starts, "the strap to be started again")
            assert strap.pairings == pairings
    strap.switch_off()


def test_adverts(field, gateway):
    check_adverts(field, gateway, range(1, 5))


def test_rfcomm_pairs_by_its_pin_and_again_when_the_module_has_another_key(field, gateway):
    module = field.radios["hc05"]
    assert "`pin`" in wait_for_cause(gateway, "hc05", "refused the PIN")["remedy"]
    gateway.call("PATCH", "devices/hc05", {"pin": PIN})
    wait_for_more(gateway, ["hc05"], 2)
    assert module.pairings == 1

    module.switch_off()
    wait_for_cause(gateway, "hc05", "cannot connect")
    module.key = b"another computer"
    module.switch_on()
    wait_for(lambda: module.connections == 2, "the second connection")
    wait_for_more(gateway, ["hc05"], 2)
    assert module.pairings == 2 and not breaks(gateway, "hc05")


def test_a_tag_that_drops_its_link_while_subscribing_records_and_bluetoothd_lives(field, gateway):
    wait_for_more(gateway, ["nus2"], 2)
    assert field.radios["nus2"].dropped and "bluetoothd is not running" not in gateway.log


def test_four_tags_and_two_sketches_stream_at_once_and_lose_nothing(field, gateway):
    wait_for_more(gateway, [*TAGS, *SKETCHES], 15)
    for name in [*TAGS, *SKETCHES]:
        assert not breaks(gateway, name), name
        assert field.radios[name].connections == 1, name
        errors = [t_us / 1000 % 2 ** 30 - ms - 0.5 for t_us, _, ms in gateway.samples(f"{name}/count")]
        print(f"{name}: {len(errors)} samples; time error {statistics.median(errors):.1f} ms in the median")
        assert abs(statistics.median(errors)) < 250, name


def test_a_tag_loses_power_and_the_others_carry_on(field, gateway):
    others = [name for name in [*TAGS, *SKETCHES] if name != "nus1"]
    field.switch_off("nus1")
    assert wait_for_cause(gateway, "nus1", "connection was lost")["state"] == "waiting"
    wait_for_more(gateway, others, 2)
    field.switch_on("nus1")
    wait_for(lambda: field.radios["nus1"].connections == 2, "the tag")
    wait_for_more(gateway, ["nus1"], 4)
    assert [after for _, after in breaks(gateway, "nus1")] == [0]
    assert not any(breaks(gateway, name) or field.radios[name].connections > 1 for name in others)


def check_recovery(field, gateway, connections, sequence):
    """The firmware holds its samples meanwhile, so none may be missing."""
    wait_for(lambda: all(field.radios[name].connections > connections[name] for name in [*TAGS, *SKETCHES]),
             "every device to connect again")
    check_adverts(field, gateway, [sequence])
    resumed = time.time()
    for name in ("nus2", "hm1", "hm2", "hc05", *SKETCHES):
        wait_for(lambda: gateway.samples(f"{name}/count", f"from={resumed:.3f}"), f"{name} to catch up")
        assert name in SKETCHES or not breaks(gateway, name), name


@pytest.mark.parametrize("how, sequence", [(signal.SIGTERM, 10), (signal.SIGKILL, 11)])
def test_bluetoothd_restarts(field, gateway, how, sequence):
    connections = {name: radio.connections for name, radio in field.radios.items()}
    pid_file = Path("/run/bluetoothd.pid")
    os.kill(int(pid_file.read_text()), how)
    wait_for_cause(gateway, "hm1", "bluetoothd is not running")
    with open("/run/bluetoothd.log", "ab") as log:
        daemon = subprocess.Popen(["/vm/bluetoothd", "--nodetach"], stdout=log, stderr=log)
    pid_file.write_text(str(daemon.pid))
    check_recovery(field, gateway, connections, sequence)


def test_rfkill(field, gateway):
    connections = {name: radio.connections for name, radio in field.radios.items()}
    (switch,) = Path("/sys/class/bluetooth/hci0").glob("rfkill*/soft")
    switch.write_text("1")
    for name in ("hm1", "ruuvi", "hc05"):
        wait_for_cause(gateway, name, "hci0 is blocked by rfkill")
    switch.write_text("0")
    check_recovery(field, gateway, connections, 12)


def test_doctor_names_a_blocked_second_adapter_and_the_real_version(field, gateway):
    (switch,) = Path("/sys/class/bluetooth/hci10").glob("rfkill*/soft")
    field.spare.hci.close()
    wait_for(lambda: subprocess.check_output(["bluetoothctl", "list"]).count(b"Controller") == 2, "the adapter")
    switch.write_text("1")
    wait_for(lambda: "hci10 is blocked by rfkill" in gateway.log, "a warning")
    said = subprocess.run([BIN / "framelock", "doctor", "--config", gateway.config], capture_output=True, text=True)
    version = subprocess.check_output(["/vm/bluetoothd", "--version"], text=True).strip()
    print(said.stdout)
    assert "hci10 is blocked by rfkill" in said.stdout and f"BlueZ {version} needs" in said.stdout
