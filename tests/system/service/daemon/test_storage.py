"""Backup, deleting, retention, and databases that are damaged, moved or too new."""
import fcntl
import os
import random
import shutil
import signal
import sqlite3
import subprocess
import time
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from product import BIN, Command, environment
from sketch import Sketch, lines_device, numbers
from waiting import wait_for


def exported(framelock):
    return [round(float(row["y"]) * 1e6) for row in framelock.rows("export", "--stream", "d/accel")]


def wait_for_row(gateway, row):
    return wait_for(lambda: row in (stored := numbers(gateway.samples("d/accel"))) and stored, f"row {row}")


def contents(database):
    return [Path(f"{database}{suffix}").read_bytes() for suffix in ("", "-wal")]


def crash_after_recording(gateway, line):
    """Leaves a database with committed data in its log."""
    gateway.start({"d": lines_device(line)}).wait_for_state("d", "up")
    with Sketch(line) as sketch:
        wait_for(lambda: sketch.sent > 20)
    wait_for(lambda: gateway.samples("d/accel"))
    gateway.kill()
    assert all(contents(gateway.database))


def test_a_backup_taken_while_recording_restores(gateway, framelock, serial_line, tmp_path):
    line, folder = serial_line(), tmp_path / "backups"
    folder.mkdir()
    added = {"name": "d", **lines_device(line), "link": f"serial:{line.terminal}"}
    gateway.start().call("POST", "devices", added, status=201)
    gateway.wait_for_state("d", "up")
    with Sketch(line, rate_hz=1600):
        shown = len(gateway.wait_for_samples("d/accel", 100))
        copy = Command(Path(framelock.json("backup", folder)["backup"]))
    saved = exported(copy)
    assert len(saved) >= shown and saved == list(range(len(saved)))
    assert sorted(path.name.partition(".db")[2] for path in folder.iterdir()) == ["", "-devices.conf"]

    gateway.stop()
    for path in tmp_path.glob("framelock.db*"):
        path.unlink()
    for suffix in ("", "-devices.conf"):
        shutil.copy(f"{copy.database}{suffix}", f"{gateway.database}{suffix}")
    gateway.start().wait_for_state("d", "up")
    assert numbers(gateway.samples("d/accel"))[:len(saved)] == saved
    assert Path(f"{gateway.database}-wal").exists()


def test_a_backup_overwrites_nothing_and_takes_uploaded_clips(framelock, tmp_path):
    framelock("video add", "--name", "v", "--fps", 30, "--frames", 10)
    clip = Path(f"{framelock.database}-videos/v.clip")
    clip.parent.mkdir(exist_ok=True)
    clip.write_bytes(b"stands for a clip")
    with closing(sqlite3.connect(framelock.database)) as db, db:
        db.execute("UPDATE videos SET path = 'v.clip', bytes = 17")
    assert framelock.json("backup", tmp_path / "a.db")["clips"] == 1
    assert (tmp_path / "a.db-videos/v.clip").read_bytes() == clip.read_bytes()
    assert framelock.json("backup", "--no-clips", tmp_path / "b.db")["clips"] == 0
    (tmp_path / "c.db-wal").write_text("of another database")
    before = {path: path.stat().st_mtime_ns for path in tmp_path.glob("[abc].db*")}
    for taken in ("a.db", "c.db", "framelock.db"):
        assert "overwrites nothing" in framelock.refusal("backup", tmp_path / taken)
    assert "No such file" in framelock.refusal("backup", tmp_path / "absent/a.db")
    clip.unlink()
    clip.mkdir()  # cannot be copied, so the backup fails when it is nearly done
    framelock.refusal("backup", tmp_path / "a.db2")
    assert {path: path.stat().st_mtime_ns for path in tmp_path.glob("[abc].db*")} == before


