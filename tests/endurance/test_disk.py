"""A disk that fills, readers that dawdle, and an import beside live recording."""
import random
import socket
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from endurance import assert_sound, stored_rows
from product import START, Command, environment
from sketch import Sketch, lines_device, numbers
from stand_in_camera import StandInCamera
from waiting import wait_for

WIDE_COLUMNS = "time:us, " + ", ".join(f"v.c{n}" for n in range(16))
MOST_LOG_BYTES = 8 << 20


class SmallDisk:
    """A real file system, in a mount namespace of its own, which needs no privilege."""

    def __init__(self, folder, megabytes):
        folder.mkdir()
        mount = f'mount -t tmpfs -o size={megabytes}m tmpfs "$0" && echo mounted && exec cat'
        self.holder = subprocess.Popen(["unshare", "-rm", "sh", "-c", mount, folder], stdin=subprocess.PIPE,
                                       stdout=subprocess.PIPE)
        self.mounted = self.holder.stdout.readline()
        self.database = folder / "framelock.db"
        self.enter = ["nsenter", "-U", "-m", "--preserve-credentials", "-t", str(self.holder.pid)]
        self.outside = Path(f"/proc/{self.holder.pid}/root{folder}")

    def fill(self):
        with pytest.raises(OSError, match="No space"), open(self.outside / "filler", "ab", buffering=0) as filler:
            while True:
                filler.write(bytes(1 << 16))

    def empty(self):
        (self.outside / "filler").unlink()


@pytest.fixture
def disk(tmp_path, request):
    small = SmallDisk(tmp_path / "disk", getattr(request, "param", 16))
    if small.mounted:
        yield small
    small.holder.communicate()
    if not small.mounted:
        pytest.skip("this kernel gives no user a mount namespace")


def start_on(disk, gateway, devices, **sections):
    return gateway.start(devices, wrapper=disk.enter, gateway={"database": disk.database}, **sections)


def wait_for_store(gateway, state):
    return wait_for(lambda: (store := gateway.get("status")["store"])["state"] == state and store, state, 120)


class Noise:
    """Prints rows that do not pack, as fast as they are read."""

    def __init__(self, line):
        chance = random.Random(3)
        self.line, self.sent = line, 0
        self.values = [",".join(str(chance.getrandbits(48)) for _ in range(16)) for _ in range(1000)]
        line.write("\n")

    def send(self, rows):
        self.line.write("".join(f"{n * 10},{self.values[n % 1000]}\n" for n in range(self.sent, self.sent + rows)))
        self.sent += rows


def count(gateway, device):
    return sum(stream["samples"] for stream in gateway.get("streams")["streams"] if stream["device"] == device)


@pytest.mark.parametrize("when", ["running", "first start", "restart"])
def test_a_full_disk_is_told_of_and_nothing_is_lost(disk, gateway, serial_line, broker, when):
    line, heard = serial_line(), broker.start().subscribe()
    devices = {"d": lines_device(line)}
    if when == "restart":
        start_on(disk, gateway, devices).stop()
    if when != "running":
        disk.fill()
    start_on(disk, gateway, devices, mqtt=broker.section)
    wait_for(lambda: gateway.get("status")["devices"]["up"])
    with Sketch(line) as sketch:
        if when == "running":
            gateway.wait_for_samples("d/accel", 50)
            disk.fill()
        assert "disk is full" in wait_for_store(gateway, "full")["cause"] and "disk is full" in gateway.log
        if when != "first start":
            assert bool(gateway.samples("d/accel")) == (when == "running")
        row = sketch.hit(60)
        wait_for(lambda: sketch.sent > row + 400)
        assert heard.objects("framelock/test/d/impact") == []
        disk.empty()
        wait_for_store(gateway, "ok")
        wait_for(lambda: heard.objects("framelock/test/d/impact"))
    assert numbers(gateway.wait_for_samples("d/accel", sketch.sent)) == list(range(sketch.sent))


@pytest.mark.parametrize("disk", [320], indirect=True)
def test_filming_leaves_the_last_of_the_disk_to_the_samples(disk, gateway, serial_line, tmp_path):
    def camera_in(state):
        return wait_for(lambda: (now := gateway.get("status")["cameras"][0])["state"] == state and now, state, 120)

    line = serial_line()
    StandInCamera(tmp_path).start(gateway, devices={"d": lines_device(line)}, wrapper=disk.enter,
                                  gateway={"database": disk.database})
    gateway.wait_for_state("d", "up")
    with Sketch(line) as sketch:
        gateway.call("POST", "recordings", {"name": "drill"}, 201)
        camera_in("filming")
        (disk.outside / "filler").write_bytes(bytes(80 << 20))
        assert "disk is nearly full" in camera_in("down")["cause"]
        assert wait_for(lambda: gateway.get("videos")["videos"])[0]["name"] == "drill-side"
        gateway.wait_for_samples("d/accel", sketch.sent + 50)
        disk.empty()
        camera_in("filming")
    assert numbers(gateway.wait_for_samples("d/accel", sketch.sent)) == list(range(sketch.sent))


