"""The `import` verb and the `imports` routes. How each format is read is tested in unit/import."""
import gzip
import math
import os
import pty
import signal
import subprocess
import zipfile

import pytest

from logger_files import zipped
from product import START, START_US, environment
from sketch import Sketch, lines_device, numbers
from waiting import wait_for

HEADER = "epoch (ms),x (g),y (g),z (g)\n"


def rows(count, first=0):
    return "".join(f"{START_US // 1000 + n * 10},{math.sin(n):.12f},{n % 7 / 8},1\n"
                   for n in range(first, first + count))


@pytest.fixture
def load(framelock, tmp_path):
    def run(content, *options, name="data.csv", device="d"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return framelock.json("import", "--device", device, *options, path)["imports"][0]

    return run


def counts(framelock):
    return {f"{s['device']}/{s['stream']}": s["samples"] for s in framelock.json("streams")["streams"]}


def test_the_same_content_saved_another_way_adds_nothing(framelock, load):
    text = HEADER + rows(300)
    assert load(text)["state"] == "done"
    rounded = "Z (mg);Y (mg);X (mg);Epoch (s)\r\n" + "".join(
        f"1000;{n % 7 * 125};{math.sin(n) * 1000:.7f};{START_US / 1e6 + n / 100:.2f}\r\n" for n in range(300))
    export = ("export", "--stream", "d/accel", "--format")
    for saved in (gzip.compress(text.encode()), text.encode("utf-16"), rounded.replace(".", ","),
                  *(framelock(*export, kind) for kind in ("csv", "json", "jsonl", "influx"))):
        assert load(saved, name="copy")["state"] == "duplicate"
    assert counts(framelock) == {"d/accel": 300}
    assert load(text, device="e")["state"] == "done"


def test_a_card_that_has_grown_replaces_its_beginning(framelock, load):
    first = load(HEADER + rows(200))
    assert load(HEADER + rows(500))["replaced"] == [first["id"]]
    assert load(HEADER + rows(321))["state"] == "duplicate"
    assert load(HEADER + rows(100, first=500))["state"] == "done"
    assert counts(framelock) == {"d/accel": 600}


def test_other_samples_at_the_same_time_need_a_decision(framelock, load, tmp_path):
    load(HEADER + rows(200))
    changed = (HEADER + rows(200)).replace(",0.5,", ",0.501,", 1)
    (tmp_path / "changed.csv").write_text(changed)
    assert "--overlap replace" in framelock.refusal("import", "--device", "d", tmp_path / "changed.csv")
    assert load(changed, "--overlap", "replace")["replaced"] == [1]
    assert counts(framelock) == {"d/accel": 200}


def test_a_start_replaces_a_guess_and_another_start_is_another_recording(framelock, load):
    text = "t_s,ppg\n0,1\n1,5\n2,3\n"
    assert "modification time" in load(text)["notices"][0]
    assert load(text)["state"] == "duplicate"
    assert load(text, "--start", START)["replaced"] == [1]
    assert load(text, "--start", "2026-02-01T00:00:00Z")["replaced"] == []
    assert counts(framelock) == {"d/ppg": 6}


def test_many_files_in_any_order_with_a_bad_and_an_empty_one(framelock, tmp_path):
    contents = {"0.csv": HEADER + rows(50, first=50), "1.csv": HEADER, "2.csv": HEADER + rows(50), "3.csv": "PK\3\4"}
    for name, text in contents.items():
        (tmp_path / name).write_text(text)
    framelock("import", "--device", "d", *(tmp_path / name for name in list(contents)[:3]))
    assert "3.csv: is a zip" in framelock.refusal("import", "--device", "d", tmp_path / "3.csv", tmp_path / "0.csv")
    times = [int(row["t_us"]) for row in framelock.rows("export", "--stream", "d/accel")]
    assert times == [START_US + n * 10000 for n in range(100)]


def test_a_dry_run_of_standard_input_says_all_and_stores_nothing(framelock):
    done = framelock.run("import", "--device", "d", "--dry-run", "-", input=HEADER + rows(20) + "oops\n" + rows(5, 21))
    assert "time:ms, accel.x:g, accel.y:g, accel.z:g" in done.stdout
    assert "line 22" in done.stderr
    assert not framelock.database.exists()


def test_analyses_run_and_an_import_is_removed_with_its_events(framelock):
    hit = [(n / 1000, 80 * math.sin(math.pi * (n - 500) / 10) if 500 <= n <= 510 else 0, 0, 1) for n in range(1500)]
    framelock.load("d", "time:s,accel.x,accel.y,accel.z", hit)
    framelock.load("quiet", "time:s,accel.x,accel.y,accel.z", hit, "--analyze", "none")
    assert [event["device"] for event in framelock.json("events", "--type", "impact")["events"]] == ["d"]
    framelock("imports remove", 1)
    assert framelock.json("events")["events"] == []
    assert counts(framelock) == {"quiet/accel": 1500}
    assert "no import 1" in framelock.refusal("imports remove", 1)


def test_arrivals_correct_drift_unless_they_only_copy_the_device(framelock, load):
    def log(skew, delay):
        return "device time (us),host time (us),n\n" + "".join(
            f"{round(n * 1e5 * (1 + skew))},{START_US + n * 100000 + delay(n)},{n}\n" for n in range(3000))

    assert load(log(200e-6, lambda n: n * 7919 % 5000))["notices"] == []
    assert framelock.json("clock", "--device", "d")["skew_ppm"] == pytest.approx(200, abs=2)
    load(log(200e-6, lambda n: (n + 1) * 7919 % 50000), "--start", "2026-02-01T00:00:00Z", device="moved")
    first = framelock.rows("export", "--stream", "moved/n")[0]
    assert int(first["t_us"]) == pytest.approx(START_US + 31 * 86400e6, abs=2, rel=0)
    assert "plus a constant" in load(log(0, lambda n: 0), device="copy")["notices"][0]


def test_a_failure_at_the_end_or_a_limit_leaves_nothing(framelock, tmp_path):
    good = (HEADER + rows(5000)).encode()
    for content, cause in ((gzip.compress(good)[:-20], "cut off"), (good + b"1" * 70000, "longer than 65536"),
                           (b"1," * 300 + b"1\n", "more than 256 columns")):
        (tmp_path / "bad").write_bytes(content)
        assert cause in framelock.refusal("import", "--device", "d", tmp_path / "bad")
    assert counts(framelock) == {}
    assert framelock.json("imports")["imports"] == []


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_an_import_under_way_shows_progress_and_may_be_interrupted(framelock, load, ending):
    load(HEADER + rows(10, first=-10))
    terminal, its_end = pty.openpty()
    with subprocess.Popen(framelock.words("import", "--device", "d", "-"), stdin=subprocess.PIPE, stderr=its_end,
                          env=environment()) as process:
        process.stdin.write((HEADER + rows(10000)).encode())
        process.stdin.flush()
        wait_for(lambda: framelock.json("imports")["imports"][-1]["state"] == "running", "its progress")
        assert b"[#." in os.read(terminal, 1000)
        process.send_signal(ending)
    os.close(terminal)
    os.close(its_end)
    assert process.returncode == (1 if ending == signal.SIGINT else -ending)
    assert counts(framelock) == {"d/accel": 10}
    assert load(HEADER + rows(10))["state"] == "done"
    assert [entry["state"] for entry in framelock.json("imports")["imports"]] == ["done", "done"]


def test_an_archive_of_a_recording_comes_back_in(framelock, load, gateway, tmp_path):
    framelock.load("a", "time:ms, gyro.x, gyro.y, gyro.z, emg.left, emg.right",
                   [(n, 0, 0, 1, n, -n) for n in range(50)])
    framelock.load("b", "time:ms, temp", [(n, n) for n in range(50)])
    framelock("recordings start", "--name", "drill", "--from", START, "--to", "2026-01-02T00:00:00Z")
    path = tmp_path / "drill.zip"
    path.write_bytes(framelock("archive", "--recording", "drill", text=False))
    assert "--member" in framelock.refusal("import", "--device", "copy", path)
    assert load(path.read_bytes(), device="b")["state"] == "duplicate"
    framelock("import", "--device", "copy", "--member", "a", path)
    for stream in ("gyro", "emg"):
        assert framelock("export", "--stream", f"copy/{stream}") == framelock("export", "--stream", f"a/{stream}")
    gateway.start()
    made = gateway.call("POST", "imports?device=sent&member=a", path.read_bytes(), status=201)
    assert sorted(each["name"] for each in [made, *made["others"]]) == ["emg.csv", "gyro.csv"]


def test_a_table_in_a_zip_archive(framelock, load, tmp_path):
    files = {"Raw Data.csv": HEADER + rows(3000), "meta/device.csv": "property,value\n"}
    assert load(zipped(files))["rows"] == 3000
    assert load(zipped({"Capture.Log": files["Raw Data.csv"]}))["state"] == "duplicate"
    assert load(zipped({**files, "b.csv": ""}, zipfile.ZIP_STORED), "--member", "Raw Data.csv")["state"] == "duplicate"
    for content, cause in ((zipped({"a.csv": "", "b.csv": ""}), '"b.csv"'), (zipped(files)[:-30], "cut off"),
                           (zipped(files, zipfile.ZIP_STORED).replace(b",0.5,", b",0.6,", 1), "checksum"),
                           (zipped({f"{n}.csv": "" for n in range(200)}), " more"),
                           (zipped({"xl/workbook.xml": ""}), "Excel")):
        (tmp_path / "bad").write_bytes(content)
        assert cause in framelock.refusal("import", "--device", "e", tmp_path / "bad")
    assert counts(framelock) == {"d/accel": 3000}


def test_live_recording_loses_nothing_during_imports(gateway, framelock, load, serial_line):
    line = serial_line()
    gateway.start({"d": lines_device(line)})
    gateway.wait_for_state("d", "up")
    large = "t_us,n\n" + "".join(f"{START_US + n * 1000},{n * n % 9973}\n" for n in range(200000))
    with Sketch(line) as sketch:
        gateway.wait_for_samples("d/accel", 1)
        gateway.call("POST", "imports?device=sent", large.encode(), status=201)
        framelock("imports remove", load(large, device="card")["id"])
    assert numbers(gateway.wait_for_samples("d/accel", sketch.sent)) == list(range(sketch.sent))
    assert counts(framelock) == {"d/accel": sketch.sent, "sent/n": 200000}


def test_uploads(gateway):
    gateway.start()
    body = gzip.compress((HEADER + rows(100)).encode())
    assert gateway.call("POST", "imports?device=d&dry_run=yes", body)["state"] == "dry_run"
    assert gateway.get("imports") == {"imports": []}
    made = gateway.call("POST", "imports?device=d&name=%3Cb%3E.csv", body, status=201)
    assert gateway.call("POST", "imports?device=d", body)["id"] == made["id"]
    assert gateway.get(f"imports/{made['id']}")["name"] == "<b>.csv"
    assert len(gateway.samples("d/accel")) == 100
    placed = gateway.call("POST", f"imports?device=e&modified={START}", b"t_s,n\n0,1\n1,2\n", status=201)
    assert placed["to_us"] == START_US
    assert "is empty" in gateway.problem("POST", "imports?device=d", b"", status=422)
    assert "time zone" in gateway.problem("POST", "imports?device=d&tz=Nowhere", body, status=400)
    assert gateway.request("POST", "imports?device=d", headers={"Content-Length": str(5 << 30)}).status == 413
    gateway.call("DELETE", f"imports/{made['id']}", status=204)
    assert gateway.samples("d/accel") == []
    gateway.problem("GET", f"imports/{made['id']}", status=404)
