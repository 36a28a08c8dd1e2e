"""Starting, reloading, stopping and crashing, and what systemd is told."""
import fcntl
import os
import random
import socket
import sqlite3
import struct
import subprocess
import termios
import time
from contextlib import closing

import pytest

from product import BIN, environment
from sketch import Sketch, lines_device, numbers
from waiting import reserve_port, wait_for


def stored_numbers(framelock):
    return [round(float(row["y"]) * 1e6) for row in framelock.rows("export", "--stream", "d/accel")]


def test_sigterm_flushes_what_was_read(gateway, framelock, serial_line):
    line = serial_line()
    gateway.start({"d": lines_device(line)})
    gateway.wait_for_state("d", "up")
    with Sketch(line) as sketch:
        gateway.wait_for_samples("d/accel", 1)
        wait_for(lambda: sketch.sent > 60)
    time.sleep(0.05)  # the kernel passes the bytes to the port in its own time
    wait_for(lambda: struct.unpack("i", fcntl.ioctl(line.port, termios.FIONREAD, bytes(4))) == (0,))
    gateway.stop()
    assert stored_numbers(framelock) == list(range(sketch.sent))


def test_after_a_kill_the_database_holds_all_that_was_ever_shown(gateway, framelock, serial_line):
    line, chance = serial_line(), random.Random(5)
    gateway.start({"d": lines_device(line)})
    with Sketch(line, rate_hz=1600):
        shown = []
        for _ in range(4):
            shown = numbers(gateway.wait_for_samples("d/accel", len(shown) + 1500))
            time.sleep(chance.uniform(0, 0.8))
            gateway.kill()
            stored = stored_numbers(framelock)
            assert set(stored) >= set(shown) and len(set(stored)) == len(stored)
            shown = stored
            gateway.start()
    with closing(sqlite3.connect(f"file:{gateway.database}?mode=ro", uri=True)) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_a_reload_touches_only_what_changed(gateway, serial_line):
    lines = {name: serial_line(name) for name in ("d", "gone", "new")}
    gateway.start({name: lines_device(lines[name]) for name in ("d", "gone")})
    gateway.wait_for_state("d", "up")
    with Sketch(lines["d"]) as sketch:
        gateway.wait_for_samples("d/accel", 20)
        gateway.configure({"d": lines_device(lines["d"], wearer="Zoë", analyze="none"),
                           "new": lines_device(lines["new"])})
        gateway.reload()
        gateway.wait_for_state("new", "up")
        gateway.wait_for_samples("d/accel", sketch.hit(50) + 100)
    assert numbers(gateway.wait_for_samples("d/accel", sketch.sent)) == list(range(sketch.sent))
    assert gateway.events() == []
    device = gateway.device("d")
    assert (device["connections"], device["wearer"], device["clock"]["segments"]) == (1, "Zoë", 1)
    fcntl.flock(lines["gone"].port, fcntl.LOCK_EX | fcntl.LOCK_NB)


def test_a_bad_reload_changes_nothing_and_a_good_one_may_move_the_server(gateway, serial_line):
    devices = {"d": lines_device(serial_line())}
    gateway.start(devices)
    gateway.config.write_text("[gateway]\nnmae = x\n")
    gateway.reload()
    assert "framelock.conf:2: unknown key" in gateway.log
    with socket.create_server(("127.0.0.1", 0)) as taken:
        gateway.configure(http={"listen": f"127.0.0.1:{taken.getsockname()[1]}"})
        gateway.reload()
    gateway.wait_for_state("d", "up")
    gateway.port = reserve_port()
    gateway.configure(devices)
    gateway.reload()
    assert gateway.device("d")["connections"] == 1


def test_a_second_daemon_is_refused(gateway):
    gateway.start()
    done = subprocess.run([BIN / "framelockd", "--config", gateway.config], capture_output=True, text=True,
                          env=environment(), timeout=60)
    assert done.returncode == 1 and "another framelockd" in done.stderr


def test_a_flood_of_messages_is_rate_limited_and_marked_for_the_journal(gateway):
    log = gateway.folder / "framelockd.log"
    log.touch()
    gateway.start({f"d{n}": {"link": f"serial:{gateway.folder}/none{n}", "columns": "n"} for n in range(60)},
                  env={"JOURNAL_STREAM": f"{log.stat().st_dev}:{log.stat().st_ino}"})
    wait_for(lambda: all(device["state"] == "waiting" for device in gateway.get("devices")["devices"]))
    assert sum(line.startswith("<4>d") for line in gateway.log.splitlines()) == 40


class Manager:
    """Listens as systemd does."""

    def __init__(self):
        self.address = f"framelock-test-{os.getpid()}"
        self.socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.socket.bind("\0" + self.address)

    def hears(self, text, seconds=60):
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            self.socket.settimeout(left)
            try:
                if text in self.socket.recv(4096).decode():
                    return True
            except TimeoutError:
                break
        return False


@pytest.fixture
def manager():
    listener = Manager()
    yield listener
    listener.socket.close()


def test_the_watchdog_starves_while_the_recorder_is_stuck(gateway, serial_line, manager):
    line = serial_line()
    gateway.start({"d": lines_device(line)}, env={"NOTIFY_SOCKET": "@" + manager.address, "WATCHDOG_USEC": 400_000})
    assert manager.hears("READY=1") and manager.hears("WATCHDOG=1")
    with Sketch(line) as sketch, open(f"{gateway.database}-lock") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        wait_for(lambda: not manager.hears("WATCHDOG=1", 1.5))
        fcntl.flock(lock, fcntl.LOCK_UN)
        assert manager.hears("WATCHDOG=1")
    assert "the recorder thread does not answer" in gateway.log
    assert numbers(gateway.wait_for_samples("d/accel", sketch.sent)) == list(range(sketch.sent))
    line.unplug()
    assert manager.hears("STATUS=0 of 1 devices up")
    gateway.process.terminate()
    assert manager.hears("STOPPING=1")