@pytest.mark.parametrize("way", ["verb", "route"])
def test_a_device_is_deleted_while_it_records(gateway, framelock, serial_line, way):
    line = serial_line()
    framelock.load("other", "time:ms, v", [(n, n) for n in range(10)])
    gateway.start({"d": lines_device(line)}).wait_for_state("d", "up")
    with Sketch(line) as sketch:
        sketch.hit(60)
        impact, = wait_for(gateway.events)
        shown = len(gateway.samples("d/accel"))
        if way == "verb":
            assert "Add --yes" in framelock.refusal("delete", "--device", "d", status=2)
            assert "no device" in framelock.refusal("delete", "--device", "e", "--yes")
            framelock("delete", "--device", "d", "--yes")
        else:
            gateway.call("DELETE", "devices/d/data", status=204)
        after = sketch.sent
        assert gateway.events() == []
        sketch.hit(60)
        assert wait_for(gateway.events)[0]["id"] > impact["id"]
    stored = wait_for_row(gateway, sketch.sent - 1)
    assert shown <= stored[0] <= after and stored == list(range(stored[0], sketch.sent))
    assert len(gateway.samples("other/v")) == 10 and gateway.device("d")["connections"] == 1


def test_retention_is_off_until_a_reload_sets_it(gateway, framelock, serial_line):
    line, chance = serial_line(), random.Random(1)
    framelock.load("file", "time:ms, v", [(n, n) for n in range(10)])
    devices = {"d": lines_device(line, "time:us, n, " + ", ".join(f"v.c{n}" for n in range(8)))}
    gateway.start(devices).wait_for_state("d", "up")
    assert gateway.get("status")["retention"]["state"] == "off"
    rows = 26000
    line.write("\n" + "".join(f"{n * 10},{n},{','.join(str(chance.getrandbits(46)) for _ in range(8))}\n"
                              for n in range(rows)))
    gateway.wait_for_samples("d/n", rows)
    gateway.configure(devices, storage={"max_size_mb": 1})
    gateway.reload()
    wait_for(lambda: gateway.get("status")["retention"]["state"] == "ok")
    left = {f"{s['device']}/{s['stream']}": s["samples"] for s in gateway.get("streams")["streams"]}
    assert 0 < left["d/v"] < rows and left["file/v"] == 10
    assert len(gateway.samples("d/v")) == left["d/v"]
    gateway.stop()
    assert gateway.database.stat().st_size <= 1e6


@pytest.mark.parametrize("damage", ["header", "emptied", "pages"])
def test_a_damaged_database_is_set_aside_at_start(gateway, serial_line, damage):
    line = serial_line()
    if damage == "emptied":
        crash_after_recording(gateway, line)
        os.truncate(gateway.database, 0)
    else:
        gateway.start({"d": lines_device(line)}).stop()
        with open(gateway.database, "r+b") as file:
            file.seek(0 if damage == "header" else 25 * 4096)
            file.write(b"\xAA" * 8192)
    before = contents(gateway.database)
    gateway.start().wait_for_state("d", "up")
    store = gateway.get("status")["store"]
    aside, = store["set_aside"]
    assert store["state"] == "ok" and contents(aside) == before and aside in gateway.log
    with Sketch(line) as sketch:
        wait_for(lambda: sketch.sent > 20)
    assert wait_for_row(gateway, sketch.sent - 1) == list(range(sketch.sent))


def test_damage_while_running_loses_nothing_that_follows(gateway, framelock, serial_line, broker):
    line = serial_line()
    framelock.load("old", "time:ms, v", [(n, n * n % 99991) for n in range(20000)])
    with closing(sqlite3.connect(framelock.database)) as db:
        page, = db.execute("SELECT rootpage FROM sqlite_master WHERE name = 'recordings'").fetchone()
    heard = broker.start().subscribe()
    gateway.start({"d": lines_device(line)}, mqtt=broker.section).wait_for_state("d", "up")
    with Sketch(line) as sketch:
        sketch.hit(60)
        first, = wait_for(lambda: heard.objects("framelock/test/d/impact"))
        with open(gateway.database, "r+b") as file:
            file.seek((page - 1) * 4096)
            file.write(b"\xAA" * 4096)
        assert "malformed" in gateway.problem("GET", "recordings", status=500)
        aside, = wait_for(lambda: gateway.get("status")["store"]["set_aside"])
        sketch.hit(70)
        wait_for(lambda: heard.objects("framelock/test/d/impact")[-1]["id"] > first["id"])
    new = wait_for_row(gateway, sketch.sent - 1)
    assert gateway.get("recordings") == {"recordings": []} and gateway.device("d")["connections"] == 1
    assert exported(Command(Path(aside))) + new == list(range(sketch.sent))