def test_deleting_makes_room_on_a_disk_that_recording_filled(disk, gateway, serial_line):
    hog, line = serial_line("hog"), serial_line()
    start_on(disk, gateway, {"hog": lines_device(hog, WIDE_COLUMNS), "d": lines_device(line)})
    wait_for(lambda: gateway.get("status")["devices"]["up"] == 2)
    noise = Noise(hog)
    with Sketch(line) as sketch:
        wait_for(lambda: noise.send(2000) or gateway.get("status")["store"]["state"] == "full", seconds=300)
        gateway.call("DELETE", "devices/hog/data", status=204)
        wait_for_store(gateway, "ok")
    assert numbers(gateway.wait_for_samples("d/accel", sketch.sent)) == list(range(sketch.sent))


def log_bytes(gateway):
    return Path(f"{gateway.database}-wal").stat().st_size


def test_a_stalled_export_does_not_grow_the_log_and_an_outside_reader_only_while_it_stays(gateway, serial_line):
    line = serial_line()
    gateway.start({"d": lines_device(line, WIDE_COLUMNS)}).wait_for_state("d", "up")
    noise = Noise(line)

    def record(megabytes):
        """Returns the log's greatest size."""
        sizes = []
        for _ in range(megabytes):
            noise.send(10000)
            wait_for(lambda: count(gateway, "d") == noise.sent)
            sizes.append(log_bytes(gateway))
        return max(sizes)

    record(5)
    exported, connection = noise.sent, gateway.connect()
    connection.connect()
    connection.sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65536)
    connection.request("GET", "/api/v1/streams/d/v/samples?format=csv")
    export = connection.getresponse()
    assert record(10) < MOST_LOG_BYTES
    assert export.read().count(b"\n") == 1 + exported

    with closing(sqlite3.connect(f"file:{gateway.database}?mode=ro", uri=True)) as reader:
        reader.executescript("BEGIN; SELECT count(*) FROM blocks")
        assert record(10) > MOST_LOG_BYTES
    wait_for(lambda: log_bytes(gateway) < MOST_LOG_BYTES, "the log to shrink, with nothing being recorded")


def test_an_import_and_a_backup_run_beside_live_recording(gateway, framelock, serial_line, tmp_path):
    line, path, rows = serial_line(), tmp_path / "big.csv", 1_500_000
    path.write_text("".join(f"{n},{n * n % 99991},{n * 7919 % 104729}\n" for n in range(rows)))
    gateway.start({"d": lines_device(line)}).wait_for_state("d", "up")
    with Sketch(line, 1600) as sketch:
        gateway.wait_for_samples("d/accel", 1)
        words = framelock.words("import", "--device", "file", "--columns", "time:ms, v.a, v.b", "--start", START, path)
        with subprocess.Popen(words, env=environment()) as importing:
            seen = {count(gateway, "file")}
            framelock("backup", tmp_path / "copy.db")
            wait_for(lambda: seen.add(count(gateway, "file")) or importing.poll() is not None, seconds=300)
        assert importing.returncode == 0 and seen | {count(gateway, "file")} == {0, rows}
    assert numbers(gateway.wait_for_samples("d/accel", sketch.sent)) == list(range(sketch.sent))
    assert "cannot write" not in gateway.log
    saved = stored_rows(tmp_path / "copy.db")
    assert saved and saved == list(range(len(saved)))
    assert all(s["samples"] == rows for s in Command(tmp_path / "copy.db").json("streams")["streams"][1:])
    assert_sound(gateway.database)


@pytest.mark.parametrize("disk", [160], indirect=True)
def test_what_memory_cannot_hold_while_the_disk_is_full_is_counted(disk, gateway, serial_line):
    line = serial_line()
    start_on(disk, gateway, {"d": lines_device(line, WIDE_COLUMNS)}).wait_for_state("d", "up")
    noise = Noise(line)
    disk.fill()
    wait_for(lambda: noise.send(20000) or "samples are being dropped" in gateway.log, seconds=300)
    noise.send(100000)
    peak_kb = int(Path(f"/proc/{gateway.process.pid}/status").read_text().partition("VmHWM:")[2].split()[0])
    print(f"resident at most: {peak_kb // 1000} MB")
    assert peak_kb < 100_000
    disk.empty()
    wait_for_store(gateway, "ok")
    # The queue must be taken up at once, not when the recorder next wakes by itself after 30 s.
    wait_for(lambda: noise.send(10) or gateway.get("streams")["streams"][0]["lost"], seconds=20)
    wait_for(lambda: (stream := gateway.get("streams")["streams"][0])["samples"] + stream["lost"] == noise.sent)
    assert "gateway" in {gap["reason"] for gap in gateway.get("streams/d/v/gaps")["gaps"]}