def test_a_database_that_is_moved_away_keeps_its_data_and_recording_goes_on(gateway, serial_line, tmp_path):
    line, moved = serial_line(), tmp_path / "moved.db"
    gateway.start({"d": lines_device(line)}).wait_for_state("d", "up")
    with Sketch(line) as sketch:
        gateway.wait_for_samples("d/accel", 20)
        gateway.database.rename(moved)
        wait_for(gateway.database.exists)
    new = wait_for_row(gateway, sketch.sent - 1)
    assert exported(Command(moved)) + new == list(range(sketch.sent))


def test_a_newer_database_is_refused_and_untouched(gateway, framelock, serial_line, tmp_path):
    crash_after_recording(gateway, serial_line())
    # The version is raised in the log alone, by a writer that does not close.
    subprocess.run(["/usr/bin/python3", "-c", "import os, sqlite3, sys; db = sqlite3.connect(sys.argv[1]);"
                    "db.execute('PRAGMA user_version = 999'); os._exit(0)", gateway.database], check=True)
    before = contents(gateway.database)
    done = subprocess.run([BIN / "framelockd", "--config", gateway.config], capture_output=True, text=True,
                          env=environment(), timeout=60)
    assert done.returncode == 1 and "newer Framelock" in done.stderr
    for words in (["streams"], ["delete", "--device", "d", "--yes"], ["backup", tmp_path / "copy.db"]):
        assert "newer Framelock" in framelock.refusal(*words)
    assert contents(gateway.database) == before and not list(tmp_path.glob("*damaged*"))


def is_stopped(process):
    return Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()[0] == "T"


def lock_is_free(database):
    with open(f"{database}-lock") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
    return True


@contextmanager
def verb_within_a_write(framelock):
    """It holds our lock while it waits for SQLite's, which is given up on leaving."""
    framelock.load("d", "time:s, v", [(0, 1), (1, 2)])
    with closing(sqlite3.connect(framelock.database, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        verb = subprocess.Popen(framelock.words("recordings start", "--name", "second", "--from", 1, "--to", 2),
                                env=environment(), process_group=0)
        wait_for(lambda: all(time.sleep(0.01) or not lock_is_free(framelock.database) for _ in range(20)))
        yield verb


def test_ctrl_z_stops_a_verb_only_after_its_write(framelock):
    with verb_within_a_write(framelock) as verb:
        verb.send_signal(signal.SIGTSTP)
    try:
        wait_for(lambda: is_stopped(verb))
        assert lock_is_free(framelock.database)
    finally:
        verb.send_signal(signal.SIGCONT)
    assert verb.wait(60) == 0


def test_a_process_that_is_stopped_by_force_within_a_write_is_named(framelock):
    with verb_within_a_write(framelock) as verb:
        verb.send_signal(signal.SIGSTOP)
        wait_for(lambda: is_stopped(verb))
    try:
        assert f"kill -CONT {verb.pid}" in framelock.refusal("recordings start", "--name", "third")
    finally:
        verb.kill()
        verb.wait()


def test_with_rare_commits_the_status_and_impacts_are_as_prompt(gateway, serial_line):
    line = serial_line()
    gateway.start({"d": lines_device(line)}, storage={"commit_s": 300}).wait_for_state("d", "up")
    with Sketch(line) as sketch:
        wait_for(lambda: gateway.device("d")["streams"].get("accel", {}).get("samples", 0) > 400)
        assert len(gateway.samples("d/accel")) < 400 and gateway.get("status")["retention"]["state"] == "off"
        row = sketch.hit(60)
        wait_for(lambda: gateway.events("type=impact"))
        assert row in numbers(gateway.samples("d/accel"))
    counted = gateway.device("d")["streams"]["accel"]["samples"]
    gateway.stop()
    assert len(exported(Command(gateway.database))) >= counted
